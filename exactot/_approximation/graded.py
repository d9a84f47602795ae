"""Bounds for a concave cost, from a sparse grid whose steps grow as the root of the sums (G1 to G3).

Where a few skewed terms take the sums both near 0 and far from it, an even grid is too coarse or too long.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._numbers.arrays import Array
from .._numbers.balanced import total
from .._runtime import timings, work
from .._runtime.work import Estimate
from .clouds import MASS_BITS, PLACE_BITS, cloud_bytes, cloud_of
from .interval import Interval, log2, power_of
from .layout import Layout
from .pools import plan_of
from .sums import Sums, floors, objects

_MOST_TARGETS = 4  # a cell has 2**J corners, and its J indices share one int64
_MOST_COPIES = 2000  # each is added in turn, and adds its own error
_MOST_STEPS = 2**15
_MOST_SECONDS = 300.0  # the clouds are small, so memory would not end a hopeless search
_COST_BITS = 64
_FINER = 4  # g is computed on a grid that is so many times as fine


class GradedFound(NamedTuple):
    """Bounds, and guidance for the next grid: the points of the lower cloud after each term."""

    bounds: Interval
    potentials: Array
    sizes: list[int]


def suits(sums: Sums) -> bool:
    return bool(sums.q < 1 and len(sums.nu) <= _MOST_TARGETS and sum(sums.repeats) <= _MOST_COPIES)


def graded_bounds(sums: Sums, steps: int, guess: Array, slack: mpq) -> GradedFound:
    """For q <= 1, with so many steps from the least sums to the largest. The rest is as in grid_bounds."""
    spacing = 2**PLACE_BITS // steps**2
    u = ((sums.most - sums.least).max() or mpq(1)) / (spacing * steps**2)
    order, _ = _order(sums)
    knots = spacing * np.arange(steps + 2) ** 2

    with work.during(0, 0.4):
        below, sizes = cloud_of(sums, order, u, knots, is_upper=False)
    with work.during(0.4, 0.7):
        above, _ = cloud_of(sums, order, u, knots, is_upper=True)

    # G3. The table holds every knot, and goes on past the largest sums.
    table = objects([spacing * i**2 // _FINER**2 for i in range(_FINER * steps + 2)])
    unit = power_of(sums.most.max() + u, sums.q).upper / 2**_COST_BITS
    ends = objects([[power_of(least + u * s, sums.q) for least in sums.least] for s in table]) / unit
    low, high, targets = floors(ends[..., 0]), -floors(-ends[..., 1]), np.arange(len(sums.nu))
    searched, slack, one = table.astype(np.int64), slack / unit, 2**MASS_BITS

    masses, costs = below.masses.astype(object), low[searched.searchsorted(below.places.T), targets]
    with work.during(0.7, 0.85):
        plan = plan_of(masses, costs, sums.nu, floors(guess / unit), slack)
    lower = total(map(mul, sums.nu, plan.potentials)) + mpq(masses.dot(plan.least), one)

    masses, at = above.masses.astype(object), searched.searchsorted(above.places.T)
    rise, run = low[at + 1, targets] - high[at, targets], table[at + 1] - table[at]
    costs = high[at, targets] - rise * (table[at] - above.places.T.astype(object)) // run
    with work.during(0.85, 1):
        plan = plan_of(masses, costs, sums.nu, plan.potentials, slack)
    upper = total(share * masses[rows].dot(costs[rows, j]) for rows, j, share in plan.parts) / one
    bounds = Interval(sums.constant + lower * unit, sums.constant + upper * unit)
    return GradedFound(bounds, plan.potentials * unit, sizes)


def _order(sums: Sums) -> tuple[list[int], Array]:
    """The term of every copy, and its width. The narrowest come first, so the clouds stay small for long."""
    widths = objects([np.ptp(sums.values[sums.rows(k)], axis=0).max() for k in range(len(sums.repeats))])
    order = [k for k in widths.argsort().tolist() for _ in range(sums.repeats[k])]
    return order, widths[order]


class GradedChooser:
    """Forecasts a graded grid from the last one. Its one step is 1 over the number of steps."""

    def __init__(self, sums: Sums) -> None:
        order, widths = _order(sums)
        self.caution = 1.0
        self._targets, self._values = len(sums.nu), np.array([len(sums.weights[k]) for k in order])
        self._reach = np.sqrt((widths.cumsum() / (widths.sum() or 1)).astype(float))
        # A cloud has factor * (its steps) ** dimension points, and each wide term adds a dimension.
        wide = float(widths.sum() / (widths.max() or 1))
        self._factors, self._dimension = np.ones(len(order)), min(self._targets, 0.5 + wide)
        self._last: tuple[mpq, int] | None = None

    def record(self, step: mpq, sizes: Sequence[int]) -> None:
        if self._last and step < self._last[0]:
            growth = math.log2(sizes[-1] / self._last[1]) / log2(self._last[0] / step)
            self._dimension = min(self._targets, max(1, growth))
        self._factors, self._last = sizes / self._growth(step), (step, sizes[-1])

    def layout(self, steps: Sequence[mpq], loss: float) -> Layout:
        return Layout(list(steps), 0, 0, [], [])

    def estimate(self, steps: Sequence[mpq], loss: float) -> Estimate:
        if steps[0] * _MOST_STEPS < 1:
            return Estimate(math.inf, math.inf)
        sizes = self._factors * self._growth(steps[0]) * self.caution
        formed, table = self._values[1:] @ sizes[:-1], _FINER * self._targets / float(steps[0])
        calls = 8000 * len(sizes) + self._targets * (60 * self._values.sum() + 40 * sizes[-1]) + 200 * table
        seconds = timings.CELL * formed * (8 + 2**self._targets) + timings.STEP * calls
        if seconds > _MOST_SECONDS:
            return Estimate(math.inf, math.inf)
        return Estimate(cloud_bytes(float(sizes.max()), self._targets) + 600 * table, float(seconds))

    def _growth(self, step: mpq) -> Array:
        return np.asarray((2 + self._reach / float(step)) ** self._dimension)
