"""Bounds from samples, which hold with a stated probability (S1 to S4 of docs/contributors/bounds.md).

Floats fit the potentials and choose the plan. What is measured of them is summed in integers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import mul

import numpy as np
from gmpy2 import isqrt, mpq, mpz

from .._numbers.arrays import Array
from .._numbers.balanced import total
from .._runtime import work
from .._runtime.work import Estimate
from .draws import Draws
from .interval import LOG_TWO, Interval, Tolerance, log2, power_of
from .sums import Sums, objects

_B = 2**24  # costs are whole numbers up to this
_BATCH = 2**12  # so many squares of numbers up to 2 _B sum to less than 2**63
_PILOT_ENTRIES = 2**19
_MOST_GROWTH = 16  # from one sample to the next
_MOST_EFFORT = 2 * 10**10  # random numbers for one sample, or work that takes as long


def sampled_bounds(
    sums: Sums, proved: Interval, tolerance: Tolerance, confidence: mpq, rng: np.random.Generator
) -> Iterator[Interval]:
    """Bounds from ever larger samples, which all hold together with a probability of ``confidence``.

    They end when the sample that the tolerance needs is out of reach.
    """
    targets = len(sums.nu)
    work.require(Estimate.of_bytes(64 * _PILOT_ENTRIES + 100 * targets * (_BATCH + targets)), "sampling")
    base = sums.least.min()
    span = sums.most.max() - base or mpq(1)
    draws, nu = Draws(sums, base, span / 2**60), np.array(sums.nu, float)
    effort = draws.effort + 4 * targets  # with few coordinates, the choice of a target takes the time
    if 4 * _BATCH * effort > _MOST_EFFORT:
        return
    pilot = draws(min(2**16, _PILOT_ENTRIES // targets + 1, _MOST_EFFORT // 1000 // draws.effort + 1), rng)
    n, count, found, wanted, potentials = 4 * _BATCH, 0, proved, nu, None
    while True:
        count += 1
        costs = _Costs(sums, base, span, min(17, max(12, n.bit_length() - 8)))
        softness = float(min(_B, max(4, tolerance.aim(found) / costs.unit / 8)))
        seen = costs.low[costs.places(pilot)]
        potentials = _fitted(seen, wanted, softness, potentials)
        v = np.maximum(potentials - potentials.max(), -_B).astype(np.int64)

        moments = np.zeros((2, 2 + 2 * targets), object)
        for done in range(0, n, _BATCH):
            places = costs.places(draws(_BATCH, rng))
            moments += _moments(costs.low[places] - v, costs.high[places] - v, softness, rng)
            work.report(1 - 0.5**count * (2 - done / n))
        lower, upper = _ends(moments, n, sums.nu, (1 - confidence) / (count * (count + 1)))
        offset = sums.constant + costs.floor + costs.unit * total(map(mul, sums.nu, v.tolist()))
        bias = draws.bias * _B
        ends = offset + costs.unit * (lower - bias), offset + costs.unit * (upper + bias)
        found = Interval(*(min(max(end, proved.lower), proved.upper) for end in sorted(ends)))
        yield found

        # The pilot misjudges the targets' masses by about as much as it did this time.
        if n > len(pilot):
            masses = moments[0, 2 : 2 + targets].astype(float) / n
            wanted = np.maximum(nu - masses + _shares(seen - v, softness).mean(axis=0), 0)
            wanted /= wanted.sum()
        excess = 2 ** min(60, log2(costs.unit * abs(upper - lower) / tolerance.aim(found)))
        if n * effort * max(2, excess if count < 3 else excess**2 / 4) > _MOST_EFFORT:
            return
        n = math.ceil(n / _BATCH * min(_MOST_GROWTH, max(2, 1.1 * excess**2))) * _BATCH


class _Costs:
    """A draw in bin i has a cost between ``floor + unit * low[i]`` and ``floor + unit * high[i]``."""

    def __init__(self, sums: Sums, base: mpq, span: mpq, bits: int) -> None:
        precision = 64 + int(log2(1 + base / span))
        edges = [power_of(base + span * i / 2**bits, sums.q, precision) for i in range(2**bits + 3)]
        self.floor = edges[0].lower
        self.unit = (max(edge.upper for edge in edges) - self.floor) / _B
        self.low = np.array([max(0, (e.lower - self.floor) // self.unit) for e in edges[:-2]], np.int64)
        # A draw is too small by less than a bin, since there are under 2**43 coordinates.
        self.high = np.array([-((self.floor - e.upper) // self.unit) for e in edges[2:]], np.int64)
        self._shift = 60 - bits

    def places(self, drawn: Array) -> Array:
        return np.asarray(np.maximum(drawn, 0) >> self._shift)


def _moments(low: Array, high: Array, softness: float, rng: np.random.Generator) -> Array:
    """The sums and the sums of squares of X, Y, the J indicators of the plan, and the J variables Delta_j."""
    n, targets = low.shape
    chosen = (_shares(low, softness).cumsum(axis=1)[:, :-1] <= rng.random((n, 1))).sum(axis=1)
    X, Y = low.min(axis=1), high[np.arange(n), chosen]
    Delta, counts = high.max(axis=1) - Y, np.bincount(chosen, minlength=targets)
    rows = []
    for power in (1, 2):
        by_target = np.zeros(targets, np.int64)
        np.add.at(by_target, chosen, Delta**power)
        rows.append(np.hstack([(X**power).sum(), (Y**power).sum(), counts, by_target]).tolist())
    return objects(rows)


def _ends(moments: Array, n: int, nu: list[mpq], risk: mpq) -> tuple[mpq, mpq]:
    """Bounds on W, less the mean potential, that fail with a probability of at most ``risk``."""
    L = LOG_TWO * mpz(2 * moments.shape[1] / risk // 1).bit_length()

    def margin(i: int, largest: int) -> mpq:
        """The empirical Bernstein inequality: Maurer and Pontil, arXiv:0907.3740, Theorem 4."""
        variance = mpq(n * moments[1, i] - moments[0, i] ** 2, n * (n - 1))
        return mpq(isqrt(2 * variance * L / n * 4**64 // 1) + 1, 2**64) + 7 * largest * L / (3 * (n - 1))

    def at_most(i: int, largest: int) -> mpq:
        return mpq(moments[0, i], n) + margin(i, largest)

    mending = total(
        max(0, 1 - share / at_most(2 + j, 1)) * at_most(2 + len(nu) + j, 2 * _B) for j, share in enumerate(nu)
    )
    return mpq(moments[0, 0], n) - margin(0, _B), at_most(1, 2 * _B) + mending


def _fitted(costs: Array, wanted: Array, softness: float, start: Array | None) -> Array:
    """Potentials whose soft plan gives the targets their masses: damped Newton steps, ever less soft."""
    v, level = (np.zeros(len(wanted)), _B / 2) if start is None else (start.copy(), 4 * softness)
    while True:
        level = max(level / 2, softness)
        some = costs if level <= 2 * softness else costs[:_BATCH]
        for _ in range(20):
            shares = _shares(some - v, level)
            masses = shares.mean(axis=0)
            lack = float(abs(wanted - masses).max())
            if lack < (0.5 if level == softness else 5) / len(some):
                break
            curvature = np.diag(masses + lack) - shares.T @ shares / len(some)
            v += level * np.linalg.solve(curvature, wanted - masses)
        if level == softness:
            return v


def _shares(reduced: Array, softness: float) -> Array:
    """Each row's chances of the targets. Being soft, the plan can divide an atom that lies on a tie."""
    weights = np.exp(np.maximum((reduced.min(axis=1, keepdims=True) - reduced) / softness, -60))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
