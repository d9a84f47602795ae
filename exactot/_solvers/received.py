"""What each target of an assignment receives, coordinate by coordinate, without listing atoms.

Given that x_k = x, the sums have the law P / f_k, moved by the exponent of x. So the mean of
S_j**power over the mass with that x_k which goes to target j is a sum over regions of that law. The
transposed tree finds all these sums at once. Where the law is too sparse or too long for it, an ordinary
kernel is asked once for each distinct factor.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Protocol, TypeAlias

import numpy as np
from gmpy2 import divexact, mpq, mpz

from .._errors import TooLargeError
from .._kernels.choose import LISTING, METHODS, choose
from .._kernels.kernel import Kernel, Offer
from .._kernels.tails import some_tails
from .._kernels.transposed import FactorSums, Wanted, transposed_offers
from .._laws.factored import Factored, Integers, integers
from .._laws.tails import Tails
from .._numbers.balanced import common_denominator, merged, total
from .._numbers.bounds import enclose
from .._problem.atoms import Atom
from .._problem.instance import Coordinate, coordinates, group_of_each
from .._problem.measures import DiscreteMeasure
from .._runtime import timings, work
from .._runtime.work import Estimate
from .._theory.quadratic import gap_law
from .by_regions import deciding_sums, regions_question
from .one_target import moments
from .optimum import Assignment
from .pools import Cells
from .sums import component, inner_sums

_WHAT = "the mean of what each target receives"
_SETUP_STEPS = 5000  # to choose a kernel and draw its regions
_PATIENCE_SECONDS = 86_400
_Part: TypeAlias = tuple[tuple[int, ...], int]
"""The cells on which just these targets are cheapest, each weighted by S_j**power for this j."""
_Ask: TypeAlias = Callable[[Sequence[int]], list[dict[int, mpz]]]
"""From the exponents by which a law is moved to the sums of each part."""
_Mean: TypeAlias = Callable[[int, int, tuple[mpq, ...]], mpq]
"""From a target, a group of coordinates and a value at each of its points, to their mean at that target."""


def received(found: Assignment, power: int, value: Callable[[mpq, mpq], mpq]) -> dict[Atom, list[mpq]]:
    """For each target y of positive weight and each k, the mean of S**power * value(x_k, y_k) given y."""
    found = _arranged(found, found.target.support())
    targets = found.target.points
    groups = coordinates(found.source, targets)
    if len(targets) == 1:
        mean = _by_moments(found, groups, power)
    elif len(targets) == 2 and found.cost.is_linear:
        cells = _ByTail(found)
        if 2 * cells.length > cells.law.degree + 2:  # from the other end the tail is shorter
            cells = _ByTail(found := _arranged(found, targets[::-1]))
        mean = _by_sums(found, groups, 0, cells)
    else:
        mean = _by_sums(found, groups, power, _ByRegions(found, power))
    places, rows = group_of_each(found.source, targets), {}
    for j, y in enumerate(found.target.points):
        column = targets.index(y)
        means = [
            mean(j, g, tuple(value(x, own.targets[column]) for x in own.points))
            for g, own in enumerate(groups)
        ]
        rows[y] = [means[g] for g in places]
    return rows


def _arranged(found: Assignment, targets: Iterable[Atom]) -> Assignment:
    """The same optimum for these distinct targets, which have all the weight."""
    places = {y: j for j, y in enumerate(targets)}
    new = [places.get(y) for y in found.target.points]

    def added(pairs: Iterable[tuple[int, mpq]]) -> dict[int, mpq]:
        return dict(sorted(merged((i, mass) for j, mass in pairs if (i := new[j]) is not None).items()))

    ties = (added(zip(*tie, strict=True)) for tie in found.shares.items())
    target = DiscreteMeasure(tuple(places), tuple(added(enumerate(found.target.weights)).values()))
    potentials = tuple(map(found.potential_b, places))
    shares = {tuple(tie): tuple(tie.values()) for tie in ties if len(tie) > 1}
    return Assignment(found.source, target, found.cost, found.method, found.value, potentials, shares)


def _by_moments(found: Assignment, groups: Sequence[Coordinate], power: int) -> _Mean:
    """One target. S is one term T and an independent rest R, whose moments follow from theirs."""
    terms = component(inner_sums(found.source, found.target.points, found.cost.h), 0) if power else []
    whole = moments(terms, power) if power else [mpq(1)]

    def mean(_: int, g: int, values: Sequence[mpq]) -> mpq:
        weights, rest = groups[g].weights, list[mpq]()
        steps = terms[g][0] if power else [mpq(0)] * len(weights)

        def moment(n: int, factors: Sequence[mpq | int]) -> mpq:
            return total(f * w * t**n for f, w, t in zip(factors, weights, steps, strict=True)) / sum(weights)

        own = [moment(n, [1] * len(weights)) for n in range(power + 1)]
        for n in range(power + 1):
            rest.append(whole[n] - total(math.comb(n, i) * own[n - i] * rest[i] for i in range(n)))
        return total(math.comb(power, i) * moment(power - i, values) * rest[i] for i in range(power + 1))

    return mean


class _Partition(Protocol):
    """A law, and the parts of its cells that the plan treats alike."""

    law: Factored
    parts: list[_Part]
    unit: mpq  # of S

    def at_once(self, wanted: Wanted) -> list[Offer[list[FactorSums]]]:
        """Offers of all sums of each part through the transposed tree."""

    def singly(self, less: Factored) -> Offer[_Ask]:
        """An offer of those of one law that lacks a copy of a factor."""


def _by_sums(found: Assignment, groups: Sequence[Coordinate], power: int, cells: _Partition) -> _Mean:
    law, weights = cells.law, found.target.weights
    if not law.factors:  # one cell, so the target says nothing of the atom
        first = tuple(groups[g].points[0] for g in group_of_each(found.source, found.target.points))
        overall = [found.cost.inner(first, y) ** power for y in found.target.points]
    else:
        scale = common_denominator(share for shares in found.shares.values() for share in shares)
        with work.during(0, 0.9):
            by_target = _by_target(found, power, cells, scale)
        unit = cells.unit**power / (scale * law.total)
        overall = [unit * _whole(law, by_target[j]) / nu if power else mpq(1) for j, nu in enumerate(weights)]

    @cache
    def mean(j: int, g: int, values: tuple[mpq, ...]) -> mpq:
        (exponents, k), own = law.origins[g], groups[g].weights
        parts = [value * w / sum(own) for value, w in zip(values, own, strict=True)]
        if k is None:
            return total(parts) * overall[j]
        if j == len(by_target):  # the last target gets what the others leave
            return (total(parts) - total(weights[i] * mean(i, g, values) for i in range(j))) / weights[j]
        common = common_denominator(parts)  # so that only one long fraction is reduced
        top = sum(mpz(part * common) * by_target[j][k][e] for part, e in zip(parts, exponents, strict=True))
        return top * unit * (sum(law.factors[k].weights) / (common * weights[j]))

    return mean


def _by_target(found: Assignment, power: int, cells: _Partition, scale: mpz) -> list[FactorSums]:
    """For each target, the sums over all that it receives, times ``scale``. Masses need no last target."""
    law, J = cells.law, found.target.size()
    # The sums of every factor add up to the same whole, so only one factor needs its first exponent.
    wanted = [factor.exponents[k > 0 :] for k, factor in enumerate(law.factors)]
    numbers = J * (sum(len(factor.weights) for factor in law.factors) + 4 * len(law.origins))
    held = numbers * (200 + (law.bits + scale.bit_length()) / 7)  # by these sums and the means from them
    sums = dict(zip(cells.parts, _best(cells, wanted, held).build(), strict=True))
    shares = {(j,): (mpq(1),) for j in range(J)} | dict(found.shares)
    by_target = []
    for j in range(J - (not power)):
        mixed = [
            (mpz(scale * share), sums[tied, j if power else tied[0]])
            for tied, own in shares.items()
            if j in tied and (share := own[tied.index(j)])
        ]
        received_sums = [
            {e: sum(share * part[k][e] for share, part in mixed) for e in own} for k, own in enumerate(wanted)
        ]
        whole = _whole(law, received_sums)
        for (exponents, weights, _), row in zip(law.factors[1:], received_sums[1:], strict=True):
            row[exponents[0]] = divexact(
                whole - sum(row[e] * w for e, w in zip(exponents[1:], weights[1:], strict=True)), weights[0]
            )
        by_target.append(received_sums)
    return by_target


def _whole(law: Factored, received_sums: FactorSums) -> mpz:
    exponents, weights, _ = law.factors[0]
    return mpz(sum(received_sums[0][e] * w for e, w in zip(exponents, weights, strict=True)))


def _best(cells: _Partition, wanted: Wanted, held: float) -> Offer[list[FactorSums]]:
    law, offers = cells.law, cells.at_once(wanted)

    def less(k: int) -> Factored:
        factor = law.factors[k]
        rest = (factor._replace(repeat=factor.repeat - 1),) * (factor.repeat > 1)
        return Factored(law.factors[:k] + rest + law.factors[k + 1 :], law.widths)

    def build() -> list[FactorSums]:
        answers = []
        for k, exponents in enumerate(wanted):
            with work.during(k / len(wanted), (k + 1) / len(wanted)):
                answers.append(cells.singly(less(k)).build()(exponents))
            work.report((k + 1) / len(wanted))
        return [list(part) for part in zip(*answers, strict=True)]

    try:
        memory, seconds = cells.singly(less(0)).estimate
    except TooLargeError:
        if not offers:
            raise
    else:
        offers.append(
            Offer(Estimate(memory, (seconds + _SETUP_STEPS * timings.STEP) * sum(map(len, wanted))), build)
        )
    offers = [o._replace(estimate=Estimate(o.estimate.memory + held, o.estimate.seconds)) for o in offers]
    fitting = [
        offer for offer in offers if offer.estimate.seconds < _PATIENCE_SECONDS and work.fits(offer.estimate)
    ]
    if not fitting:
        raise work.refusal(min(offers, key=lambda offer: offer.estimate.seconds).estimate, _WHAT)
    return min(fitting, key=lambda offer: offer.estimate.seconds)


class _ByTail:
    """Two targets and a linear g: the first gets a tail of the gap, and a share of the cell at its end."""

    unit = mpq(1)

    def __init__(self, found: Assignment) -> None:
        gap = gap_law(inner_sums(found.source, found.target.points, found.cost.h))
        self.law, self.parts = gap.factored, list[_Part]([((0,), 0), ((0, 1), 0)])
        self.length = int(gap.exponent(found.potentials[0] - found.potentials[1])) + 1

    def at_once(self, wanted: Wanted) -> list[Offer[list[FactorSums]]]:
        """The tail without its last cell is the whole tail moved by one, so one pass serves both parts."""

        def both(tails: FactorSums) -> list[FactorSums]:
            pairs = list(zip(tails, wanted, strict=True))
            return [
                [{e: tail[e + 1] for e in own} for tail, own in pairs],
                [{e: tail[e] - tail[e + 1] for e in own} for tail, own in pairs],
            ]

        moved = [sorted({e + step for e in own for step in (0, 1)}) for own in wanted]
        return [
            offer.then(lambda summed: both(summed(np.ones(self.length, np.int64))))
            for offer in transposed_offers(self.law, self.length, moved, 1)
        ]

    def singly(self, less: Factored) -> Offer[_Ask]:
        def asker(tails: Tails) -> _Ask:
            def ask(exponents: Sequence[int]) -> list[dict[int, mpz]]:
                found = {e: tails.tail(self.length - 1 - e) for e in exponents}
                return [
                    {e: tail.below for e, tail in found.items()},
                    {e: tail.at for e, tail in found.items()},
                ]

            return ask

        return some_tails(less, threshold=min(self.length - 1, less.degree)).then(asker)


class _ByRegions:
    """Any cost and any number of targets: the cells are sorted again by the optimal potentials."""

    def __init__(self, found: Assignment, power: int) -> None:
        self._joint, _, constants = deciding_sums(found.source, found.target, found.cost)
        self.law, self.unit = self._joint.factored, self._joint.unit
        self._cost, self._power, J = found.cost, power, found.target.size()
        potentials = [v - a for v, a in zip(found.potentials, constants, strict=True)]
        self._potentials = [v - potentials[0] for v in potentials]
        self._ties = {tied: label for label, tied in enumerate([*((j,) for j in range(J)), *found.shares])}
        if power:
            self.parts = [(tied, j) for tied in self._ties for j in tied]
        else:
            self.parts = [(tied, tied[0]) for tied in self._ties if tied != (J - 1,)]
        self._question = regions_question(self._joint, found.target.weights, found.cost)._replace(
            regions=len(self._ties), power=power
        )

    def at_once(self, wanted: Wanted) -> list[Offer[list[FactorSums]]]:
        length, count = math.prod(self.law.box), len(self.parts)
        bits = self._power * self._joint.largest.bit_length() + 1

        def each(summed: Callable[[Integers], FactorSums]) -> list[FactorSums]:
            cells, labels = self._labelled(np.arange(length))
            answers = []
            for done, (tied, j) in enumerate(self.parts):
                bases = cells.sums[j] if self._power else np.ones(length)  # a sum may not fit in ``bits``
                sums = integers(bases, 1 << bits) ** self._power
                with work.during(done / count, (done + 1) / count):
                    answers.append(summed(sums * (labels == self._ties[tied])))
            return answers

        cell = self._question.each_cell
        return [
            offer.then(each)._replace(
                estimate=Estimate(
                    offer.estimate.memory + length * (cell.memory + bits / 4),
                    offer.estimate.seconds * count + length * cell.seconds,
                )
            )
            for offer in transposed_offers(self.law, length, wanted, bits)
        ]

    def singly(self, less: Factored) -> Offer[_Ask]:
        def asker(kernel: Kernel) -> _Ask:
            def ask(exponents: Sequence[int]) -> list[dict[int, mpz]]:
                found = {e: self._summed(kernel, e) for e in exponents}
                return [{e: sums.get(part, mpz(0)) for e, sums in found.items()} for part in self.parts]

            return ask

        # The compiled tree would pack this law in its own smaller box.
        among = LISTING if less.widths else METHODS
        return choose(less, self._question._replace(limit=less.degree), "auto", _WHAT, among).then(asker)

    def _summed(self, kernel: Kernel, shift: int) -> dict[_Part, mpz]:
        cells, labels = self._labelled(integers(kernel.exponents(), self.law.degree) + shift)
        ties, sums = list(self._ties), {}
        for place in range(max(map(len, ties)) if self._power else 1):
            homes = [tied[min(place, len(tied) - 1)] for tied in ties]
            regions, present = cells.regions(labels, np.array(homes), self._power)
            moments, before = kernel.totals(regions).moments, 0
            for index, label in enumerate(present.tolist()):
                sums[ties[label], homes[label]], before = mpz(moments[index] - before), moments[index]
        return sums

    def _labelled(self, exponents: Integers) -> tuple[Cells, Integers]:
        """Costs in words settle most cells, and one exact comparison settles each pool of the others."""
        cost, J = self._cost, len(self._potentials)
        cells = Cells(self._joint, cost, exponents)
        word = enclose(cost.g(self.unit), 25)[0] * mpq(2) ** cells.shift
        rounded = np.array([int(enclose(v, 25)[0] // word) for v in self._potentials])
        # Exact words beside potentials that are rounded down leave only equal words in doubt.
        width = 0 if cost.is_rational and not cells.error else cells.error + 4
        pools = cells.pools(rounded, 0, len(exponents), width)
        labels = list(range(J))
        for member, excess in zip(pools.members[J:].tolist(), pools.excess[J:], strict=True):
            near = np.flatnonzero(excess <= pools.width).tolist()
            reduced = {j: cost.g(self.unit * int(cells.sums[j, member])) - self._potentials[j] for j in near}
            least = min(reduced.values())
            # A tie that the plan does not know has no mass.
            labels.append(self._ties.get(tuple(j for j in near if reduced[j] == least), 0))
        return cells, np.array(labels, np.int32)[pools.labels]
