"""Bounds for an irrational p whose ties cannot be decided: solve at a rational p next to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn

from gmpy2 import mpq

from .._errors import UndecidedError
from .._numbers.balls import ball, ends
from .._numbers.bounds import enclose, is_narrow
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Instance
from .._runtime import work
from .optimum import Optimum


@dataclass(frozen=True)
class Undecided:
    """An optimum that can be enclosed, but not stated. ``reason`` says why."""

    instance: Instance
    optimize: Callable[[Instance, str], Optimum]
    max_memory: int | None
    method: str
    reason: str

    @property
    def value(self) -> NoReturn:
        raise UndecidedError(self.reason)

    def row(self, x: Atom) -> NoReturn:
        raise UndecidedError(self.reason)

    potential_a = potential_b = row

    def mass(self, x: Atom, y: Atom) -> NoReturn:
        raise UndecidedError(self.reason)

    def enclose(self, digits: int) -> tuple[mpq, mpq]:
        """W moves by no more than any one cost does, and the derivative of d**p in p is below D**(p + 2)."""
        cost = self.instance.cost
        drift = _diameter(self.instance) ** (int(cost.p) + 4)
        bits = 4 * digits + int(drift).bit_length() + 32
        while True:
            low, high = ends(ball(cost.p, bits))
            nearby = replace(self.instance, cost=Cost(cost.metric, high))
            with work.limited(self.max_memory):
                lower, upper = enclose(self.optimize(nearby, self.method).value, digits + 1)
            if upper == 0:  # equal distributions, whatever p is
                return lower, upper
            lower, upper = lower - drift * (high - low), upper + drift * (high - low)
            if is_narrow(lower, upper, digits):
                return lower, upper
            bits *= 2


def _diameter(instance: Instance) -> mpq:
    """A number D >= 3 that no distance exceeds, in any of the metrics."""
    values = (x for measure in (instance.source, instance.target) for x, _ in measure.values())
    largest = max((abs(x) for x in values if isinstance(x, mpq)), default=0)
    return mpq(instance.source.dimension * (2 * largest + 1) // 1 + 3)
