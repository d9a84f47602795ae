"""Refusals that lead on: each carries the best proved bounds, and names a call that gives them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gmpy2 import mpq

from .._errors import TooLargeError
from .._numbers.bounds import bounds, decimals
from .._numbers.text import decimal_text, magnitude
from .._problem.instance import Instance
from .._problem.measures import DiscreteMeasure
from .interval import Interval, Tolerance
from .search import Search


@contextmanager
def leading_on(better: Callable[[TooLargeError], TooLargeError]) -> Iterator[None]:
    """Replace a refusal within the block by a better one."""
    try:
        yield
    except TooLargeError as error:
        raise better(error) from None


def quick_bounds(instance: Instance) -> Interval:
    return Search(instance, Tolerance(mpq(0), mpq(1, 10**4))).quickly()


def refusal(
    error: TooLargeError,
    instance: Instance,
    best: Interval | None = None,
    target: str = "nu",
    *,
    has_confidence: bool = False,
) -> TooLargeError:
    """With bounds on W, for an instance without symbols. ``target`` is how the caller would write it."""
    best = best or quick_bounds(instance)
    has_list = isinstance(instance.source, DiscreteMeasure) or isinstance(instance.target, DiscreteMeasure)
    if has_list and 10 * best.width > best.upper and not (has_confidence or "confidence" in str(error)):
        error = TooLargeError(f"{error}, or let approximate use samples by giving it rtol and a confidence")
    p, metric = instance.cost.p, instance.cost.metric
    call = f"approximate(mu, {target}, eps={reachable(best)}"
    if p != 2:
        call += f", p={p}" if isinstance(p, mpq) and p.denominator == 1 else ", p=p"
    if metric != "euclidean":
        call += f", metric='{metric}'"
    return with_bounds(error, best, "W", call + ")")


def with_bounds(error: TooLargeError, best: Interval, name: str, call: str) -> TooLargeError:
    found = bounds(*best.shortened(2 * best.width))
    lower, upper = decimals(found)
    text = f"{error}. The best bounds reached are {lower} <= {name} <= {upper}, and this call works: {call}"
    return TooLargeError(text, found)


def reachable(best: Interval) -> str:
    """An eps, as Python source, with room for a search that takes other steps than the last."""
    eps = 2 * best.width or mpq(1)
    text = decimal_text(eps, 2, 1)
    return text if abs(magnitude(eps)) < 300 else f"'{text}'"
