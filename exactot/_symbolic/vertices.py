"""The bases of a problem with any number of targets and known costs: the vertices of its dual.

For potentials v, a cell is *tight* at the targets that minimise c_ij - v_j, and

    W = max over v of  sum_j weight_j v_j + sum_i mass_i min_j (c_ij - v_j).

The maximum is at a vertex: a v whose tight cells link all the targets. The vertices depend on the costs
alone. An edge raises v on a set S of targets, at the slope weight(S) - mass(cells tight in S), and a
vertex is optimal where no edge rises. Sets of targets are bit masks.

A plan uses tight pairs only. Once ties among the costs are broken, those form a tree and so fix the plan.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from .._limits import MAX_FORMULA_COMPARISONS, MAX_FORMULA_PIECES
from .._numbers.balanced import merged
from .._numbers.radicals import Exact
from .._runtime import work
from .family import Case, too_many
from .region import Region
from .ring import Poly, Sign


class Vertex(NamedTuple):
    """Potentials, as exact numbers and as polynomials, and the tight targets of each cell."""

    exact: list[Any]
    potentials: list[Poly]
    tight: tuple[int, ...]


class Dual:
    """The program of the numbers: a constant, the n by J costs, the n masses, and the J weights.

    ``costs`` are the same costs as exact numbers. The answer is the value.
    """

    def __init__(self, numbers: list[Poly], costs: Sequence[Sequence[Any]]) -> None:
        n, J = len(costs), len(costs[0])
        self._base, self._masses, self._weights = numbers[0], numbers[-n - J : -J], numbers[-J:]
        self._rows = [numbers[1 + i * J : 1 + (i + 1) * J] for i in range(n)]
        self._costs, self._zero = costs, 0 * numbers[0]
        # With its own costs as potentials, the first cell links all the targets.
        reduced = [[c - v for c, v in zip(row, costs[0], strict=True)] for row in costs]
        pairs = zip(reduced, map(min, reduced), strict=True)
        tight = tuple(sum((c == least) << j for j, c in enumerate(row)) for row, least in pairs)
        self._vertex = Vertex(list(costs[0]), self._rows[0], tight)

    def optimum(self, sign: Sign) -> Case:
        """Climb from the last optimal vertex."""
        while True:
            slopes = self._slopes(self._vertex)
            rising = next((S for S, slope in slopes.items() if sign(slope) > 0), None)
            if rising is None:
                return self._case(self._vertex)
            self._vertex = self._moved(self._vertex, rising)

    def cases(self, region: Region | None = None) -> Iterator[Case]:
        """One case for each vertex."""
        limit = min(MAX_FORMULA_PIECES, 4 * MAX_FORMULA_COMPARISONS // len(self._costs))
        found, seen = [self._vertex], {self._vertex.tight}
        with work.during(0, 0.5):
            for done, vertex in enumerate(found):
                work.report(done / len(found))
                for S in _edges(frozenset(vertex.tight), len(self._weights)):
                    if (edge := _along(vertex.tight, S)) not in seen:
                        if (moved := self._moved(vertex, S)).tight not in seen:
                            found.append(moved)
                        seen |= {edge, moved.tight}
                if len(found) > limit:
                    raise too_many("vertices of the dual", limit)
        for done, vertex in enumerate(found):
            work.report(0.5 + done / len(found) / 2)
            yield self._case(vertex)

    def _moved(self, vertex: Vertex, S: int) -> Vertex:
        """The other end of an edge, where more cells become tight in S."""
        exact, potentials, tight = vertex
        inside = [j for j in range(len(exact)) if S >> j & 1]
        outside = [(i, T.bit_length() - 1) for i, T in enumerate(tight) if not T & S]
        least = {(i, k): self._costs[i][k] - exact[k] for i, k in outside}
        steps = {(i, j, k): self._costs[i][j] - exact[j] - c for (i, k), c in least.items() for j in inside}
        i, j, k = min(steps, key=steps.__getitem__)
        step, rise = steps[i, j, k], self._rows[i][j] - self._rows[i][k] + potentials[k] - potentials[j]
        reached = list(_along(tight, S))
        for (i, j, _), other in steps.items():
            reached[i] |= (other == step) << j
        return Vertex(
            [v + step if j in inside else v for j, v in enumerate(exact)],
            [v + rise if j in inside else v for j, v in enumerate(potentials)],
            tuple(reached),
        )

    def _slopes(self, vertex: Vertex) -> dict[int, Poly]:
        pooled = merged(zip(vertex.tight, self._masses, strict=True))
        return {S: self._lack(S, pooled.items()) for S in _edges(frozenset(vertex.tight), len(self._weights))}

    def _lack(self, S: int, cells: Iterable[tuple[int, Poly]]) -> Poly:
        """The weight of S, less the mass of those of the cells (tight targets, mass) that are tight in it."""
        weight = sum((w for j, w in enumerate(self._weights) if S >> j & 1), self._zero)
        return weight - sum((mass for T, mass in cells if T & S), self._zero)

    def _case(self, vertex: Vertex) -> Case:
        return Case([-slope for slope in self._slopes(vertex).values()], self._answer(vertex))

    def _answer(self, vertex: Vertex) -> tuple[Poly, ...]:
        v = vertex.potentials
        homes = zip(self._masses, self._rows, (T.bit_length() - 1 for T in vertex.tight), strict=True)
        value = sum((mass * (row[j] - v[j]) for mass, row, j in homes), self._base)
        return (sum((w * x for w, x in zip(self._weights, v, strict=True)), value),)


class DualPotentials(Dual):
    """The answer is the potentials, of which the last is 0."""

    def _answer(self, vertex: Vertex) -> tuple[Poly, ...]:
        return tuple(v - vertex.potentials[-1] for v in vertex.potentials)


class PlanEntry(Dual):
    """The answer is the mass that one cell sends to one target, in the one plan that all entries share."""

    def __init__(self, numbers: list[Poly], costs: Sequence[Sequence[Exact]], cell: int, target: int) -> None:
        # No signed sum of distinct powers of two is 0, so no tight pairs close a cycle.
        powers = (1 << k for k in count())
        super().__init__(numbers, [[_Untied(c, next(powers)) for c in row] for row in costs])
        self._cell, self._target = cell, 1 << target

    def _answer(self, vertex: Vertex) -> tuple[Poly, ...]:
        """Without the cell the tree falls into parts, and the cell sends each what it lacks."""
        others = list(zip(vertex.tight, self._masses, strict=True))
        own, _ = others.pop(self._cell)
        part = _reached([T for T, _ in others], self._target)
        return (self._lack(part, others) if own & self._target else self._zero,)


@dataclass(frozen=True, order=True)
class _Untied:
    """A cost plus ``rank`` times an infinitesimal."""

    cost: Exact
    rank: int

    def __add__(self, other: _Untied) -> _Untied:
        return _Untied(self.cost + other.cost, self.rank + other.rank)

    def __sub__(self, other: _Untied) -> _Untied:
        return _Untied(self.cost - other.cost, self.rank - other.rank)


def _along(tight: tuple[int, ...], S: int) -> tuple[int, ...]:
    """The tight targets within an edge. They tell it from every other edge and vertex."""
    return tuple(T & S or T for T in tight)


@lru_cache(maxsize=4096)
def _edges(tight: frozenset[int], J: int) -> list[int]:
    """The sets S whose rise leaves S linked and the rest linked, and that ends at another vertex."""
    return [
        S
        for S in range(1, 2**J - 1)
        if (rest := [T for T in tight if not T & S])
        and _links(rest, 2**J - 1 - S)
        and _links([T & S for T in tight], S)
    ]


def _links(sets: list[int], whole: int) -> bool:
    """Whether overlapping sets lead from one member of ``whole`` to all."""
    return _reached(sets, whole & -whole) == whole


def _reached(sets: list[int], start: int) -> int:
    """The targets to which overlapping sets lead from ``start``."""
    reached, before = start, 0
    while reached != before:
        before = reached
        for T in sets:
            if T & reached:
                reached |= T
    return reached
