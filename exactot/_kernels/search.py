"""A few tails of a law on a line, by a kernel that sees only the terms near its nearer end."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from gmpy2 import divexact, mpq, mpz

from .._laws.factored import Factor, Factored
from .._laws.lattice import mean
from .._laws.tails import Tail
from .._numbers.balanced import product
from .guess import guess_quantile
from .kernel import Kernel, Offer

_FREQUENCIES = 256  # a miss costs a few more sums; a finer guess would cost every small problem


def guessed(law: Factored, level: mpq) -> int:
    return guess_quantile(law, level, _FREQUENCIES)


class View(NamedTuple):
    """The terms up to z**limit of the law of Z, or of degree - Z if ``mirrored``.

    They are those of ``kept`` times the weights of the factors that have no term left but their first.
    """

    mirrored: bool
    limit: int
    kept: Factored
    constants: tuple[Factor, ...]

    @classmethod
    def around(cls, factored: Factored, threshold: int) -> View:
        """The view from the end that is nearer to ``threshold``."""
        mirrored = 2 * threshold > factored.degree
        return cls.of(factored, mirrored, max(0, factored.degree - threshold if mirrored else threshold))

    @classmethod
    def of(cls, factored: Factored, mirrored: bool, distance: int) -> View:
        """The view to a little past ``distance``, which leaves room for its neighbours."""
        factors = (factored.mirrored if mirrored else factored).factors
        # One factor always stays, so that no kernel meets an empty product.
        limit = max(distance + distance // 16 + 16, min(factor.exponents[1] for factor in factors))
        kept, constants = [], []
        for factor in factors:
            size = bisect_right(factor.exponents, limit)
            if size == 1:
                constants.append(factor)
            elif size == len(factor.exponents):
                kept.append(factor)
            else:
                kept.append(Factor(factor.exponents[:size], factor.weights[:size], factor.repeat))
        return cls(mirrored, limit, Factored(tuple(kept)), tuple(constants))

    @property
    def reach(self) -> int:
        """The last exponent that a kernel must know. From there to ``limit`` no term occurs."""
        return min(self.limit, self.kept.degree)


class TailSearch:
    """A kernel for one view. ``offer_for`` gives another when a question falls outside it."""

    def __init__(
        self,
        factored: Factored,
        view: View,
        kernel: Kernel,
        offer_for: Callable[[View], Offer[Kernel]],
        guesses: dict[mpq, int],
    ) -> None:
        self._factored, self._offer_for, self._guesses = factored, offer_for, guesses
        self._adopt(view, kernel)

    def tail(self, threshold: int) -> Tail:
        degree, whole = self._factored.degree, self._factored.total
        if threshold < 0:
            return Tail(threshold, mpz(0), mpz(0), mpz(0))
        if threshold > degree:
            return Tail(threshold, whole, mpz(0), self._moment)
        if self._turned(threshold) > self._view.limit:
            self._move(View.around(self._factored, threshold))
        z = self._turned(threshold)
        cuts = (min(cut, self._view.reach + 1) for cut in (z, z + 1))
        (below, moment), (mass, _) = (
            (self._scale * a, self._scale * b) for a, b in self._kernel.below(*cuts)
        )
        if not self._view.mirrored:
            return Tail(threshold, below, mass - below, moment)
        beyond = degree * mass - moment - z * (mass - below)  # the moment of Z >= threshold
        return Tail(threshold, whole - mass, mass - below, self._moment - beyond)

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        whole = self._factored.total
        rank = -(-level.numerator * whole // level.denominator)
        if guess is None or not 0 <= self._turned(guess) <= self._view.limit:
            guess = self._guess(level)
            if self._turned(guess) > self._view.limit:
                self._move(View.around(self._factored, guess))
        while True:
            wanted = whole + 1 - rank if self._view.mirrored else rank
            z = self._kernel.locate(-(-wanted // self._scale), min(self._turned(guess), self._view.reach))
            if z <= self._view.reach:
                return self.tail(self._turned(z))
            guess = self._widen(level)

    def _widen(self, level: mpq) -> int:
        """Move to a view that holds more terms, and return a guess within it."""
        view, degree = self._view, self._factored.degree
        side = self._factored.mirrored if view.mirrored else self._factored
        distance = 2 * view.limit
        if view.kept.degree <= view.limit:  # nothing occurs before the first term that was cut off
            distance = min(e for factor in side.factors for e in factor.exponents if e > view.limit)
        distance = min(max(distance, self._turned(self._guess(level))), degree)
        self._move(View.of(self._factored, view.mirrored, distance))
        return self._turned(min(max(view.limit + 1, self._turned(self._guess(level))), distance))

    def _guess(self, level: mpq) -> int:
        if level not in self._guesses:
            self._guesses = {level: guessed(self._factored, level)}
        return self._guesses[level]

    def _move(self, view: View) -> None:
        del self._kernel  # its memory is needed for the next
        self._adopt(view, self._offer_for(view).build())

    def _adopt(self, view: View, kernel: Kernel) -> None:
        self._view, self._kernel = view, kernel
        self._scale = product(mpz(f.weights[0]) ** f.repeat for f in view.constants if f.weights[0] > 1)

    def _turned(self, z: int) -> int:
        return self._factored.degree - z if self._view.mirrored else z

    @cached_property
    def _moment(self) -> mpz:
        """The sum of z * weight(z) over the whole law."""
        average = mean(self._factored.factors)
        return divexact(self._factored.total, average.denominator) * average.numerator
