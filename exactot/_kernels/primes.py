"""Primes of 48 bits with their roots of unity, and the Chinese remainder theorem with a modulus to spare."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from gmpy2 import invert, mpz, powmod

from .._errors import CertificateError
from .._laws.factored import Factored
from .._numbers.balanced import product

ROOT_BITS = 24  # each prime is c * 2**24 + 1, so it has roots of unity of order 2**24
PRIME_BITS = 47  # and exceeds 2**47
MOST_BITS = 11 * 10**6  # there are enough of them for numbers of this length
LONGEST = 3 << ROOT_BITS  # the product of two polynomials of this length has the longest transform
_BLOCK = 3 * 512


def primes() -> Iterator[int]:
    """All of them in falling order, the same on every machine."""
    for top in range(2**ROOT_BITS - 3, 2 ** (ROOT_BITS - 1) + _BLOCK, -_BLOCK):
        yield from _block(top)


def root(prime: int) -> int:
    """A root of unity of order 2**24, since 3 is no square."""
    return int(powmod(3, prime >> ROOT_BITS, prime))


@lru_cache(maxsize=1024)
def _block(top: int) -> list[int]:
    """With c = 1 modulo 3, the number 3 is no square, and Proth's theorem decides by one power."""
    candidates = (np.arange(top, top - _BLOCK, -3) << ROOT_BITS) + 1
    candidates = candidates[
        np.gcd(candidates, 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29 * 31 * 37 * 41 * 43 * 47) == 1
    ]
    return [n for n in candidates.tolist() if powmod(3, n >> 1, n) == n - 1]


def to_avoid(law: Factored) -> mpz:
    """A number that our primes must not divide, since a recurrence divides by the first weights."""
    return product(map(mpz, {f.weights[0] for f in law.factors if f.weights[0] >> PRIME_BITS}))


def further_primes(bound: int, known: Sequence[int], avoided: int, multiple: int) -> list[int]:
    """Primes with which all moduli but the largest multiply to over 2 * bound.

    Their number is a multiple of ``multiple``. None divides ``avoided``, or is among the ``known`` moduli.
    """
    found: list[int] = []
    sizes, taken = [*map(math.log2, known), PRIME_BITS + 1], set(known)
    lacking = bound.bit_length() + 2 - (math.fsum(sizes) - PRIME_BITS - 1 - max(sizes))
    for prime in primes():
        if lacking <= 0 and not len(found) % multiple:
            break
        if prime not in taken and avoided % prime:
            found.append(prime)
            lacking -= math.log2(prime)
    return found


class Remainders:
    """Rebuilds integers of size at most ``bound`` from their residues, by joining the moduli in pairs."""

    def __init__(self, moduli: Sequence[int], bound: int) -> None:
        self._bound, self._levels = bound, []
        level = list(map(mpz, moduli))
        while len(level) > 1:
            pairs = [(m, n, invert(m, n)) for m, n in zip(level[::2], level[1::2], strict=False)]
            self._levels.append(pairs)
            level = [m * n for m, n, _ in pairs] + level[2 * len(pairs) :]
        self._modulus = level[0]

    def rebuild(self, residues: list[int]) -> mpz:
        """One wrong residue moves the number by a multiple of all other moduli, and so past the bound."""
        for pairs in self._levels:
            both = zip(pairs, residues[::2], residues[1::2], strict=False)
            residues = [a + (b - a) * inverse % n * m for (m, n, inverse), a, b in both] + residues[
                2 * len(pairs) :
            ]
        number = (residues[0] + self._bound) % self._modulus - self._bound
        if number > self._bound:
            raise CertificateError(
                "the spare modulus shows that a residue is corrupted, so no value is given; "
                "run again, with a new checkpoint folder if there was one"
            )
        return mpz(number)
