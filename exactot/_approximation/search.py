"""The ways to bounds on W, tried in order of their cost: marginals, the exact value, grids and samples."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from .._errors import TooLargeError
from .._problem.discrete import Discrete
from .._problem.instance import Instance
from .._problem.product import Product
from .._runtime import work
from .._solvers.coupling import merged
from .axes import MOST_AXES, axes_of
from .exact import exact_bounds
from .first import first_bounds
from .interval import Interval, Tolerance
from .refine import Transport
from .rounding import rounding_bounds
from .sampling import sampled_bounds
from .sums import Sums, sums_of

_MOST_EXPANDED = 256  # atoms of a product that serves as the target
_QUICK_SECONDS = 0.1  # an exact value that takes no longer is always worth having
_PROOF_SECONDS = 3.0  # a grid that takes no longer is better than samples
_LAST_RESORT_SECONDS = 3600.0  # for the exact value, where no grid is left


class Search:
    """``best`` holds the narrowest proved bounds so far. A method that fails raises ``TooLargeError``."""

    def __init__(self, instance: Instance, tolerance: Tolerance) -> None:
        self.best = first_bounds(instance)
        self._instance, self._tolerance = instance, tolerance
        self._tried = 0.0  # the seconds within which the exact value is known not to come

    @property
    def is_done(self) -> bool:
        return self._tolerance.is_met(self.best)

    def auto(self, confidence: mpq, rng: np.random.Generator) -> Interval | None:
        """Bounds from samples, or None if ``best`` meets the tolerance."""
        source, target = self._instance.source, self._instance.target
        is_listed = isinstance(source, Discrete) and isinstance(target, Discrete)
        self._solve(math.inf if is_listed else _QUICK_SECONDS)
        if confidence == 1:
            self.refine(may_solve=True)
            return None
        with suppress(TooLargeError):
            self.refine(_PROOF_SECONDS, may_solve=True)
        try:
            return self.sample(confidence, rng)
        except TooLargeError:
            with suppress(TooLargeError):
                self.refine(may_solve=True)
            if not self.is_done:
                raise
            return None

    def refine(self, patience: float = math.inf, *, may_solve: bool = False) -> None:
        """Grids of at most ``patience`` seconds each, or the exact value where that may be and is quicker."""
        try:
            while not self.is_done:
                seconds = self._grids.plan(patience)
                if seconds == math.inf:
                    raise self._grids.refusal()
                if may_solve and seconds > 4 * self._tried:
                    self._solve(seconds)
                if not self.is_done:
                    self._grids.run()
                    self.best &= self._grids.best
        except TooLargeError:
            if may_solve:
                self._solve(min(10 * patience, _LAST_RESORT_SECONDS))
            if not self.is_done:
                raise

    def round(self) -> None:
        while self.best.width:
            self.best &= rounding_bounds(self._instance, self._tolerance.aim(self.best))
            if self.is_done:
                return
            if self.best.lower <= 0:
                raise TooLargeError("W may be 0, so rounding needs an eps")

    def sample(self, confidence: mpq, rng: np.random.Generator) -> Interval | None:
        if self.is_done:
            return None
        for found in sampled_bounds(self.sums, self.best, self._tolerance, confidence, rng):
            if self._tolerance.is_met(found):
                return found
        raise TooLargeError("so narrow bounds need more samples than can be drawn")

    @cached_property
    def sums(self) -> Sums:
        """W is symmetric, so the side with fewer atoms serves as the target."""
        source, target, cost = self._instance.source, self._instance.target, self._instance.cost
        sides = [
            ({y: mass for y, mass in merged(listed._atoms()).items() if mass}, other)
            for listed, other in ((target, source), (source, target))
            if not isinstance(listed, Product) or listed._size() <= _MOST_EXPANDED
        ]
        if not sides:
            raise TooLargeError(
                f"a grid or a sample needs a side of at most {_MOST_EXPANDED} atoms, or a listed one"
            )
        masses, other = min(sides, key=lambda side: len(side[0]))
        return sums_of(other, list(masses), list(masses.values()), cost.h, cost.exponent)

    @cached_property
    def _grids(self) -> Transport:
        axes = axes_of(self.sums)
        if axes is None:
            raise TooLargeError(
                f"the targets span more than {MOST_AXES} axes, so no grid fits; {work.current().way_out}"
            )
        return Transport(self.sums, axes, self.best, self._tolerance)

    def _solve(self, seconds: float) -> None:
        if seconds > self._tried and self.best.width:
            self._tried = seconds
            self.best &= exact_bounds(self._instance, self._tolerance, seconds) or self.best
