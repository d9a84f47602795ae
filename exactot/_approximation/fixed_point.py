"""Laws on a grid in fixed point. Every coefficient is rounded down, so mass is lost but never gained."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_poly
from gmpy2 import mpq, mpz

from .._laws.expand import expand
from .._laws.lattice import Summand, lattice_sum


class Spread(NamedTuple):
    """A sum whose every value n + f is split between the grid points n and n + 1, keeping its mean.

    Both tables are in units of 2**-bits. A value of mass w adds w f (1 - f) to ``variance[n]``.
    """

    mass: dict[int, int]
    variance: dict[int, int]
    least: int  # no grid point below this has mass, even before rounding
    whole_variance: int  # at least the sum of ``variance`` before rounding


def spread(terms: Sequence[Summand], step: mpq, bits: int) -> Spread:
    """Add the terms exactly, and then split their sum on the multiples of ``step``."""
    law = lattice_sum(terms)
    first, stride = law.offset / step, law.step / step
    unit = first.denominator * stride.denominator
    origin, move = mpz(first * unit), mpz(stride * unit)
    mass: defaultdict[int, mpz] = defaultdict(mpz)
    variance: defaultdict[int, mpz] = defaultdict(mpz)
    for exponent, weight in zip(*expand(law.factored, "sparse"), strict=True):
        point, fraction = divmod(origin + move * exponent, unit)
        n, below = int(point), int(weight) * (unit - fraction)
        mass[n] += below
        mass[n + 1] += int(weight) * fraction
        variance[n] += below * fraction
    scale = law.factored.total * unit
    whole = -(-(sum(variance.values()) << bits) // (scale * unit))
    return Spread(_floored(mass, scale, bits), _floored(variance, scale * unit, bits), min(mass), int(whole))


def _floored(table: dict[int, mpz], scale: mpz, bits: int) -> dict[int, int]:
    return {n: kept for n, entry in table.items() if (kept := int((entry << bits) // scale))}


class Window(NamedTuple):
    """The tables of a ``Spread`` as dense polynomials, whose constant terms stand at ``start``."""

    start: int
    mass: fmpz_poly
    variance: fmpz_poly
    least: int
    whole_variance: int
    bits: int

    @classmethod
    def of(cls, law: Spread, bits: int) -> Window:
        points = law.mass.keys() | law.variance.keys()
        start, end = min(points, default=0), max(points, default=0)

        def dense(table: dict[int, int]) -> fmpz_poly:
            coefficients = [0] * (end - start + 1)
            for n, entry in table.items():
                coefficients[n - start] = entry
            return fmpz_poly(coefficients)

        return cls(start, dense(law.mass), dense(law.variance), law.least, law.whole_variance, bits)

    def times(self, other: Window) -> Window:
        """The sum of two independent variables. The tails that round to zero are cut off."""
        one = fmpz(1) << self.bits
        mass = self.mass * other.mass // one
        variance = self.variance * other.mass  # Leibniz's rule
        variance = (variance + (variance if other is self else self.mass * other.variance)) // one
        cut = min(_leading_zeros(mass), _leading_zeros(variance) if variance else mass.length())
        return Window(
            self.start + other.start + cut,
            mass.right_shift(cut),
            variance.right_shift(cut),
            self.least + other.least,
            self.whole_variance + other.whole_variance,
            self.bits,
        )

    def power(self, repeat: int) -> Window:
        """The sum of ``repeat`` >= 1 independent copies."""
        if repeat == 1:
            return self
        half = self.power(repeat // 2)
        return half.times(half).times(self) if repeat % 2 else half.times(half)


def _leading_zeros(poly: fmpz_poly) -> int:
    return bisect_left(range(poly.length()), True, key=lambda n: bool(poly.truncate(n + 1)))
