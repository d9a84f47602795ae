"""The law of the sums, with each value split between the grid points around it so that its mean stays."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._numbers.arrays import Array
from .._runtime import work
from .axes import Axes
from .layers import Layers
from .layout import Group, Layout
from .sums import Sums, floors, objects

_GUARD_BITS = 16  # of a weight within a group, beyond those of the layers


class Spread(NamedTuple):
    """A listed point, which is not split, plus an independent point of the grid.

    ``points`` has a row for each axis, in units of 2**-fine steps, and ``weights`` are in units of
    1 / ``one``. The layers V_a count ``splits`` times their face value, and would sum to at most
    ``whole[a]`` of its units if nothing had been rounded.
    """

    points: Array
    weights: Array
    one: int
    layers: Layers
    splits: int
    whole: Array


def spread(sums: Sums, axes: Axes, layout: Layout, *, with_residuals: bool) -> Spread:
    """Each value is first rounded down to a multiple of 2**-fine steps (B3)."""
    values = floors(axes.values * (objects([2**layout.fine]) / objects(layout.steps)))
    bits, fine = 8 * layout.size + _GUARD_BITS, layout.fine
    splits, whole = layout.splits, objects([0] * len(layout.steps))

    def leaf(group: Group) -> Layers:
        points, weights = _added(sums, values, group.terms, bits)
        cells, fractions, layers = points >> fine, points & 2**fine - 1, weights[None]
        if with_residuals:
            # A weight w adds w f (1 - f) to V_a. Each floor loses under 1, and the lost mass at most itself.
            variances = weights * fractions * (2**fine - fractions) >> 2 * fine
            most = variances.sum(axis=1) + len(weights) + 2**bits - weights.sum()
            whole[:] += group.repeat * ((most >> _GUARD_BITS) + 1)
            layers = np.vstack([layers, variances // splits])
        for a in range(len(cells)):
            upper = layers * fractions[a] >> fine
            lower = layers * (2**fine - fractions[a]) >> fine
            if with_residuals:  # on its own axis V_a stays at the lower point
                lower[1 + a], upper[1 + a] = layers[1 + a], 0
            moved = cells.copy()
            moved[a] += 1
            cells, layers = np.hstack([cells, moved]), np.hstack([lower, upper])
            fractions = np.hstack([fractions, fractions])
        return Layers.of(cells, layers, _GUARD_BITS, layout.size).power(group.repeat)

    # Half the terms reach 2**-0.5 as far on each axis.
    layers = _product(layout.groups or [Group([], 1, 1.0)], leaf, min(0.45, 0.8 * 2 ** (-len(whole) / 2)))
    return Spread(*_added(sums, values, layout.listed, bits), 2**bits, layers, splits, whole)


def _added(sums: Sums, values: Array, terms: Sequence[tuple[int, int]], bits: int) -> tuple[Array, Array]:
    """The distinct sums of so many copies of each term, and their chances in units of 2**-bits."""
    # A point travels as one integer, with a field for each axis.
    reach = sum(copies * abs(values[sums.rows(k)]).max() for k, copies in terms)
    width = int(reach).bit_length() + 1
    shifts = objects([width * a for a in range(values.shape[1])])
    law = {int((reach << shifts).sum()): 2**bits}
    for k, copies in terms:
        moves, whole = (values[sums.rows(k)] << shifts).sum(axis=1).tolist(), sum(sums.weights[k])
        for _ in range(copies):
            grown: defaultdict[int, int] = defaultdict(int)
            for move, weight in zip(moves, sums.weights[k], strict=True):
                for point, mass in law.items():
                    grown[point + move] += mass * weight // whole
            law = grown
    points = (objects(list(law)) >> shifts[:, None] & 2**width - 1) - reach
    return points, objects(list(law.values()))


def _product(groups: Sequence[Group], leaf: Callable[[Group], Layers], share: float) -> Layers:
    """A tree whose halves are equally wide, walked depth first so that few products are alive.

    Each half has this ``share`` of the progress.
    """
    if len(groups) == 1:
        return leaf(groups[0])
    ends = list(accumulate(group.width for group in groups))
    middle = min(len(groups) - 1, 1 + bisect_left(ends, ends[-1] / 2 - groups[len(groups) // 2].width / 2))
    with work.during(0, share):
        first = _product(groups[:middle], leaf, share)
    with work.during(share, 2 * share):
        second = _product(groups[middle:], leaf, share)
    with work.during(2 * share, 1):
        return first.times(second)
