"""As few axes as span the sums, and on which they are nearly uncorrelated, so that a small box holds them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._numbers.arrays import Array
from .sums import Sums, objects

MOST_AXES = 8  # a grid has some ten points on an axis at the least


class Axes(NamedTuple):
    """The sums, written in the coordinates of a grid.

    ``values @ basis`` is exactly the values of the sums. Floats decide only which such pair it is.
    """

    values: Array
    basis: Array


def axes_of(sums: Sums) -> Axes | None:
    """At least one axis, or None if ``MOST_AXES`` are too few."""
    # The differences decide the plan, so they get the first axes. S_1 adds one that may be far coarser.
    rest = np.hstack([sums.values[:, :1], sums.values[:, 1:] - sums.values[:, :1]])
    columns: list[Array] = []
    rows: list[Array] = []
    while not columns or rest.any():
        if len(columns) == MOST_AXES:
            return None
        first = int(rest[:, 1:].any())
        i, j = np.unravel_index(abs(rest[:, first:]).argmax(), rest[:, first:].shape)
        pivot = rest[i, first + j]
        columns.append(rest[:, first + j])
        rows.append(rest[i] / pivot if pivot else rest[i] + 1)
        rest = rest - np.outer(columns[-1], rows[-1])
    for a in range(len(columns)):
        for b in range(a + 1, len(columns)):
            slope = _regression(sums, columns[a], columns[b])
            columns[b], rows[a] = columns[b] - slope * columns[a], rows[a] + slope * rows[b]
    basis = objects(rows)
    basis[:, 1:] += basis[:, :1]
    return Axes(objects(columns).T, basis)


def centred(sums: Sums, values: Array) -> Array:
    """Floats, a row for each value, whose inner products over a term are the covariances of its copies."""
    chances = np.array([w / whole for ws in sums.weights for whole in [sum(ws)] for w in ws])[:, None]
    sizes, floats = np.diff(sums.starts), values.astype(float)
    means = np.repeat(np.add.reduceat(floats * chances, sums.starts[:-1]), sizes, axis=0)
    return np.asarray((floats - means) * np.sqrt(chances * np.repeat(sums.repeats, sizes)[:, None]))


def _regression(sums: Sums, x: Array, y: Array) -> mpq:
    scales = objects([abs(x).max(), abs(y).max()])
    first, second = centred(sums, objects([x, y]).T / scales).T
    variance = first @ first
    return mpq(float(first @ second / variance)) * scales[1] / scales[0] if variance > 1e-200 else mpq(0)
