"""The one question that every kernel answers, and the integral (CVaR) that follows from it."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from gmpy2 import mpq, mpz

from .._laws.lattice import LatticeSum


class Tail(NamedTuple):
    """The lower tail of Z at a threshold, in the integer weights that sum to ``Factored.total``."""

    threshold: int
    below: mpz  # the weight of Z < threshold
    at: mpz  # the weight of Z = threshold
    moment: mpz  # the sum of z * weight(z) over z < threshold


class Kernel(Protocol):
    """One way to find tails of a ``Factored``. Its results are exact, whatever guides its search."""

    def tail(self, threshold: int) -> Tail:
        """The tail at any integer, also one outside 0..degree."""

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        """The tail with below < level * total <= below + at, for 0 < level <= 1.

        ``guess`` is a threshold thought to be near; it may change the time, never the result.
        """


def lower_integral(law: LatticeSum, level: mpq, tail: Tail) -> mpq:
    """The integral of the quantile function from 0 to ``level``, given the tail there.

    This is ``level`` times the CVaR of the lower tail.
    """
    shortfall = mpq(tail.threshold * tail.below - tail.moment, law.factored.total)
    return level * law.value(tail.threshold) - law.step * shortfall


def tied_share(law: LatticeSum, level: mpq, tail: Tail) -> mpq:
    """The share of the mass at the threshold that belongs to the lower tail of mass ``level``."""
    return (level * law.factored.total - tail.below) / tail.at
