"""A kernel that knows the law only from its nearer end up to the question, and widens when asked for more."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from gmpy2 import divexact, mpq, mpz

from .._laws.factored import Factor, Factored
from .._numbers.balanced import product, total
from .engine import Engine
from .guess import guess_quantile
from .interface import Tail

_FREQUENCIES = 256  # a miss costs a few more dot products; a finer guess would cost every small problem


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
        # One factor always stays, so that no engine meets an empty product.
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
        """The last exponent that an engine must know. From there to ``limit`` no term occurs."""
        return min(self.limit, self.kept.degree)


def guess_threshold(factored: Factored, level: mpq) -> int:
    return guess_quantile(factored, level, _FREQUENCIES)


class Window:
    """An engine for one view. ``engine_for`` makes another when a question falls outside it."""

    def __init__(
        self,
        factored: Factored,
        view: View,
        engine: Engine,
        engine_for: Callable[[View], Engine],
        guesses: dict[mpq, int],
    ) -> None:
        self._factored, self._engine_for, self._guesses = factored, engine_for, guesses
        self._adopt(view, engine)

    def tail(self, threshold: int) -> Tail:
        degree, whole = self._factored.degree, self._factored.total
        if threshold < 0:
            return Tail(threshold, mpz(0), mpz(0), mpz(0))
        if threshold > degree:
            return Tail(threshold, whole, mpz(0), self._moment)
        if self._turned(threshold) > self._view.limit:
            self._move(View.around(self._factored, threshold))
        z = self._turned(threshold)
        below, mass = self._mass(z - 1), self._mass(z)
        known = min(z, self._view.reach)
        shortfall = self._scale * self._engine.shortfall(known) + (z - known) * mass
        if not self._view.mirrored:
            return Tail(threshold, below, mass - below, z * below - shortfall)
        # The mirrored mass lies at ``threshold`` and beyond, and its shortfall is the excess over it.
        return Tail(threshold, whole - mass, mass - below, self._moment - threshold * mass - shortfall)

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        whole = self._factored.total
        rank = -(-level.numerator * whole // level.denominator)
        if guess is None or not 0 <= self._turned(guess) <= self._view.limit:
            guess = self._guess(level)
            if self._turned(guess) > self._view.limit:
                self._move(View.around(self._factored, guess))
        while True:
            wanted = whole + 1 - rank if self._view.mirrored else rank
            z = self._engine.locate(-(-wanted // self._scale), min(self._turned(guess), self._view.reach))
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
            self._guesses = {level: guess_threshold(self._factored, level)}
        return self._guesses[level]

    def _move(self, view: View) -> None:
        del self._engine  # its memory is needed for the next
        self._adopt(view, self._engine_for(view))

    def _adopt(self, view: View, engine: Engine) -> None:
        self._view, self._engine = view, engine
        self._scale = product(mpz(f.weights[0]) ** f.repeat for f in view.constants if f.weights[0] > 1)

    def _turned(self, z: int) -> int:
        return self._factored.degree - z if self._view.mirrored else z

    def _mass(self, z: int) -> mpz:
        return self._scale * self._engine.mass(min(z, self._view.reach)) if z >= 0 else mpz(0)

    @cached_property
    def _moment(self) -> mpz:
        """The sum of z * weight(z) over the whole law."""
        mean = total(
            mpq(repeat * sum(e * w for e, w in zip(exponents, weights, strict=True)), sum(weights))
            for exponents, weights, repeat in self._factored.factors
        )
        return divexact(self._factored.total, mean.denominator) * mean.numerator
