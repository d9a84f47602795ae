"""W as a constant plus the lower tail of a sum of independent terms, and bounds that need no table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from .._laws.lattice import Summand, mean
from .._numbers.balanced import total
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Measure
from .._solvers.sums import component, inner_sums

SQUARED = Cost("euclidean", mpq(2))


class Interval(NamedTuple):
    lower: mpq
    upper: mpq

    @property
    def width(self) -> mpq:
        return self.upper - self.lower

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))


class Gaps(NamedTuple):
    """W is ``base`` plus the integral, from 0 to ``level``, of the quantiles of the sum of ``terms``.

    No term is constant, the widest come first, and the likeliest value of each is 0.
    """

    base: mpq
    level: mpq
    terms: list[Summand]

    def first_bounds(self) -> Interval:
        """The lower tail lies between the least value and the mean, and no cost is negative."""
        least = total(repeat * min(values) for values, _, repeat in self.terms)
        return Interval(
            max(mpq(0), self.base + self.level * least), self.base + self.level * mean(self.terms)
        )


def gaps_of(source: Measure, y1: Atom, y2: Atom, t: mpq) -> Gaps:
    """The terms of c(x, y1) - c(x, y2), where y1 has the weight t."""
    sums = inner_sums(source, (y1, y2), SQUARED.h)
    terms: list[Summand] = []
    anchors = []
    for pairs, weights, repeat in sums:
        values = [first - second for first, second in pairs]
        # 0 lies on every grid, so the heaviest atom is never split.
        anchor = values[weights.index(max(weights))]
        anchors.append(repeat * anchor)
        if extent(values):
            terms.append(([value - anchor for value in values], weights, repeat))
    terms.sort(key=lambda term: extent(term[0]), reverse=True)
    return Gaps(mean(component(sums, 1)) + t * total(anchors), t, terms)


def extent(values: Sequence[mpq]) -> mpq:
    return max(values) - min(values)
