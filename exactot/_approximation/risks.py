"""The questions to a law that bounds help with: they answer some, settle others, and go with a refusal."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from gmpy2 import mpq

from .._errors import TooLargeError
from .._kernels.tails import TailsOnDemand
from .._laws.lattice import LatticeSum
from .._runtime import work
from .._theory.quadratic import cvar
from .advice import leading_on, reachable, with_bounds
from .cumulative import Cumulative
from .interval import Interval
from .narrowing import Narrowing
from .questions import DistributionFunction, LowerIntegral, Quantile

_QUICK_SHARE = mpq(1, 10**4)  # of the range of an answer, at which the bounds of a refusal aim


@dataclass(frozen=True)
class Risks:
    """Bounds on the CVaR, the quantiles and the distribution function of one law.

    Here t is the mass of the upper tail, with 0 < t < 1. ``name`` is how a refusal writes the law.
    """

    law: LatticeSum
    mean: mpq
    tails: TailsOnDemand
    name: str = "law"
    _known: list[Cumulative] = field(default_factory=list)

    def cvar_bounds(self, t: mpq, eps: mpq) -> Interval:
        question = self._integral(t, eps)
        with leading_on(lambda error: self.cvar_refusal(error, t, question.best)):
            _close(question)
        return self._as_cvar(question.best, t).shortened(eps)

    def cdf_bounds(self, v: mpq, eps: mpq) -> Interval:
        question = self._distribution(self._index(v), eps)
        with leading_on(lambda error: self.cdf_refusal(error, v, question.best)):
            _close(question)
        return question.best.shortened(eps)

    def threshold(self, t: mpq) -> int:
        """The value at risk, exactly, in steps of the lattice."""
        question = Quantile(self.law.factored, 1 - t, lambda: mpq(self.tails.quantile(1 - t).threshold))
        try:
            return question.settled(self._known)
        except TooLargeError as error:
            best = Interval(*map(self.law.value, question.quickly()))
            call = self._cvar_call(self._as_cvar(self._quick_integral(t), t))
            raise with_bounds(error, best, "VaR", call) from None

    def cvar_refusal(self, error: TooLargeError, t: mpq, integral: Interval | None = None) -> TooLargeError:
        best = self._as_cvar(integral or self._quick_integral(t), t)
        return with_bounds(error, best, "CVaR", self._cvar_call(best))

    def cdf_refusal(self, error: TooLargeError, v: mpq, best: Interval | None = None) -> TooLargeError:
        best = best or self.quick_cdf(v)
        return with_bounds(error, best, "cdf", self.cdf_call(best))

    def pmf_refusal(self, error: TooLargeError, v: mpq) -> TooLargeError:
        before, after = self.quick_cdf(v - self.law.step), self.quick_cdf(v)
        best = Interval(max(mpq(0), after.lower - before.upper), after.upper - before.lower)
        return with_bounds(error, best, "pmf", self.cdf_call(after))

    def quick_cdf(self, v: mpq) -> Interval:
        return self._distribution(self._index(v), _QUICK_SHARE).quickly()

    def cdf_call(self, best: Interval, v: str = "v") -> str:
        return f"{self.name}.cdf_bounds({v}, eps={reachable(best)})"

    def _cvar_call(self, best: Interval) -> str:
        return f"{self.name}.cvar_bounds(t, eps={reachable(best)})"

    def _index(self, v: mpq) -> int:
        return int(self.law.exponent(v) // 1)

    def _distribution(self, index: int, eps: mpq) -> DistributionFunction:
        factored = self.law.factored
        return DistributionFunction(
            factored, index, eps, lambda: mpq(self.tails.tail(index + 1).below, factored.total)
        )

    def _integral(self, t: mpq, eps: mpq) -> LowerIntegral:
        law, exact = self.law, partial(cvar, self.law, self.mean, self.tails, t)
        mean = law.exponent(self.mean)
        return LowerIntegral(
            law.factored, mean, t, eps * t / law.step, lambda: mean - t * law.exponent(exact())
        )

    def _quick_integral(self, t: mpq) -> Interval:
        return self._integral(t, _QUICK_SHARE**2 * self.law.step * self.law.factored.degree).quickly()

    def _as_cvar(self, integral: Interval, t: mpq) -> Interval:
        mean = self.law.exponent(self.mean)
        return Interval(*(self.law.value((mean - end) / t) for end in reversed(integral)))


def _close(question: Narrowing) -> None:
    question.solve()
    with work.changed(way_out="ask for wider bounds"):
        question.refine(may_solve=True)
