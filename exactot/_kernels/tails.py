"""Tails of a law on a line: from running sums of all of it, or by a search from its nearer end."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple, cast

from gmpy2 import divexact, mpq, mpz

from .._errors import TooLargeError
from .._laws.factored import Factor, Factored
from .._laws.lattice import mean
from .._laws.regions import Regions
from .._laws.sparse import Terms
from .._laws.tails import RunningSums, Tail, Tails
from .._numbers.balanced import product
from .._runtime.checkpoint import fingerprint
from .._runtime.work import Estimate
from .choose import LISTING, METHODS, choose, is_quick, offers
from .guess import guess_quantile
from .kernel import Kernel, Offer, Question
from .listed import Listed

_FREQUENCIES = 256  # a miss costs a few more sums; a finer guess would cost every small problem
_INSTANT_SECONDS = 0.1
_FEW_FACTORS = 32  # more make no sparse product that is done at once


def all_tails(law: Factored, among: Iterable[str] = METHODS) -> Offer[RunningSums]:
    """The best kernel to answer many questions, not yet built; or a refusal."""
    return _summed(choose(law, _whole(law), "auto", "the table of coefficients", among))


def all_terms(law: Factored, method: str, each: Estimate, what: str) -> tuple[str, Terms]:
    """The name of a listing kernel, and every term of the law. The caller spends ``each`` on a term."""
    offer = choose(
        law, _whole(law)._replace(each_cell=each), method if method in LISTING else "auto", what, LISTING
    )
    return offer.method, cast(Listed, offer.build()).terms


def some_tails(
    law: Factored, method: str = "auto", *, level: mpq | None = None, threshold: int = 0
) -> Offer[Tails]:
    """The best kernel for questions near one ``level`` or ``threshold``, not yet built; or a refusal."""
    if method in LISTING or not law.factors:
        return _summed(choose(law, _whole(law), method))
    if method == "auto":
        for offer in offers(law, _whole(law), LISTING[: 1 + (len(law.factors) <= _FEW_FACTORS)]):
            if is_quick(offer, law):
                return _summed(offer)

    guesses = {} if level is None else {level: guess_quantile(law, level, _FREQUENCIES)}
    label = partial(
        fingerprint, law.factors, (threshold,) if level is None else (level.numerator, level.denominator)
    )

    def offer_for(view: View) -> Offer[Kernel]:
        return choose(view.kept, Question(view.reach, label=label), method)

    view = View.around(law, threshold if level is None else guesses[level])
    first = offer_for(view)
    return Offer(
        first.estimate, lambda: _TailSearch(law, view, first.build(), offer_for, guesses), first.method
    )


class TailsOnDemand:
    """Questions are answered one at a time, until they have cost twice as much as all tails would."""

    def __init__(self, law: Factored) -> None:
        self._law, self._spent = law, 0.0
        self._all: RunningSums | None = None

    def tail(self, threshold: int) -> Tail:
        return self._tails(None, threshold).tail(threshold)

    def quantile(self, level: mpq, guess: int | None = None) -> Tail:
        return self._tails(level, 0).quantile(level, guess)

    def all(self) -> RunningSums:
        self._all = self._all or all_tails(self._law).build()
        return self._all

    def _tails(self, level: mpq | None, threshold: int) -> Tails:
        if self._all:
            return self._all
        one = some_tails(self._law, level=level, threshold=threshold)
        self._spent += one.estimate.seconds
        with suppress(TooLargeError):
            if all_tails(self._law).estimate.seconds <= max(self._spent / 2, _INSTANT_SECONDS):
                return self.all()
        return one.build()


def _whole(law: Factored) -> Question:
    return Question(
        law.degree, math.inf, power_bits=law.degree.bit_length(), label=partial(fingerprint, law.factors, ())
    )


def _summed(offer: Offer[Kernel]) -> Offer[RunningSums]:
    def build() -> RunningSums:
        kernel = offer.build()
        return RunningSums(exponents := kernel.exponents(), kernel.totals(Regions.each(exponents)))

    return Offer(offer.estimate, build, offer.method)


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


class _TailSearch:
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
            self._guesses = {level: guess_quantile(self._factored, level, _FREQUENCIES)}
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
