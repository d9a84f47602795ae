"""The linear recurrence that the coefficients of a product of powers satisfy.

Let P be the product of the f**n, Q that of the distinct f, and S = Q * z P' / P, a polynomial.
The coefficient of z**m in Q * z P' = S * P says that the sum of (s_j - (m - j) q_j) p_(m-j) is zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_poly
from gmpy2 import mpz

from .._numbers.balanced import product
from .dense import coefficients, power
from .factored import Factor


class Relation(NamedTuple):
    """p[0] is ``first``, and for each m the sum over j of (u[j] - m * q[j]) * p[m - j] is zero."""

    first: mpz
    u: list[int]
    q: list[int]


def relation(factors: Sequence[Factor]) -> Relation:
    S, Q = fmpz_poly(), fmpz_poly([1])
    for factor in factors:
        f = power(factor._replace(repeat=1))
        S, Q = S * f + Q * (factor.repeat * f.derivative()).left_shift(1), Q * f
    u, q = (coefficients(poly, Q.length()).tolist() for poly in (S + Q.derivative().left_shift(1), Q))
    return Relation(product(mpz(factor.weights[0]) ** factor.repeat for factor in factors), u, q)
