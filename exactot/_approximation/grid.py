"""Bounds on W from one grid. docs/contributors/bounds.md states the inequalities, under the same letters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from .._numbers.arrays import Array
from .._numbers.balanced import total
from .._runtime import work
from .._runtime.work import Estimate
from .axes import Axes
from .chords import chords
from .interval import Interval, power_of
from .layout import Layout, row_bytes
from .pools import plan_of
from .spread import Spread, spread
from .sums import Sums, floors, objects


class Found(NamedTuple):
    """Bounds, and guidance for the next grid: what each axis and what the rounding added to their width."""

    bounds: Interval
    errors: list[mpq]
    rounding: mpq
    potentials: Array


class _GridCells(NamedTuple):
    """A row for each cell: its mass, its sums Z_j, its residuals M_a, and the discounts of B10."""

    masses: Array
    z: Array
    residuals: Array
    discounts: Array | None = None


def grid_bounds(
    sums: Sums, axes: Axes, layout: Layout, guess: Array, slack: mpq, means: Sequence[Interval] = ()
) -> Found | None:
    """Bounds that hold for every layout, or None if it rounds all the mass away.

    The search for a plan starts from the potentials ``guess``, and ends within ``slack`` of the best.
    ``means``, if given, bound the mean cost of each target. They help where g is convex.
    """
    with work.during(0, 0.6):
        law = spread(sums, axes, layout, with_residuals=True)
    q, fine, bits = sums.q, layout.fine, 8 * layout.size

    # B3: from here on the sums are whole multiples of u, and too large by at most 2 eta.
    u, steps = min(layout.steps) / 4**fine, objects(layout.steps)
    moves = axes.basis * (steps / 2**fine / u)[:, None]
    copies = sum(sums.repeats)
    farthest = sums.summed(np.maximum.reduceat(abs(axes.values), sums.starts[:-1])) / steps * 2**fine
    eta = int(2 + copies * abs(moves).sum(axis=0).max() + (farthest + copies).sum())
    b = floors(moves) << fine  # one step on each axis
    listed = floors(sums.origin / u) + eta + law.points.T.dot(floors(moves))

    dense, lost_residuals = _dense(law, b)
    if not (len(dense.masses) and law.weights.any()):
        return None
    with work.during(0.65, 0.7):
        cells = _joined(listed[law.weights > 0], law.weights[law.weights > 0], dense, sums, guess / u, fine)
    del dense
    one = law.one << bits
    delta = 1 - mpq(cells.masses.sum(), one)
    work.report(0.7)

    top, rho = sums.most.max(), law.splits * max(abs(b).sum(axis=0).tolist())
    spacing = 4**fine * max(1, math.isqrt(law.splits) // 4)
    highest = power_of(top + (2 * eta + rho + spacing) * u, q).upper
    Phi = max(highest, power_of(spacing * u, q).upper * mpq(rho, spacing))
    line = chords(cells.z, u, q, spacing, rho, highest / 2**bits)
    costs = line.values if cells.discounts is None else line.values - cells.discounts
    work.report(0.78)
    with work.during(0.78, 0.92):
        plan = plan_of(cells.masses, costs, sums.nu, floors(guess / line.unit), slack / line.unit)
    unit = line.unit / one

    # The lower bound (B7), and the cost of the plan with its part in the residuals (B8).
    lower = total(map(mul, sums.nu, plan.potentials)) * line.unit + cells.masses.dot(plan.least) * unit
    upper, parts, sign = mpq(0), objects([mpq(0)] * len(b)), 1 if q < 1 else -1
    for rows, j, share in plan.parts:
        heights = line.values[rows, j] if q == 1 else line.values[rows, j] + sign * line.sags[rows, j]
        upper += share * cells.masses[rows].dot(heights) * unit
        parts += line.slopes[rows, j].dot(cells.residuals[rows]) * b[:, j] * (share * unit)
    upper += parts.sum()

    # What the rounding may have cost the mean of one tangent (B6). A folded cell's mean is rounded too.
    lost = 2 * abs(line.slopes).max() * lost_residuals.dot(abs(b)).max() * line.unit
    charge = delta * Phi + lost + line.error + u * (q == 1)
    shift = 2 * eta * u
    omega = power_of(shift, q).upper
    if q > 1:  # B9
        omega = power_of(top + shift, q, fine).upper - power_of(top, q, fine).lower
        bends = -(line.slopes.T.dot(cells.residuals).T * b) * unit
        gaps = bends.sum(axis=0) + cells.masses.dot(line.sags) * unit
        under = over = gaps + charge
        if means:
            A = cells.masses.dot(line.values) * unit
            under = np.minimum(under, A + charge - [mean.lower for mean in means])
            over = np.minimum(over, [mean.upper + omega for mean in means] - (A - gaps) + 2 * charge)
        lower, upper = lower - under.sum(), upper + over.sum()
        parts += bends.sum(axis=1) * (1 if means else 2)
    bounds = Interval(sums.constant + lower - charge - omega, sums.constant + upper + 3 * charge)
    rounding = (4 + 3 * len(sums.nu) * bool(q > 1)) * charge + omega
    return Found(bounds, list(abs(parts)), rounding, plan.potentials * line.unit)


def _dense(law: Spread, b: Array) -> tuple[_GridCells, Array]:
    """The cells of the layers that have mass, and on each axis a bound on the loss in V_a."""
    layers, masses = law.layers, law.layers.integers(0)
    kept = np.nonzero(masses)
    z = sum(
        np.outer(objects(range(start, start + n)), step)[at]
        for start, n, step, at in zip(layers.start, layers.box, b, kept, strict=True)
    )
    residuals, lost = [], []
    for a, whole in enumerate(law.whole):
        V = layers.integers(1 + a)
        residuals.append(np.diff(V, axis=a, prepend=objects(0))[kept] * law.splits)  # B5
        lost.append(
            (whole - mpq(V.sum() * law.splits * law.weights.sum(), law.one)) / 256 ** layers.digits.shape[-1]
        )
    return _GridCells(masses[kept], np.asarray(z), np.stack(residuals, axis=1)), objects(lost)


def _joined(
    listed: Array, weights: Array, dense: _GridCells, sums: Sums, guess: Array, fine: int
) -> _GridCells:
    """Every listed point with every cell. If g is linear, a point far from all ties stays one cell (B10)."""
    targets = len(sums.nu)
    near, far = np.ones(len(weights), bool), None
    if sums.q == 1 and len(weights) > 1 and len(dense.masses) > 1:
        mass = dense.masses.sum()
        centre = dense.masses.dot(dense.z) // mass
        reach = (dense.z.max(axis=0) - centre).max() + (centre - dense.z.min(axis=0)).max()
        plan = plan_of(weights, listed + centre, sums.nu, floors(guess), mpq(0))
        near = plan.margins <= 2 * (targets - 1) * reach
        far = _GridCells(
            weights[~near] * mass,
            listed[~near] + centre,
            np.outer(weights[~near], dense.residuals.sum(axis=0)),
            (plan.homes[~near, None] != np.arange(targets)).astype(object) * reach,
        )
    rows = len(weights) + int(near.sum()) * len(dense.masses)
    work.require(
        Estimate.of_bytes(float(rows * row_bytes(targets, fine, is_linear=sums.q == 1))), "a finer grid"
    )
    cells = _GridCells(
        np.outer(weights[near], dense.masses).ravel(),
        (listed[near, None] + dense.z).reshape(-1, targets),
        (weights[near, None, None] * dense.residuals).reshape(-1, dense.residuals.shape[1]),
    )
    if far is None:
        return cells
    cells = cells._replace(discounts=np.zeros(cells.z.shape, object))
    return _GridCells._make(np.concatenate(pair) for pair in zip(cells, far, strict=True))  # type: ignore[arg-type]
