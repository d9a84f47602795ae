"""Why a plan is optimal: it has the right marginals, and sends mass only where cost - potential is least.

With u(x) = min over j of c(x, j) - v[j], the pair (u, v) is feasible for the dual problem, and such a
plan costs exactly the dual value. Both functions check this, and return the cost of the plan.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from gmpy2 import mpq, mpz

from .budget import Budget, length
from .fields import fields, index, items, probabilities, rational, require
from .powers import Number, Powers


class Potentials:
    """The potentials v of the sinks. A cost goes by a short name s, which ``cost`` makes a number."""

    def __init__(
        self, given: Any, where: str, sinks: int, powers: Powers, cost: Callable[[Any], Number]
    ) -> None:
        self._values = [powers.read(v, f"{where}[{j}]") for j, v in enumerate(items(given, where, sinks))]
        self._bounds = [powers.bounds(v) for v in self._values]
        self._cost_bounds = lru_cache(2**14)(lambda s: powers.bounds(cost(s)))
        self._powers, self._cost = powers, cost

    def cheapest(self, costs: Iterable[tuple[int, Any]]) -> tuple[int, ...]:
        """The j of those pairs (j, s) at which cost - potential is least."""
        ranges = []
        for j, s in costs:
            (low, high), (least, most) = self._cost_bounds(s), self._bounds[j]
            ranges.append((high - least, low - most, j, s))
        ceiling = min(ranges)[0]
        close = [entry for entry in ranges if entry[1] <= ceiling]
        if len(close) == 1 or all(high == low for high, low, _, _ in close):
            return tuple(j for _, _, j, _ in close)
        best = [close[0][2:]]
        for _, _, j, s in close[1:]:
            k, r = best[0]
            sign = self._powers.compare(self._cost(s) + self._values[k], self._cost(r) + self._values[j])
            if sign <= 0:
                best = [*best, (j, s)] if sign == 0 else [(j, s)]
        return tuple(j for j, _ in best)


def check_cells(
    cells: Iterable[tuple[Sequence[mpq], mpz]], unit: mpq, demand: Sequence[mpq], proof: Any, powers: Powers
) -> Number:
    """A cell has a weight, and for each sink an s that costs (unit * s)**q. It goes to its cheapest sinks."""
    listed, ties = fields(proof, "proof", "potentials", "ties")
    potentials = Potentials(listed, "proof.potentials", len(demand), powers, lambda s: [(mpq(1), unit * s)])
    shares: dict[tuple[int, ...], list[mpq]] = {(j,): [mpq(1)] for j in range(len(demand))}
    for n, tie in enumerate(items(ties, "proof.ties")):
        where = f"proof.ties[{n}]"
        sinks, parts = fields(tie, where, "sinks", "shares")
        tied = tuple(index(j, f"{where}.sinks", len(demand)) for j in items(sinks, f"{where}.sinks"))
        require(
            tied == tuple(sorted(set(tied))) and tied not in shares, f"{where}.sinks must rise, and be new"
        )
        shares[tied] = probabilities(parts, f"{where}.shares", len(tied), powers.budget)

    weights: defaultdict[tuple[tuple[int, ...], int, mpq], mpz] = defaultdict(mpz)
    whole = mpz(0)
    for sums, weight in cells:
        tied = potentials.cheapest(enumerate(sums))
        whole += weight
        for place, j in enumerate(tied):
            weights[tied, place, sums[j]] += weight
    received, cost = [mpq(0)] * len(demand), []
    for (tied, place, s), weight in weights.items():
        require(
            tied in shares, f"proof.ties does not say how the sinks {list(tied)} split the mass they tie on"
        )
        mass = shares[tied][place] * weight / whole
        received[tied[place]] += mass
        cost.append((mass, unit * s))
    _require_masses(received, demand, "sink", powers.budget)
    return cost


def check_plan(
    costs: Callable[[int, int], Number],
    supply: Sequence[mpq],
    demand: Sequence[mpq],
    proof: Any,
    where: str,
    powers: Powers,
    orders: tuple[list[int], list[int]] | None = None,
) -> Number:
    """The plan is listed. On a line, ``orders`` has the rows and the columns from left to right.

    There the cost is a convex function of x - y, so the first cheapest column moves right with the
    row (Monge), and each row that is checked narrows the search for the others.
    """
    listed, plan = fields(proof, where, "potentials", "plan")
    potentials = Potentials(listed, f"{where}.potentials", len(demand), powers, list)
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
