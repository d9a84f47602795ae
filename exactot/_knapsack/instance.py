"""A knapsack, and the transport instance whose minimum counts its solutions (Theorem 3.3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from .._errors import InputError
from .._numbers.arrays import vector
from .._numbers.balanced import common_denominator, total
from .._numbers.scalars import rational
from .._numbers.text import short_rational
from .._problem.labels import labelled
from .._runtime import work
from .._runtime.work import Estimate


@dataclass(frozen=True)
class Knapsack:
    """Weights and a capacity, all at least 0."""

    weights: tuple[mpq, ...]
    capacity: mpq

    def targets(self) -> tuple[tuple[mpq, ...], tuple[mpq, ...]]:
        """y1 and y2 such that a subset is nearer to y1 if it fits, and nearer to y2 if not.

        With whole weights w and capacity b they mirror each other in the plane w.x = b + 1/2. That is
        the paper's instance for even weights 2w and the odd capacity 2b + 1, where no slope is 0.
        """
        origin = (mpq(0),) * len(self.weights)
        if not any(self.weights):  # there is no such plane, and all subsets fit
            return origin, (mpq(-1),) * len(origin)
        scale = common_denominator(self.weights)
        length = sum(n.numerator.bit_length() for n in (scale, scale, max(self.weights), self.capacity))
        size = len(origin) * (500 + 4 * length)
        work.require(Estimate(size, 1e-8 * size), "the targets of the reduction")
        factor = (2 * (self.capacity * scale // 1) + 1) / (scale * total(w * w for w in self.weights))
        return origin, tuple(factor * w for w in self.weights)


def read_knapsack(weights: Any, capacity: Any) -> Knapsack:
    """Check the public arguments of these names."""
    return Knapsack(vector(labelled(weights, "weights")[0], "weights", _size), _size(capacity, "capacity"))


def _size(given: Any, where: str) -> mpq:
    size = rational(given, where)
    if size < 0:
        raise InputError(f"{where} is negative ({short_rational(size)}); it must be at least 0")
    return size
