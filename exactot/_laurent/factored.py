"""A generating function kept as a product of small polynomials."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gmpy2 import mpz

from .._numbers.balanced import product
from .._runtime.resources import as_float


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
        # Factors with the same exponents count together: n draws from L points have C(n + L - 1, n) sums.
        draws: dict[tuple[int, ...], int] = {}
        for factor in self.factors:
            draws[factor.exponents] = draws.get(factor.exponents, 0) + factor.repeat
        bound, width = 1.0, 0
        for exponents, n in sorted(draws.items(), key=lambda item: item[0][-1]):
            width += n * exponents[-1]
            logarithm = math.lgamma(n + len(exponents)) - math.lgamma(n + 1) - math.lgamma(len(exponents))
            sums = round(math.exp(logarithm)) if logarithm < 690 else math.inf
            own = min(sums, as_float(n * exponents[-1] // math.gcd(*exponents) + 1))
            bound = min(bound * own, as_float(width + 1))
        return bound

    @cached_property
    def mirrored(self) -> Factored:
        """The law of degree - Z."""
        return Factored(tuple(factor.mirrored() for factor in self.factors))
