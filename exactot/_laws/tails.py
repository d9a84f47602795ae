"""The tails of a law on a line, and running sums from which all of them are read by bisection."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Protocol

from gmpy2 import mpq, mpz

from .factored import Integers
from .regions import Totals


class Tail(NamedTuple):
    """The lower tail of Z at a threshold, in the integer weights that sum to ``Factored.total``."""

    threshold: int
    below: mpz  # the weight of Z < threshold
    at: mpz  # the weight of Z = threshold
    moment: mpz  # the sum of z * weight(z) over z < threshold


class Tails(Protocol):
    """The tails of a law. The results are exact, whatever guides its search."""

    def tail(self, threshold: int) -> Tail:
        """The tail at any integer, also one outside 0..degree."""

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        """The tail with below < level * total <= below + at, for 0 < level <= 1.

        ``guess`` is a threshold thought to be near; it may change the time, never the result.
        """


class RunningSums:
    """Rising exponents, among them all that occur, with the totals of ``Regions.each``."""

    def __init__(self, exponents: Integers, totals: Totals) -> None:
        self._exponents, self._totals = exponents, totals
        self.total = mpz(totals.masses[len(exponents) - 1])

    def tail(self, threshold: int) -> Tail:
        index = bisect_left(self._exponents, threshold, key=int)
        occurs = index < len(self._exponents) and int(self._exponents[index]) == threshold
        return self._tail(threshold, index, occurs)

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        index = bisect_left(self._totals.masses, -(-level.numerator * self.total // level.denominator))
        return self._tail(int(self._exponents[index]), index, True)

    @cached_property
    def support(self) -> list[int]:
        """The exponents that occur."""
        return list(self._exponents[self._totals.occupied()].tolist())

    def terms(self) -> Iterator[tuple[int, mpz]]:
        """Each exponent that occurs, in rising order, with its weight."""
        before = mpz(0)
        for index in self._totals.occupied().tolist():
            mass = mpz(self._totals.masses[index])
            yield int(self._exponents[index]), mass - before
            before = mass

    def _tail(self, threshold: int, index: int, occurs: bool) -> Tail:
        masses, moments = self._totals.masses, self._totals.moments
        below, moment = (mpz(masses[index - 1]), mpz(moments[index - 1])) if index else (mpz(0), mpz(0))
        return Tail(threshold, below, masses[index] - below if occurs else mpz(0), moment)
