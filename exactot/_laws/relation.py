"""The linear recurrence that the coefficients of a product of powers satisfy.

Let P be the product of the f**n, Q that of the distinct f, and S = Q * z P' / P, a polynomial.
The coefficient of z**m in Q * z P' = S * P says that the sum of (s_j - (m - j) q_j) p_(m-j) is zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_poly
from gmpy2 import mpz

from .._numbers.balanced import fold, product
from .dense import coefficients, power
from .factored import Factor


class Relation(NamedTuple):
    """p[0] is ``first``, and for each m the sum over j of (u[j] - m * q[j]) * p[m - j] is zero."""

    first: mpz
    u: list[int]
    q: list[int]


def relation(factors: Sequence[Factor]) -> Relation:
    def leibniz(
        a: tuple[fmpz_poly, fmpz_poly], b: tuple[fmpz_poly, fmpz_poly]
    ) -> tuple[fmpz_poly, fmpz_poly]:
        return a[0] * b[1] + a[1] * b[0], a[1] * b[1]

    bases = ((power(Factor(exponents, weights, 1)), n) for exponents, weights, n in factors)
    S, Q = fold(
        leibniz, (((n * f.derivative()).left_shift(1), f) for f, n in bases), (fmpz_poly(), fmpz_poly([1]))
    )
    u, q = (coefficients(poly, Q.length()).tolist() for poly in (S + Q.derivative().left_shift(1), Q))
    return Relation(product(mpz(factor.weights[0]) ** factor.repeat for factor in factors), u, q)
