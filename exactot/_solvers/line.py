"""Transport in one dimension, which needs no search.

A convex cost of x - y is minimised by matching in sorted order. Under the Hamming metric all mass
that can stay does.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

from gmpy2 import mpq

from .._numbers.balanced import merged, total
from .._numbers.radicals import Exact, PowerSum, exact_sum
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.marginal import Marginal
from .._problem.measures import DiscreteMeasure, Measure
from .._runtime import work
from .._runtime.work import Estimate
from .coupling import Coupling
from .distances import require_costs, sum_bits
from .explicit import mass_unit

T = TypeVar("T")


def solve_line(source: Measure, target: Measure, cost: Cost) -> Coupling:
    """The optimum between distributions of dimension 1."""
    source, target = _listed(source), _listed(target)
    supply, demand = merged(source.atoms()), merged(target.atoms())
    steps = len(supply) + len(demand)
    size = steps * (600 + mass_unit(supply.values(), demand.values()).bit_length() / 4)
    work.require(Estimate.of_bytes(size), "the plan")
    if cost.metric == "hamming":
        return _total_variation(supply, demand, target, cost)
    require_costs(3 * steps, sum_bits((*supply, *demand)), cost)
    # On a line both metrics are |x - y|, and this one takes no root for an odd p.
    plain = Cost("cityblock", cost.p)
    ground = plain if plain.is_rational else cost
    path = list(staircase(sorted(supply.items()), sorted(demand.items())))
    with work.during(0.2, 0.8):
        costs = [ground(x, y) for x, y, _ in work.counted(path)]

    # The costs form a Monge matrix, so potentials that are tight along the staircase are feasible.
    rises_a, rises_b = {path[0][0]: costs[0]}, {path[0][1]: mpq(0)}
    for (x, y, _), (before, after) in zip(path[1:], pairwise(costs), strict=True):
        if x in rises_a:
            rises_b[y] = after - before
        else:
            rises_a[x] = after - before
    value = exact_sum(c * mass for c, (_, _, mass) in zip(costs, path, strict=True))
    flows = {(x, y): mass for x, y, mass in path if mass}
    return Coupling(target, cost, "sorting", value, flows, _running_sums(rises_a), _running_sums(rises_b))


def _listed(measure: Measure) -> DiscreteMeasure:
    return measure if isinstance(measure, DiscreteMeasure) else on_line(measure.marginals[0])


def on_line(marginal: Marginal) -> DiscreteMeasure:
    return DiscreteMeasure(tuple((x,) for x in marginal.masses), tuple(marginal.masses.values()))


def _total_variation(
    supply: dict[Atom, mpq], demand: dict[Atom, mpq], target: DiscreteMeasure, cost: Cost
) -> Coupling:
    surplus = {x: supply.get(x, 0) - demand.get(x, 0) for x in supply | demand}
    leaving = [(x, mass) for x, mass in surplus.items() if mass > 0]
    arriving = [(y, -mass) for y, mass in surplus.items() if mass < 0]
    flows = {(x, x): min(mass, demand[x]) for x, mass in supply.items() if mass and demand.get(x)}
    if leaving:
        flows |= {(x, y): mass for x, y, mass in staircase(leaving, arriving) if mass}
    u = {x: mpq(int(surplus[x] > 0)) for x in supply}
    v = {y: -mpq(int(surplus[y] > 0)) for y in demand}
    return Coupling(target, cost, "sorting", total(mass for _, mass in leaving), flows, u, v)


def staircase(supply: Sequence[tuple[T, mpq]], demand: Sequence[tuple[T, mpq]]) -> Iterator[tuple[T, T, mpq]]:
    """The north-west corner rule. Each step moves on by one atom, so some steps carry no mass."""
    i = j = 0
    left, room = supply[0][1], demand[0][1]
    while True:
        mass = min(left, room)
        yield supply[i][0], demand[j][0], mass
        left, room = left - mass, room - mass
        if not left and i + 1 < len(supply):
            i += 1
            left = supply[i][1]
        elif j + 1 < len(demand):
            j += 1
            room = demand[j][1]
        else:
            return


def _running_sums(rises: Mapping[Atom, Exact]) -> Mapping[Atom, Exact]:
    if any(isinstance(rise, PowerSum) for rise in rises.values()):
        return PartialSums(rises)
    return dict(zip(rises, accumulate(rises.values()), strict=True))


class PartialSums(Mapping[Atom, Exact]):
    """Partial sums made on demand: together, n sums of radicals would hold about n**2 terms."""

    def __init__(self, rises: Mapping[Atom, Exact]) -> None:
        self._lengths = {x: length for length, x in enumerate(rises, 1)}
        self.rises = list(rises.values())

    def __getitem__(self, x: Atom) -> Exact:
        return exact_sum(self.rises[: self._lengths[x]])

    def __contains__(self, x: object) -> bool:
        return x in self._lengths

    def __iter__(self) -> Iterator[Atom]:
        return iter(self._lengths)

    def __len__(self) -> int:
        return len(self._lengths)
