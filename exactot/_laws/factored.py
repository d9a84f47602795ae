"""A generating function kept as a product of small polynomials."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gmpy2 import gcd, mpz

from .._numbers.balanced import product
from .._runtime.work import as_float


class Factor(NamedTuple):
    """The polynomial sum(weight * z**exponent), raised to the power ``repeat``.

    It has at least two terms. The exponents rise from 0, and the weights are positive and coprime.
    """

    exponents: tuple[int, ...]
    weights: tuple[int, ...]
    repeat: int

    def mirrored(self) -> Factor:
        top = self.exponents[-1]
        return Factor(tuple(top - e for e in reversed(self.exponents)), self.weights[::-1], self.repeat)


@dataclass(frozen=True)
class Factored:
    """The product of distinct factors: the law of an integer Z in 0..degree, scaled by ``total``."""

    factors: tuple[Factor, ...]

    @cached_property
    def degree(self) -> int:
        return sum(factor.exponents[-1] * factor.repeat for factor in self.factors)

    @cached_property
    def bits(self) -> float:
        """log2 of ``total``, which bounds every coefficient. It costs nothing to find."""
        return math.fsum(factor.repeat * math.log2(sum(factor.weights)) for factor in self.factors)

    @cached_property
    def total(self) -> mpz:
        """The sum of all coefficients."""
        return product(mpz(sum(factor.weights)) ** factor.repeat for factor in self.factors)

    @cached_property
    def terms(self) -> float:
        """An upper bound on the number of coefficients that are not zero."""
        return max(running_terms(sorted(self.factors, key=lambda f: f.exponents[::-1])), default=1.0)

    @cached_property
    def mirrored(self) -> Factored:
        """The law of degree - Z."""
        return Factored(tuple(factor.mirrored() for factor in self.factors))


def running_terms(factors: Iterable[Factor]) -> Iterator[float]:
    """After each factor, an upper bound on the number of terms of the product so far.

    It is tightest if short factors come first, and those with the same exponents are neighbours.
    """
    bound = before = 1.0
    width = stride = draws = 0
    points: tuple[int, ...] = ()
    for exponents, _, repeat in factors:
        if bound == math.inf:  # and so it stays, which spares the gcds of very long exponents
            yield bound
            continue
        if exponents != points:
            points, before, draws = exponents, bound, 0
        draws, width, own_stride = draws + repeat, width + repeat * points[-1], gcd(*points)
        stride = gcd(stride, own_stride)
        own = min(_multisets(draws, len(points)), as_float(draws * points[-1] // own_stride + 1))
        bound = min(before * own, as_float(width // stride + 1))
        yield bound


def _multisets(draws: int, points: int) -> float:
    """The number of ways to draw so often from so many points, in any order."""
    if draws == 1 or points == 2:
        return as_float(draws + points - 1)
    logarithm = math.lgamma(draws + points) - math.lgamma(draws + 1) - math.lgamma(points)
    return float(round(math.exp(logarithm))) if logarithm < 690 else math.inf
