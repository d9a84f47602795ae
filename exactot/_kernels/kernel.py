"""What a kernel is asked, what it offers before it is built, and what it provides once it is."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from gmpy2 import mpz

from .._laws.factored import Integers
from .._laws.regions import Regions, Totals
from .._runtime.work import Estimate
from .guess import first_true

T = TypeVar("T", covariant=True)
U = TypeVar("U")
INTEGER_BYTES = 80  # a long integer in a list, without its digits


class Question(NamedTuple):
    """What is known of the regions before they are drawn. No region goes past the exponent ``limit``."""

    limit: int
    regions: float = 0  # about how many; 0 for a few tails, and infinite for one to each cell
    power: int = 1
    power_bits: float = 0  # by which a moment is longer than a mass
    each_cell: Estimate = Estimate(0, 0)  # what the asker spends on each of the kernel's cells
    label: Callable[[], str] = str  # the fingerprint that a checkpoint of the whole problem bears


class Offer(NamedTuple, Generic[T]):
    """The cost of building something and asking it once, and the way to build it."""

    estimate: Estimate
    build: Callable[[], T]
    method: str = ""

    def then(self, use: Callable[[T], U]) -> Offer[U]:
        """The same offer, for something made from what it builds."""
        return Offer(self.estimate, lambda: use(self.build()), self.method)


class Kernel(ABC):
    """Exact sums over regions of a law, as far as the exponent ``limit``."""

    is_listed = False  # whether it holds every weight, so that asking again costs little

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._below = {0: (mpz(0), mpz(0))}

    @abstractmethod
    def totals(self, regions: Regions) -> Totals:
        """The running mass and moment of the regions."""

    def exponents(self) -> Integers:
        """The cells that regions are drawn on. They include all that have mass."""
        return np.arange(self.limit + 1)

    def below(self, *cuts: int) -> list[tuple[mpz, mpz]]:
        """The weight of Z < cut and the sum of z * weight(z) there, for each cut in 0..limit + 1."""
        if new := sorted(set(cuts) - self._below.keys()):
            totals = self.totals(Regions.tails(new))
            self._below |= {cut: (totals.masses[i], totals.moments[i]) for i, cut in enumerate(new)}
        return [self._below[cut] for cut in cuts]

    def locate(self, rank: mpz, guess: int) -> int:
        """The least z at which the weight of Z <= z reaches rank >= 1, or limit + 1 if there is none."""
        return first_true(lambda z: self.below(z + 1)[0][0] >= rank, guess, 0, self.limit + 1)


def from_shortfalls(
    regions: Regions, known: dict[int, mpz], shortfalls: Callable[[list[int]], Sequence[mpz]]
) -> Totals:
    """The totals of tails. The shortfall at m, the sum of (m - k) * weight(k) over k < m, rises by the mass.

    ``known`` holds those found so far, and ``shortfalls`` finds others at rising points.
    """
    cuts = regions.stops.tolist()
    if points := sorted({m for cut in cuts for m in (cut - 1, cut)} - known.keys()):
        known.update(zip(points, shortfalls(points), strict=True))
    masses = [known[cut] - known[cut - 1] for cut in cuts]
    return Totals(masses, [cut * mass - known[cut] for cut, mass in zip(cuts, masses, strict=True)])


def product_steps(bits: float, other: float) -> float:
    """GMP's time for a product, in products of short integers: schoolbook, Toom or FFT, by the shorter."""
    short, long = max(min(bits, other), 100), max(bits, other)
    return 1 + long * min(short / 450_000, math.sqrt(short) / 10_000, math.log2(short) / 300)
