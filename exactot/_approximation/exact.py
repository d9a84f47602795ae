"""The exact value, as one of the ways to reach eps."""

from __future__ import annotations

import math

from .._errors import TooLargeError
from .._kernels.choose import choose
from .._kernels.interface import lower_integral
from .._laws.lattice import LatticeSum, lattice_sum
from .._runtime import work
from .gaps import Gaps, Interval

_LATTICE_BYTES = 10**8  # exponents that fill more than this belong to no table that could be built


def exact_law(gaps: Gaps) -> tuple[LatticeSum | None, float]:
    """The law of the gap and the seconds to solve it, which are infinite if it would not fit."""
    try:
        with work.changed(max_memory=min(work.memory(), _LATTICE_BYTES)):
            law = lattice_sum(gaps.terms)
        return law, choose(law.factored, level=gaps.level).estimate.seconds
    except TooLargeError:
        return None, math.inf


def exact_bounds(gaps: Gaps, law: LatticeSum) -> Interval:
    """W as both bounds, for the law of ``gaps.terms``."""
    tail = choose(law.factored, level=gaps.level).build().quantile(gaps.level)
    value = gaps.base + lower_integral(law, gaps.level, tail)
    return Interval(value, value)
