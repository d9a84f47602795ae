"""Why a plan is optimal: it has the right marginals, and sends mass only where cost - potential is least.

With u(x) = min over j of c(x, j) - v[j], the pair (u, v) is feasible for the dual problem, and such a
plan costs exactly the dual value. Both functions check this, and return the cost of the plan.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from gmpy2 import mpq, mpz

from .budget import Budget, length
from .fields import fields, index, items, probabilities, rational, require
from .powers import Powers, Radicals

Block: TypeAlias = tuple[Sequence[Sequence[int]], Sequence[mpz]]
"""Some cells: for each sink the column of their s, and the column of their weights."""


class SinkPotentials:
    """The potentials v of the sinks. A cost goes by a short name s, which ``cost`` makes a number."""

    def __init__(
        self, given: Any, where: str, sinks: int, powers: Powers, cost: Callable[[Any], Radicals]
    ) -> None:
        self._values = [powers.read(v, f"{where}[{j}]") for j, v in enumerate(items(given, where, sinks))]
        self.bounds = [powers.bounds(v) for v in self._values]
        self._cost_bounds = lru_cache(2**14)(lambda s: powers.bounds(cost(s)))
        self._powers, self._cost = powers, cost

    def reduced_bounds(self, j: int, s: Any) -> tuple[mpq, mpq]:
        """Rationals below and above cost - potential."""
        (low, high), (least, most) = self._cost_bounds(s), self.bounds[j]
        return low - most, high - least

    def cheapest(self, costs: Iterable[tuple[int, Any]]) -> tuple[int, ...]:
        """The j of those pairs (j, s) at which cost - potential is least."""
        ranges = [(*self.reduced_bounds(j, s), j, s) for j, s in costs]
        ceiling = min(entry[1] for entry in ranges)
        close = [entry for entry in ranges if entry[0] <= ceiling]
        if len(close) == 1 or all(low == high for low, high, _, _ in close):
            return tuple(j for _, _, j, _ in close)
        best = [close[0][2:]]
        for _, _, j, s in close[1:]:
            k, r = best[0]
            sign = self._powers.compare(self._cost(s) + self._values[k], self._cost(r) + self._values[j])
            if sign <= 0:
                best = [*best, (j, s)] if sign == 0 else [(j, s)]
        return tuple(j for j, _ in best)


def check_cells(
    blocks: Iterable[Block], unit: mpq, demand: Sequence[mpq], proof: Any, powers: Powers
) -> Radicals:
    """A cell has a weight, and for each sink an s that costs (unit * s)**q. It goes to its cheapest sinks."""
    budget = powers.budget
    listed, ties = fields(proof, "proof", "potentials", "ties")
    potentials = SinkPotentials(
        listed, "proof.potentials", len(demand), powers, lambda s: [(mpq(1), unit * s)]
    )
    shares = _shares(ties, len(demand), budget)

    # The keys: the cheapest sinks, one of them, and the s under the root of its cost (1 if there is none).
    masses: defaultdict[tuple[tuple[int, ...], int, int], mpz] = defaultdict(mpz)
    costs: defaultdict[tuple[tuple[int, ...], int, int], mpz] = defaultdict(mpz)
    whole, q = mpz(0), powers.exponent.numerator
    for sums, weights in blocks:
        whole += sum(weights)
        levels = _levels(sums, unit, potentials, powers)
        for (tied, j, s), weight in _sent(sums, weights, levels, potentials).items():
            radical, factor = (1, s**q) if powers.is_rational else (s, 1)
            masses[tied, j, radical] += weight
            costs[tied, j, radical] += weight * factor
        budget.spend(len(masses) * (800 + whole.bit_length() / 2), 0, "the cells")

    budget.spend(0, len(masses) * (1e-5 + 2e-8 * whole.bit_length()), "the cells")
    received, cost = [mpq(0)] * len(demand), []
    for (tied, j, radical), weight in masses.items():
        require(
            tied in shares, f"proof.ties does not say how the sinks {list(tied)} split the mass they tie on"
        )
        share = shares[tied][tied.index(j)] / whole
        received[j] += share * weight
        cost.append((share * costs[tied, j, radical], unit * radical))
    _require_masses(received, demand, "sink", budget)
    return cost


def _shares(ties: Any, sinks: int, budget: Budget) -> dict[tuple[int, ...], list[mpq]]:
    shares: dict[tuple[int, ...], list[mpq]] = {(j,): [mpq(1)] for j in range(sinks)}
    for n, tie in enumerate(items(ties, "proof.ties")):
        where = f"proof.ties[{n}]"
        listed, parts = fields(tie, where, "sinks", "shares")
        tied = tuple(index(j, f"{where}.sinks", sinks) for j in items(listed, f"{where}.sinks"))
        require(
            tied == tuple(sorted(set(tied))) and tied not in shares, f"{where}.sinks must rise, and be new"
        )
        shares[tied] = list(map(budget.shortened, probabilities(parts, f"{where}.shares", len(tied), budget)))
    return shares


def _levels(
    sums: Sequence[Sequence[int]], unit: mpq, potentials: SinkPotentials, powers: Powers
) -> list[list[int]]:
    """An integer for each s of a block. A lower one surely means a lower cost - potential."""
    if powers.is_rational:
        q, scale = powers.exponent.numerator, powers.bounds([(mpq(1), unit)])[0]
        floors = [int(v // scale) for v, _ in potentials.bounds]
        bits = max(
            int(q) * max(max(column), -min(column)).bit_length() + floor.bit_length()
            for column, floor in zip(sums, floors, strict=True)
        )
        count = len(sums) * len(sums[0])
        powers.budget.spend(count * (200 + bits / 4), count * 1e-10 * bits**1.2, "the costs")
        return [[s**q - floor for s in column] for column, floor in zip(sums, floors, strict=True)]
    ranges = sorted(
        (*potentials.reduced_bounds(j, s), j, s) for j, column in enumerate(sums) for s in set(column)
    )
    powers.budget.spend(1000 * len(ranges), 5e-6 * len(ranges), "the powers of the distances")
    found: list[dict[int, int]] = [{} for _ in sums]
    level, ceiling = 0, ranges[0][1]
    for low, high, j, s in ranges:  # ranges that overlap share a level
        level += low > ceiling
        ceiling, found[j][s] = max(ceiling, high), level
    return [[own[s] for s in column] for own, column in zip(found, sums, strict=True)]


def _sent(
    sums: Sequence[Sequence[int]], weights: Sequence[mpz], levels: list[list[int]], potentials: SinkPotentials
) -> dict[tuple[tuple[int, ...], int, int], mpz]:
    """The weight of a block by its cheapest sinks, each of them in turn, and the s for that one."""
    sent: defaultdict[tuple[tuple[int, ...], int, int], mpz] = defaultdict(mpz)
    for row, s, weight in zip(zip(*levels, strict=True), zip(*sums, strict=True), weights, strict=True):
        least = min(row)
        if row.count(least) == 1:
            tied: tuple[int, ...] = (row.index(least),)
        else:
            tied = potentials.cheapest((j, s[j]) for j, level in enumerate(row) if level == least)
        for j in tied:
            sent[tied, j, s[j]] += weight
    return sent


def check_plan(
    costs: Callable[[int, int], Radicals],
    supply: Sequence[mpq],
    demand: Sequence[mpq],
    proof: Any,
    where: str,
    powers: Powers,
    orders: tuple[list[int], list[int]] | None = None,
) -> Radicals:
    """The plan is listed. On a line, ``orders`` has the rows and the columns from left to right.

    There the cost is a convex function of x - y, so the first cheapest column moves right with the
    row (Monge), and each row that is checked narrows the search for the others.
    """
    listed, plan = fields(proof, where, "potentials", "plan")
    potentials = SinkPotentials(listed, f"{where}.potentials", len(demand), powers, list)
    sent, received, cost = [mpq(0)] * len(supply), [mpq(0)] * len(demand), []
    used: defaultdict[int, set[int]] = defaultdict(set)
    held = 0
    for n, entry in enumerate(items(plan, f"{where}.plan")):
        place = f"{where}.plan[{n}]"
        i, j, mass = items(entry, place, 3)
        i, j = index(i, f"{place}[0]", len(supply)), index(j, f"{place}[1]", len(demand))
        mass = rational(mass, f"{place}[2]")
        require(mass > 0, f"{place}[2] must be positive")
        sent[i], received[j] = sent[i] + mass, received[j] + mass
        used[i].add(j)
        terms = [(mass * c, s) for c, s in costs(i, j)]
        size = length(sent[i]) + length(received[j]) + sum(length(c) + length(s) for c, s in terms)
        held += size // 8 + 300 * len(terms)
        powers.budget.spend(held, 1e-5 + 3e-9 * size, "the plan")
        cost += terms
    _require_masses(sent, supply, "source", powers.budget)
    _require_masses(received, demand, "sink", powers.budget)

    pending = [orders or (list(range(len(supply))), list(range(len(demand))))]
    while pending:
        rows, columns = pending.pop()
        if rows:
            middle = len(rows) // 2
            i = rows[middle]
            cheapest = potentials.cheapest(
                (j, tuple(costs(i, j))) for j in dict.fromkeys((*columns, *used[i]))
            )
            require(used[i] <= set(cheapest), f"{where}.plan sends source {i} to a sink that is not cheapest")
            k = columns.index(cheapest[0])
            left, right = (columns[: k + 1], columns[k:]) if orders else (columns, columns)
            pending += [(rows[:middle], left), (rows[middle + 1 :], right)]
    return cost


def _require_masses(found: Sequence[mpq], wanted: Sequence[mpq], side: str, budget: Budget) -> None:
    for n, (mass, weight) in enumerate(zip(found, wanted, strict=True)):
        require(budget.equal(mass, weight), f"the plan of the proof does not give {side} {n} its weight")
