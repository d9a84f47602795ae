"""The linear recurrence that the coefficients of a product of powers satisfy.

Let P be the product of the f**n, Q that of the distinct f, and S = Q * z P' / P, a polynomial.
The coefficient of z**m in Q * z P' = S * P says that the sum of (s_j - (m - j) q_j) p_(m-j) is zero.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import divexact, mpz

from .._laws.factored import Factor, Factored
from .._numbers.balanced import product
from .._runtime import work
from .engine import CALL_SECONDS, product_seconds


class Relation:
    """For each m, the sum of (u - m * q) * p[m - j] over the ``terms`` (j, u, q) is zero."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.first = product(mpz(factor.weights[0]) ** factor.repeat for factor in factors)
        pairs = {0: [mpz(0), mpz(1)]}  # the coefficients of S and Q
        for exponents, weights, repeat in factors:
            old, pairs = pairs, defaultdict(lambda: [mpz(0), mpz(0)])
            for j, (s, q) in old.items():
                for exponent, weight in zip(exponents, weights, strict=True):
                    pair = pairs[j + exponent]
                    pair[0] += (s + repeat * exponent * q) * weight
                    pair[1] += q * weight
        self.terms = [(j, s + j * q, q) for j, (s, q) in sorted(pairs.items())]
        self.order = self.terms[-1][0]
        self._later = self.terms[1:]

    def next(self, m: int, before: Sequence[mpz]) -> mpz:
        """p[m], from a sequence that ends with the ``order`` coefficients before it."""
        return divexact(sum([(u - m * q) * before[-j] for j, u, q in self._later]), m * self.terms[0][2])

    def previous(self, m: int, after: Sequence[mpz]) -> mpz:
        """p[m - order], from the ``order`` coefficients after it."""
        *others, (_, u_last, q_last) = self.terms
        return divexact(sum([(u - m * q) * after[-1 - j] for j, u, q in others]), m * q_last - u_last)


class Shape(NamedTuple):
    """Bounds on the size of a ``Relation``, found without forming it."""

    terms: float
    order: int
    bits: float  # of a multiplier u - m * q
    setup_seconds: float

    @classmethod
    def of(cls, factors: Sequence[Factor]) -> Shape:
        once = Factored(tuple(Factor(exponents, weights, 1) for exponents, weights, _ in factors))
        bits = once.bits + math.log2(once.degree * max(factor.repeat for factor in factors) + 1)
        setup = 4 * CALL_SECONDS * once.terms * sum(len(factor.weights) for factor in factors)
        return cls(once.terms, once.degree, bits, setup + 1e-5)

    def step_seconds(self, bits: float) -> float:
        """The time to find one more coefficient of so many bits."""
        return (self.terms + 1) * (product_seconds(bits, self.bits) + 2 * CALL_SECONDS + 1.2e-11 * bits)


def stride(factors: Sequence[Factor]) -> int:
    return math.gcd(*(math.gcd(*factor.exponents) for factor in factors))


def strided_coefficients(factors: Sequence[Factor], limit: int) -> list[mpz]:
    """The coefficients of the product at the multiples of ``stride`` up to ``limit``."""
    gap = stride(factors)
    relation = Relation([f._replace(exponents=tuple(e // gap for e in f.exponents)) for f in factors])
    last = min(Factored(tuple(factors)).degree, limit) // gap
    found = [mpz(0)] * relation.order + [relation.first]
    for m in range(1, last + 1):
        found.append(relation.next(m, found))
        if not m % 256:
            work.report(m / last)
    return found[relation.order :]
