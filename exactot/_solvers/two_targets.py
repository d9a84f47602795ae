"""Two targets: order the source by the gap c(x, y1) - c(x, y2), and fill y1 from the lowest.

W(t) is the mean of c(x, y2) plus the integral of the gap over its lower tail of mass t. With a linear
g the gap is itself a sum of independent terms. Otherwise it is read off the cells of (S1, S2).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from flint import fmpz
from gmpy2 import mpq, mpz

from .._kernels.choose import choose
from .._kernels.interface import Tail, lower_integral, tied_share
from .._kernels.table import Table
from .._laws.cells import VectorSummand, joint_cells
from .._laws.expand import Terms, best_expansion, expand
from .._laws.factored import Factor, Factored
from .._laws.lattice import LatticeSum, lattice_sum, mean
from .._numbers.balanced import common_denominator
from .._numbers.radicals import Exact, PowerSum
from .._numbers.ranking import ranked_differences
from .._numbers.scalars import Scalar
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Measure
from .._runtime import work
from .._runtime.work import Estimate
from .sums import component, inner_sums


class Split(NamedTuple):
    """An optimal plan: y1 takes all of lower gap than ``gap``, and ``share`` of the mass with that gap."""

    value: Exact
    gap: Exact
    share: mpq


class Ordering(ABC):
    """The table of the distinct gaps in rising order. Each is the slope of one piece of W(t)."""

    method: str

    @abstractmethod
    def split(self, t: mpq) -> Split:
        """The plan for 0 < t <= 1."""

    @abstractmethod
    def value(self, t: mpq) -> Exact:
        """W(t), for 0 <= t <= 1."""

    @abstractmethod
    def slope(self, t: mpq) -> Exact:
        """The slope of W just below t, for 0 < t <= 1."""

    @abstractmethod
    def pieces(self) -> int:
        """The number of distinct gaps."""

    @abstractmethod
    def level(self, piece: int) -> mpq:
        """The t at which a piece starts; 1 for ``pieces()``."""

    @abstractmethod
    def argmin(self) -> tuple[mpq, mpq]:
        """The mass of the negative gaps, and of those that are not positive."""

    def corner(self, piece: int) -> tuple[mpq, Exact]:
        """The point (t, W) at which a piece starts."""
        t = self.level(piece)
        return t, self.value(t)


def ordering(source: Measure, y1: Atom, y2: Atom, cost: Cost, method: str = "auto") -> Ordering:
    """Build the table once, by a method of ``EXPANSIONS``."""
    sums = inner_sums(source, (y1, y2), cost.h)
    if not cost.is_linear:
        return _cell_ordering(sums, cost, method)
    law = _gap_law(sums)
    if method == "auto":
        method = best_expansion(law.factored)[0]
    return _RationalOrdering(method, mean(component(sums, 1)), law, Table(expand(law.factored, method)))


def split(source: Measure, y1: Atom, y2: Atom, t: mpq, cost: Cost, method: str) -> tuple[str, Split]:
    """The name of the method used, and the plan for one t. With a linear g that needs no table."""
    if not cost.is_linear:
        order = ordering(source, y1, y2, cost, method)
        return order.method, order.split(t)
    sums = inner_sums(source, (y1, y2), cost.h)
    law = _gap_law(sums)
    choice = choose(law.factored, method, level=t)
    return choice.method, _split_at(choice.build().quantile(t), t, mean(component(sums, 1)), law)


def _gap_law(sums: Sequence[VectorSummand]) -> LatticeSum:
    return lattice_sum([([a - b for a, b in values], weights, n) for values, weights, n in sums])


def _split_at(tail: Tail, t: mpq, base: mpq, law: LatticeSum) -> Split:
    return Split(base + lower_integral(law, t, tail), law.value(tail.threshold), tied_share(law, t, tail))


class _RationalOrdering(Ordering):
    """Rational gaps: ``law`` is theirs, ``table`` holds its terms, and ``base`` is W(0)."""

    def __init__(self, method: str, base: mpq, law: LatticeSum, table: Table) -> None:
        self.method, self._base, self._law, self._table = method, base, law, table

    def split(self, t: mpq) -> Split:
        return _split_at(self._table.quantile(t), t, self._base, self._law)

    def value(self, t: mpq) -> mpq:
        return self._base + (lower_integral(self._law, t, self._table.quantile(t)) if t else 0)

    def slope(self, t: mpq) -> mpq:
        return self._law.value(self._table.quantile(t).threshold)

    def pieces(self) -> int:
        return len(self._exponents)

    def level(self, piece: int) -> mpq:
        return self._mass_below(self._exponents[piece]) if piece < self.pieces() else mpq(1)

    def argmin(self) -> tuple[mpq, mpq]:
        zero = self._law.exponent(mpq(0))
        return self._mass_below(int(-(-zero // 1))), self._mass_below(int(zero // 1) + 1)

    @cached_property
    def _exponents(self) -> list[int]:
        return [exponent for exponent, _ in self._table.support()]

    def _mass_below(self, exponent: int) -> mpq:
        return mpq(self._table.tail(exponent).below, self._law.factored.total)


class _RadicalOrdering(Ordering):
    """Irrational gaps: groups of tied cells, each cell as (S1, S2, weight) with the sums in ``unit``."""

    def __init__(
        self, method: str, groups: list[list[tuple[int, int, mpz]]], unit: mpq, exponent: Scalar
    ) -> None:
        self.method, self._groups, self._unit, self._exponent = method, groups, unit, exponent
        self._ends = [mpz(0), *accumulate(sum(cell[2] for cell in group) for group in groups)]

    def split(self, t: mpq) -> Split:
        piece = self._piece(t)
        start, end = self._ends[piece : piece + 2]
        return Split(self.value(t), self.slope(t), (t * self._ends[-1] - start) / (end - start))

    def value(self, t: mpq) -> Exact:
        piece = self._piece(t)
        weights: defaultdict[int, mpz] = defaultdict(mpz)
        for index, group in enumerate(self._groups):
            for cell in group:
                weights[cell[index >= piece]] += cell[2]
        whole = self._powers(weights.items()) / self._ends[-1]
        return whole + self.slope(t) * (t - self.level(piece))

    def slope(self, t: mpq) -> PowerSum:
        first, second, _ = self._groups[self._piece(t)][0]
        return self._powers([(first, 1)]) - self._powers([(second, 1)])

    def pieces(self) -> int:
        return len(self._groups)

    def level(self, piece: int) -> mpq:
        return mpq(self._ends[piece], self._ends[-1])

    def argmin(self) -> tuple[mpq, mpq]:
        # g rises, so a gap has the sign of S1 - S2.
        differences = [group[0][0] - group[0][1] for group in self._groups]
        return self.level(sum(d < 0 for d in differences)), self.level(sum(d <= 0 for d in differences))

    def _piece(self, t: mpq) -> int:
        return bisect_left(self._ends, t * self._ends[-1], lo=1) - 1

    def _powers(self, weights: Iterable[tuple[int, mpz]]) -> PowerSum:
        return PowerSum({s * self._unit: mpq(weight) for s, weight in weights}, self._exponent)


def _cell_ordering(sums: Sequence[VectorSummand], cost: Cost, method: str) -> Ordering:
    with work.during(0, 0.7):
        cells = joint_cells(sums, 2, method)
    scale = common_denominator((*cells.offsets, cells.step))
    step = int(cells.step * scale)
    first, second = (
        [start + step * entry for entry in column]
        for start, column in zip(
            (int(offset * scale) for offset in cells.offsets), cells.columns, strict=True
        )
    )
    length = max(max(first), max(second)).bit_length()
    each = (float(cost.exponent) + 2) * length + cells.total.bit_length() / 2 + 700
    size = len(first) * each + (0 if cost.is_rational else 800 * len({*first, *second}))
    work.require(Estimate(size, 1e-8 * size), "ordering the cells")
    if not cost.is_rational:
        ranks = ranked_differences(first, second, cost.exponent)
        groups = [[(first[i], second[i], cells.weights[i]) for i in tied] for tied in ranks]
        return _RadicalOrdering(cells.method, groups, mpq(1, scale), cost.exponent)

    exponent = int(cost.exponent)
    powers = {s: s**exponent for s in {*first, *second}}
    weights: defaultdict[int, mpz] = defaultdict(mpz)
    base = mpz(0)
    for a, b, weight in zip(first, second, cells.weights, strict=True):
        weights[powers[a] - powers[b]] += weight
        base += powers[b] * weight
    gaps = sorted(weights)
    # The law of the gap is one sparse factor, and from here on it is read like any other.
    factor = Factor(tuple(gap - gaps[0] for gap in gaps), tuple(int(weights[gap]) for gap in gaps), 1)
    unit = mpq(1, scale) ** exponent
    law = LatticeSum(gaps[0] * unit, unit, Factored((factor,)))
    table = Table(Terms(factor.exponents, list(map(fmpz, factor.weights))))
    return _RationalOrdering(cells.method, unit * base / cells.total, law, table)
