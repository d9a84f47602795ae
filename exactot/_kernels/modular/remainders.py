"""Moduli 2**e - 1 for a bound, and the Chinese remainder theorem with one of them to spare."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from gmpy2 import invert, mpz, next_prime

from ..._numbers.balanced import fold

_Congruences: TypeAlias = tuple[mpz, list[mpz]]


def further_exponents(bound: mpz, known: Collection[int], least: int) -> list[int]:
    """Primes from ``least`` on, until all moduli but the largest have a product above ``bound``."""
    exponents, prime = set(known), least - 1
    # The product of the 2**e - 1 is over half that of the 2**e.
    while sum(exponents) - max(exponents, default=0) <= bound.bit_length():
        prime = int(next_prime(prime))
        exponents.add(prime)
    return sorted(exponents.difference(known))


def rebuild(residues: Mapping[int, Sequence[int]], bound: mpz) -> list[mpz] | None:
    """The numbers in 0..bound that have these residues, by exponent; None if there are none.

    One wrong residue moves a number by a multiple of all other moduli, and so always past the bound.
    """
    known = ((mpz(2) ** exponent - 1, list(map(mpz, found))) for exponent, found in residues.items())
    numbers = fold(_joined, known, (mpz(1), []))[1]
    return numbers if max(numbers) <= bound else None


def _joined(first: _Congruences, second: _Congruences) -> _Congruences:
    (m, these), (n, those) = first, second
    inverse = invert(m, n)
    return m * n, [a % m + (b - a % m) * inverse % n * m for a, b in zip(these, those, strict=True)]
