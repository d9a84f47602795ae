"""The exact value, as one of the ways to reach eps."""

from __future__ import annotations

import math
from dataclasses import replace

from .._errors import TooLargeError
from .._laurent.lattice import LatticeSum, lattice_sum
from .._runtime.resources import Resources
from .._tails.choose import choose
from .._tails.interface import lower_integral
from .gaps import Gaps, Interval

_LATTICE_BYTES = 10**8  # exponents that fill more than this belong to no table that could be built


def exact_law(gaps: Gaps, resources: Resources) -> tuple[LatticeSum | None, float]:
    """The law of the gap and the seconds to solve it, which are infinite if it would not fit."""
    try:
        law = lattice_sum(gaps.terms, replace(resources, max_memory=min(resources.memory(), _LATTICE_BYTES)))
        return law, choose(law.factored, resources, level=gaps.level).estimate.seconds
    except TooLargeError:
        return None, math.inf


def exact_bounds(gaps: Gaps, law: LatticeSum, resources: Resources) -> Interval:
    """W as both bounds, for the law of ``gaps.terms``."""
    tail = choose(law.factored, resources, level=gaps.level).build().quantile(gaps.level)
    value = gaps.base + lower_integral(law, gaps.level, tail)
    return Interval(value, value)
