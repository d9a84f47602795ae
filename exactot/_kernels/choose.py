"""The one chooser of kernels: the quickest, by its estimate, of those that fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from gmpy2 import mpq

from .._errors import TooLargeError
from .._laws.expand import EXPANSIONS, expand
from .._laws.factored import Factored
from .._runtime import work
from .._runtime.work import Estimate, time_text
from .engine import Engine, Plan
from .guess import tail_bits
from .interface import Kernel
from .meet import meet_plans
from .modular.checkpoint import claim, fingerprint
from .modular.engine import modular_plans
from .recurrence import recurrence_plans
from .split import split_plans
from .table import Table
from .window import View, Window, guess_threshold

T = TypeVar("T")

_ENGINES: dict[str, Callable[[Factored, int, float], list[Plan]]] = {
    "recurrence": recurrence_plans,
    "split": split_plans,
    "meet": meet_plans,
    "modular": modular_plans,
}
METHODS = (*EXPANSIONS, *_ENGINES)

_ENGINE_BYTES = 10**6  # that any engine takes, however small the problem
_PATIENCE_SECONDS = 3600  # longer work starts only if its method was asked for
_HOPELESS_SECONDS = 1e9  # and this never


class Choice(NamedTuple, Generic[T]):
    method: str
    estimate: Estimate
    build: Callable[[], T]


def choose(
    factored: Factored,
    method: str = "auto",
    *,
    level: mpq | None = None,
    threshold: int = 0,
) -> Choice[Kernel]:
    """The best kernel for questions near one ``level`` or ``threshold``, not yet built; or a refusal."""

    def table(name: str) -> Kernel:
        return Table(expand(factored, name))

    if not factored.factors:
        return Choice("dense" if method == "auto" else method, Estimate(0, 0), partial(table, "dense"))
    choices = [
        Choice(name, estimate(factored), partial(table, name))
        for name, (estimate, _) in EXPANSIONS.items()
        if method in ("auto", name)
    ]
    if method in EXPANSIONS or _is_settled(choices, factored):
        return _best(choices, method)

    guesses = {} if level is None else {level: guess_threshold(factored, level)}
    view = View.around(factored, threshold if level is None else guesses[level])

    def built(engine: Choice[Engine]) -> Engine:
        if engine.method == "modular" and (folder := work.current().checkpoint):
            question = (threshold,) if level is None else (level.numerator, level.denominator)
            claim(folder, fingerprint(factored.factors, question))
        return engine.build()

    def engine_for(wider: View) -> Engine:
        return built(_best(_engines(wider, method), method))

    def window(engine: Choice[Engine]) -> Kernel:
        return Window(factored, view, built(engine), engine_for, guesses)

    choices += [Choice(e.method, e.estimate, partial(window, e)) for e in _engines(view, method)]
    return _best(choices, method)


def _engines(view: View, method: str) -> list[Choice[Engine]]:
    bits = min(view.kept.bits, tail_bits(view.kept, view.reach))
    choices: list[Choice[Engine]] = []
    for name, plans in _ENGINES.items():
        if method in ("auto", name) and not _is_settled(choices, view.kept):
            for (memory, seconds), build in plans(view.kept, view.reach, bits):
                estimate = Estimate(memory + _ENGINE_BYTES, seconds)
                choices.append(Choice(name, estimate, partial(build)))
    return choices


def _is_settled(choices: Sequence[Choice[T]], factored: Factored) -> bool:
    """Whether one of the choices would be done before others were weighed."""
    if work.current().executor or work.current().checkpoint:
        return False
    weighing = 4e-3 + 6e-5 * len(factored.factors)
    return any(choice.estimate.seconds < weighing and work.fits(choice.estimate) for choice in choices)


def _first_that_fits(choices: Iterable[Choice[T]]) -> Choice[T] | None:
    return next((choice for choice in choices if work.fits(choice.estimate)), None)


def _best(choices: Sequence[Choice[T]], method: str) -> Choice[T]:
    patience = _PATIENCE_SECONDS if method == "auto" else _HOPELESS_SECONDS
    ranked = sorted(choices, key=lambda choice: choice.estimate.seconds)
    best = _first_that_fits(ranked)
    if best is not None and (work.current().executor or work.current().checkpoint):
        # Workers and checkpoints serve one method, which is taken unless it would be far slower.
        slowest = min(60 + 10 * best.estimate.seconds, _HOPELESS_SECONDS)
        candidates = (c for c in ranked if c.method == "modular" and c.estimate.seconds < slowest)
        if modular := _first_that_fits(candidates):
            return modular
    if best is not None and best.estimate.seconds < patience:
        return best
    # Name the least memory that would do, among the ways that are not far slower than the quickest.
    if best is None or best.estimate.seconds >= _HOPELESS_SECONDS:
        bearable = max(_PATIENCE_SECONDS, 10 * ranked[0].estimate.seconds)
        least = min((c for c in ranked if c.estimate.seconds <= bearable), key=lambda c: c.estimate.memory)
        raise work.refusal(least.estimate, "the exact answer")
    raise TooLargeError(
        f"the exact answer needs about {time_text(best.estimate.seconds)}; "
        f"ask solve for the method '{best.method}' to start it all the same, or {work.current().way_out}"
    )
