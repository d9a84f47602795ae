"""The sums as few points, thinned after each term so that W only falls (G1) or rises (G2)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._numbers.arrays import Array
from .._runtime import work
from .._runtime.work import Estimate
from .layout import row_bytes
from .sums import Sums, floors

MASS_BITS, PLACE_BITS, _SHARE_BITS = 62, 39, 22  # the length of a cell times a share stays within int64
_BLOCK = 2**15  # points that are formed at once


class Cloud(NamedTuple):
    """``places`` has a row for each target: its sum above the least, in whole units."""

    places: Array
    masses: Array


def cloud_of(
    sums: Sums, order: Sequence[int], u: mpq, knots: Array, *, is_upper: bool
) -> tuple[Cloud, list[int]]:
    """A law of mass 1 whose W is at least, or at most, that of the sums. And its size after each term.

    ``order`` has the term of every copy. The last knot but one is at least every sum, in units of u.
    """
    thinned, top = _merged if is_upper else _split, knots[-2]
    cloud, sizes = Cloud(np.zeros((len(sums.nu), 1), np.int64), np.array([2**MASS_BITS], np.int64)), []
    for done, k in enumerate(order):
        values, whole = sums.values[sums.rows(k)], sum(sums.weights[k])
        values = (values - values.min(axis=0)).T / u
        moves = (-floors(-values) if is_upper else floors(values)).astype(np.int64)
        chances = np.array([(int(w) << MASS_BITS) // whole for w in sums.weights[k]], np.int64)
        parts: list[Cloud] = []
        for block in _added(cloud, Cloud(moves, chances), top):
            parts.append(thinned(block, knots))
            if sum(len(part.masses) for part in parts[1:]) > len(parts[0].masses) + _BLOCK:
                parts = [thinned(_joined(parts), knots)]
                _require(len(parts[0].masses), len(sums.nu))
        cloud = thinned(_joined(parts), knots) if len(parts) > 1 else parts[0]
        sizes.append(len(cloud.masses))
        work.report(((done + 1) / len(order)) ** 4)
    _require(len(cloud.masses), len(sums.nu))
    lost = Cloud(np.full((len(sums.nu), 1), top * is_upper), 2**MASS_BITS - cloud.masses.sum(keepdims=True))
    return _positive(_joined([cloud, lost])), sizes


def _added(cloud: Cloud, term: Cloud, top: int) -> Iterator[Cloud]:
    """Every point with every value, in blocks. Masses are rounded down, and places cut off at ``top``."""
    half, count = MASS_BITS // 2, max(1, _BLOCK // len(term.masses))
    c, d = np.divmod(term.masses, 2**half)
    for start in range(0, len(cloud.masses), count):
        a, b = np.divmod(cloud.masses[start : start + count, None], 2**half)
        places = np.minimum(cloud.places[:, start : start + count, None] + term.places[:, None], top)
        yield Cloud(places.reshape(len(places), -1), (a * c + (a * d + b * c >> half)).ravel())


def _split(cloud: Cloud, knots: Array) -> Cloud:
    """Each point goes to the corners of its cell, so that its mean does not rise (G1)."""
    cells, shares, summed = _located(cloud, knots)
    corners = [(cells, cloud.masses)]
    for j, share in enumerate(shares):
        step = (np.arange(len(cells)) == j)[:, None]
        raised = [(at + step, (masses >> _SHARE_BITS) * share) for at, masses in corners]
        corners = [(at, m - up) for (at, m), (_, up) in zip(corners, raised, strict=True)] + raised
    found = _positive(_joined([Cloud(at, summed(masses)) for at, masses in corners]))
    cells, summed = _grouped(found.places, len(knots))
    return Cloud(knots[cells], summed(found.masses))


def _merged(cloud: Cloud, knots: Array) -> Cloud:
    """The points of each cell become one, at their mean or above it (G2)."""
    cells, shares, summed = _located(cloud, knots)
    masses = summed(cloud.masses)
    moments = np.array([summed(-(-cloud.masses >> _SHARE_BITS) * (share + 1)) for share in shares])
    share = np.minimum(-(-moments // np.maximum(masses >> _SHARE_BITS, 1)), 2**_SHARE_BITS)
    places = knots[cells] - (-share * np.diff(knots)[cells] >> _SHARE_BITS)
    return _positive(Cloud(np.minimum(places, knots[-2]), masses))


def _located(cloud: Cloud, knots: Array) -> tuple[Array, Array, Callable[[Array], Array]]:
    """As ``_grouped``, with the share of its cell that lies below each point, rounded down."""
    at = knots.searchsorted(cloud.places, side="right") - 1
    cells, summed = _grouped(at, len(knots))
    return cells, (cloud.places - knots[at] << _SHARE_BITS) // np.diff(knots)[at], summed


def _grouped(at: Array, size: int) -> tuple[Array, Callable[[Array], Array]]:
    """The distinct cells, and a function that adds up a number for each point over each of them."""
    keys = np.ravel_multi_index(tuple(at), (size,) * len(at))
    order = keys.argsort()
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return at[:, order[firsts]], lambda numbers: np.add.reduceat(numbers[order], firsts)


def _joined(clouds: Sequence[Cloud]) -> Cloud:
    return Cloud._make(np.concatenate(field, axis=-1) for field in zip(*clouds, strict=True))


def _positive(cloud: Cloud) -> Cloud:
    return Cloud._make(field[..., cloud.masses > 0] for field in cloud)


def cloud_bytes(points: float, targets: int) -> float:
    return float((points + _BLOCK) * 100 * 2**targets + points * row_bytes(targets, 0))


def _require(points: int, targets: int) -> None:
    work.require(Estimate.of_bytes(cloud_bytes(points, targets)), "a finer grid")
