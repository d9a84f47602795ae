"""Bounds from one grid. docs/approximation.md states the inequalities, under the same letters."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate

from gmpy2 import mpq

from .._runtime import work
from .fixed_point import Spread, Window, spread
from .gaps import Gaps, Interval
from .layout import Group, Layout


def grid_bounds(gaps: Gaps, layout: Layout) -> Interval:
    """Bounds that hold for every step and every number of bits. The caller has checked the estimate."""
    step, bits, t = layout.step, layout.bits, gaps.level

    def leaf(group: Group) -> Window:
        return Window.of(spread(group.terms, step, bits), bits).power(group.repeat)

    dense = _product(layout.groups or [Group([], 1, 1.0)], leaf)
    law = _Sum(spread(layout.listed, step, bits), dense)
    one = mpq(2) ** (2 * bits)
    if law.kept_mass < t * one:
        return gaps.first_bounds()

    tau = law.quantile(t * one)
    below = law.below(tau)
    share = (t * one - below) / (law.below(tau + 1) - below)
    integral = t * tau - law.shortfall(tau) / one
    residual = ((1 - share) * law.variance(tau - 1) + share * law.variance(tau) + law.lost_variance) / one
    charge = (1 - law.kept_mass / one) * (tau - law.least)
    return Interval(gaps.base + step * (integral - charge), gaps.base + step * (integral + residual + charge))


def _product(groups: Sequence[Group], leaf: Callable[[Group], Window]) -> Window:
    """A tree whose halves are equally wide, walked depth first so that few polynomials are alive."""
    if len(groups) == 1:
        return leaf(groups[0])
    ends = list(accumulate(group.cells for group in groups))
    middle = min(range(1, len(groups)), key=lambda i: abs(2 * ends[i - 1] - ends[-1]))
    with work.during(0, 0.47):
        first = _product(groups[:middle], leaf)
    with work.during(0.47, 0.94):
        whole = first.times(_product(groups[middle:], leaf))
    work.report(1.0)
    return whole


class _Sum:
    """The sum of a listed and a dense variable, never multiplied out. Its unit is 2**(-2 bits)."""

    def __init__(self, listed: Spread, dense: Window) -> None:
        self._dense = dense
        self._masses = [(n + dense.start, mass) for n, mass in sorted(listed.mass.items())]
        self._variances = [(n + dense.start, entry) for n, entry in listed.variance.items()]
        self._running = list(accumulate(map(int, dense.mass.coeffs()), initial=0))
        self._shortfalls = list(accumulate(self._running))
        listed_mass, dense_mass = sum(listed.mass.values()), self._running[-1]
        kept_variance = sum(listed.variance.values()) * dense_mass + listed_mass * int(dense.variance(1))
        self.least = listed.least + dense.least
        self.kept_mass = listed_mass * dense_mass
        self.lost_variance = ((listed.whole_variance + dense.whole_variance) << dense.bits) - kept_variance

    def below(self, z: int) -> int:
        """The mass under z."""
        last = len(self._running) - 1
        return sum(mass * self._running[min(z - n, last)] for n, mass in self._masses if n < z)

    def shortfall(self, z: int) -> int:
        """The mean distance up to z, over the mass under it."""
        last = len(self._running) - 1
        return sum(
            mass * (self._shortfalls[min(z - n, last)] + max(0, z - n - last) * self._running[-1])
            for n, mass in self._masses
            if n < z
        )

    def variance(self, z: int) -> int:
        pairs = ((self._masses, self._dense.variance), (self._variances, self._dense.mass))
        return sum(e * int(poly[z - n]) for table, poly in pairs for n, e in table if 0 <= z - n < len(poly))

    def quantile(self, wanted: mpq) -> int:
        """The least z with the mass ``wanted`` at or under it, for 0 < wanted <= kept_mass."""
        # It lies within a window's length of a listed point, however far apart those are.
        start = self._masses[bisect_left(self._masses, wanted, key=lambda e: self.below(e[0])) - 1][0]
        return start + bisect_left(range(len(self._running)), wanted, key=lambda i: self.below(start + i + 1))
