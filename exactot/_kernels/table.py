"""The kernel that holds every coefficient, so that each further question is a bisection."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import mul
from typing import Any

from flint import fmpz
from gmpy2 import mpq, mpz

from .._laws.expand import Terms
from .interface import Tail

_BLOCK = 32  # running sums are kept once a block: in full they would triple the memory


class Table:
    """The terms of a generating function, with running sums of their mass and moment."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self._masses, self._moments = [fmpz(0)], [fmpz(0)]
        for start in range(0, len(terms.weights), _BLOCK):
            mass, moment = self._sums(start, start + _BLOCK)
            self._masses.append(self._masses[-1] + mass)
            self._moments.append(self._moments[-1] + moment)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.terms,)

    def tail(self, threshold: int) -> Tail:
        exponents, weights = self.terms
        index = bisect_left(exponents, threshold)
        block = index // _BLOCK
        mass, moment = self._sums(block * _BLOCK, index)
        at = weights[index] if index < len(exponents) and exponents[index] == threshold else 0
        sums = (self._masses[block] + mass, at, self._moments[block] + moment)
        return Tail(threshold, *(mpz(int(number)) for number in sums))

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        wanted = fmpz(int(-(-level.numerator * mpz(int(self._masses[-1])) // level.denominator)))
        block = bisect_left(self._masses, wanted) - 1
        index, mass = block * _BLOCK, self._masses[block]
        while (mass := mass + self.terms.weights[index]) < wanted:
            index += 1
        return self.tail(self.terms.exponents[index])

    def support(self) -> Iterator[tuple[int, mpz]]:
        """Each exponent that occurs, in rising order, with its weight."""
        return ((exponent, mpz(int(w))) for exponent, w in zip(*self.terms, strict=True) if w)

    def _sums(self, start: int, stop: int) -> tuple[fmpz, fmpz]:
        weights = self.terms.weights[start:stop]
        return sum(weights, fmpz(0)), sum(map(mul, weights, self.terms.exponents[start:stop]), fmpz(0))
