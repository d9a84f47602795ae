"""Ever finer grids, until the bounds are eps apart or memory runs out."""

from __future__ import annotations

import math
from collections.abc import Iterator

from gmpy2 import mpq

from .._runtime import work
from .exact import exact_bounds, exact_law
from .gaps import Gaps, Interval
from .grid import grid_bounds
from .layout import Layout, Planner

# Steps and widths may lie outside the range of floats, so the search works with their base-2 logarithms.
_LEAST_GAIN = 0.25  # each grid is finer than the last by at least this
_AIM = 0.4  # how far under eps a grid is aimed, as rounding takes a part and forecasts err
_QUICK_SECONDS = 0.05
_TRUST = 50  # a forecast is followed if it costs at most so many times the grid that it comes from
_HOPELESS_SECONDS = 5.0  # the most that one grid may take when eps is far out of reach


def refinements(gaps: Gaps, eps: mpq, *, may_solve: bool) -> Iterator[Interval]:
    """Bounds without end, or until ``TooLargeError``. They are exact where that is allowed and quicker."""
    law, exact_seconds = exact_law(gaps) if may_solve else (None, math.inf)
    found = gaps.first_bounds()
    if law is not None and exact_seconds <= _QUICK_SECONDS:
        yield exact_bounds(gaps, law)
    yield found

    planner = Planner(gaps)
    scale = _log2(planner.extent)
    seconds, done, is_first = _QUICK_SECONDS / 10, 0.0, True
    while True:
        # The forecast is quadratic. An atom at the threshold closes linearly, and takes a few more grids.
        aim = scale - max(_LEAST_GAIN, (_log2(found.width / eps) + _AIM) / 2)
        wanted = planner.layout(_power_of_two(aim), eps)
        allowed = _TRUST * max(seconds, _QUICK_SECONDS / 10)
        if wanted.estimate.seconds > allowed:
            allowed = min(allowed, wanted.estimate.seconds / 16)  # a trial, to mend the forecast
            if not work.fits(planner.layout(_power_of_two(aim + 1), eps).estimate):
                allowed = min(allowed, _HOPELESS_SECONDS)
        layout = _finest(planner, eps, aim, scale, allowed)
        if layout is None and work.fits(wanted.estimate):
            layout = wanted
        if law is not None and (layout is None or exact_seconds <= layout.estimate.seconds):
            yield exact_bounds(gaps, law)
        if layout is None:
            raise work.refusal(wanted.estimate, "a grid fine enough for eps")

        share = 0.95 if layout.step == wanted.step and not is_first else 0.02
        start, done = done, done + share * (1 - done)
        with work.during(start, done):
            found = grid_bounds(gaps, layout)
        yield found
        scale, seconds, is_first = _log2(layout.step), layout.estimate.seconds, False


def _finest(planner: Planner, eps: mpq, aim: float, last: float, seconds: float) -> Layout | None:
    """The finest grid, no finer than ``aim`` and finer than ``last``, that keeps to the time and memory."""
    best = None
    fine, coarse, trial = aim, last - _LEAST_GAIN, aim
    while True:
        # A coarser grid gives wider bounds, which fewer bits can serve.
        layout = planner.layout(_power_of_two(trial), eps * _power_of_two(max(0.0, trial - aim - 2)))
        if layout.estimate.seconds <= seconds and work.fits(layout.estimate):
            best, coarse = layout, trial
        else:
            fine = trial
        if coarse - fine < _LEAST_GAIN / 2:
            return best
        trial = (fine + coarse) / 2


def _log2(value: mpq) -> float:
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def _power_of_two(exponent: float) -> mpq:
    """2**exponent, to a few bits."""
    return round(64 * 2 ** (exponent % 1)) * mpq(2) ** (math.floor(exponent) - 6)
