"""The choice of kernel for tails on a line: running sums of the whole law, or a search from one end."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import cast

from gmpy2 import mpq

from .._errors import TooLargeError
from .._laws.factored import Factored
from .._laws.regions import Regions
from .._laws.sparse import Terms
from .._laws.tails import RunningSums, Tail, Tails
from .._runtime.checkpoint import fingerprint
from .._runtime.work import Estimate
from .choose import LISTING, METHODS, choose, is_quick, offers
from .kernel import Kernel, Offer, Question
from .listed import Listed
from .search import TailSearch, View, guessed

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

    guesses = {} if level is None else {level: guessed(law, level)}
    label = partial(
        fingerprint, law.factors, (threshold,) if level is None else (level.numerator, level.denominator)
    )

    def offer_for(view: View) -> Offer[Kernel]:
        return choose(view.kept, Question(view.reach, label=label), method)

    view = View.around(law, threshold if level is None else guesses[level])
    first = offer_for(view)
    return Offer(
        first.estimate, lambda: TailSearch(law, view, first.build(), offer_for, guesses), first.method
    )


class TailsOnDemand:
    """The tails of a law, for a caller that does not know how many it will need.

    Questions are answered one at a time, until they have cost twice as much as all tails would.
    """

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
            whole = all_tails(self._law)
            if whole.estimate.seconds <= max(self._spent / 2, _INSTANT_SECONDS):
                self._all = whole.build()
                return self._all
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
