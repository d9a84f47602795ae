"""What a kernel that works from one end of the law must provide, and what its parts cost."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpz

from .._runtime.work import Estimate
from .guess import first_true

CALL_SECONDS = 8e-8  # one operation on short GMP integers, called from Python
INTEGER_BYTES = 80  # a GMP integer in a list, without its digits


class Engine(ABC):
    """Exact lower tails of a product of polynomials, at thresholds from 0 to ``limit``."""

    limit: int

    @abstractmethod
    def mass(self, z: int) -> mpz:
        """The weight of Z <= z. Asking again for the same z is cheap."""

    @abstractmethod
    def shortfall(self, z: int) -> mpz:
        """The sum of (z - k) * weight(k) over k < z."""

    def locate(self, rank: mpz, guess: int) -> int:
        """The least z with mass(z) >= rank >= 1, or limit + 1 if there is none."""
        return first_true(lambda z: self.mass(z) >= rank, guess, 0, self.limit + 1)


class Plan(NamedTuple):
    """What it would take to build an engine and ask it for one tail, and the way to build it."""

    estimate: Estimate
    build: Callable[[], Engine]


def product_seconds(bits: float, other: float) -> float:
    """GMP's time for one product: schoolbook, Toom or FFT, by the length of the shorter number."""
    short, long = max(min(bits, other), 100), max(bits, other)
    per_bit = min(1.8e-13 * short, 7.5e-12 * math.sqrt(short), 2.6e-10 * math.log2(short))
    return CALL_SECONDS + long * per_bit
