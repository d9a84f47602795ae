"""The one question that every kernel answers: the exact sums over some regions of a law."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .factored import Integers, integers


class Regions(NamedTuple):
    """Regions as lists of runs, where a run is a stretch of a kernel's cells that follow each other.

    Run i has the cells from starts[i] up to stops[i], and region r the runs from ends[r - 1] up to
    ends[r]. Along run i a number s goes up from firsts[i] in steps of slopes[i]. The sums asked for are
    the mass, and the moment: the sum of mass * s**power.
    """

    starts: Integers
    stops: Integers
    ends: Integers
    firsts: Integers
    slopes: Integers
    power: int
    are_tails: bool = False

    @classmethod
    def tails(cls, cuts: Sequence[int]) -> Regions:
        """On a line, the stretches up to each of the rising cuts, with s the exponent."""
        bounds, count = integers([0, *cuts], cuts[-1]), len(cuts)
        return cls(
            bounds[:-1], bounds[1:], np.arange(1, count + 1), bounds[:-1], np.ones(count, int), 1, True
        )

    @classmethod
    def each(cls, exponents: Integers) -> Regions:
        """Every cell on its own, with s its exponent."""
        bounds = np.arange(len(exponents) + 1)
        return cls(bounds[:-1], bounds[1:], bounds[1:], exponents, np.zeros(len(exponents), int), 1)

    @property
    def largest(self) -> int:
        """A bound on the size of s**power."""
        first, slope, length = (
            int(abs(a).max()) for a in (self.firsts, self.slopes, self.stops - self.starts)
        )
        return int((first + slope * length + 1) ** self.power)


@dataclass(frozen=True)
class Totals:
    """The answer, in the law's integer weights. Entry r is the sum over the regions 0 to r together."""

    masses: Any
    moments: Any

    def occupied(self) -> Integers:
        """The indices of the regions that have mass."""
        return np.flatnonzero([before != after for before, after in pairwise([0, *self.masses])])
