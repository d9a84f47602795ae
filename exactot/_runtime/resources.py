"""The estimate of a piece of work, and the resources that it is held against."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from .._errors import InputError, TooLargeError
from .memory import available_memory, parse_size, size_text

Progress: TypeAlias = bool | Callable[[float], object] | None

_SAFE_SHARE = 0.75
_NEGLIGIBLE_BYTES = 10**6  # asking the system would cost more than work of this size


class Estimate(NamedTuple):
    """An upper bound on the peak bytes of some work, and its rough time. Either may be infinite."""

    memory: float
    seconds: float


def _ignore(done: float) -> None:
    """The progress report of a quiet run."""


@dataclass(frozen=True)
class Resources:
    """What one call may use. ``report`` takes the share of the work that is done."""

    max_memory: int | None = None
    report: Callable[[float], object] = _ignore
    executor: Any = None
    checkpoint: Path | None = None
    way_out: str = "use fewer coordinates or a coarser lattice"

    @property
    def is_distributed(self) -> bool:
        return self.executor is not None or self.checkpoint is not None

    def memory(self) -> int:
        """The bytes that may be taken now. A ``max_memory`` above what exists cannot raise it."""
        if self.max_memory is None:
            return int(_SAFE_SHARE * available_memory())
        return min(self.max_memory, available_memory())

    def fits(self, estimate: Estimate) -> bool:
        if estimate.memory <= min(_NEGLIGIBLE_BYTES, self.max_memory or math.inf):
            return True
        return estimate.memory <= self.memory()

    def require(self, estimate: Estimate, work: str) -> None:
        """Refuse ``work``, a noun phrase, unless it fits in memory."""
        if not self.fits(estimate):
            raise self.refusal(estimate, work)

    def refusal(self, estimate: Estimate, work: str) -> TooLargeError:
        need = f"about {size_text(estimate.memory)} of memory and {time_text(estimate.seconds)}"
        if not math.isfinite(estimate.memory):
            need = "over 1e+300 bytes of memory"
        return TooLargeError(
            f"{work} needs {need}, and {size_text(self.memory())} may be used; "
            f"raise max_memory if the machine has more, or {self.way_out}"
        )

    def during(self, start: float, end: float) -> Resources:
        """The resources of a stage that takes the work from the share ``start`` to ``end``."""
        return replace(self, report=lambda done: self.report(start + done * (end - start)))

    def quiet(self) -> Resources:
        """The memory limit alone: what a result keeps for work that it does on demand."""
        return Resources(self.max_memory, way_out=self.way_out)


@contextmanager
def resources_for(
    max_memory: Any = None, progress: Progress = None, executor: Any = None, checkpoint: Any = None
) -> Iterator[Resources]:
    """Check the public arguments of these names, and show a progress bar while the block runs."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a Dask Client or a concurrent.futures executor")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError("progress must be True, False, or a function of the share of work done")
    if not (checkpoint is None or isinstance(checkpoint, str) or hasattr(checkpoint, "__fspath__")):
        raise InputError("checkpoint must be the path of a folder")
    given = Resources(
        max_memory=None if max_memory is None else parse_size(max_memory, "max_memory"),
        report=progress if callable(progress) else _ignore,
        executor=executor,
        checkpoint=None if checkpoint is None else Path(checkpoint),
    )
    if progress is True:
        with _bar() as report:
            yield replace(given, report=report)
    else:
        yield given
        given.report(1.0)


@contextmanager
def _bar() -> Iterator[Callable[[float], object]]:
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    with tqdm(total=1.0, delay=0.5, leave=False, miniters=0, smoothing=0, bar_format=layout) as bar:
        yield lambda done: bar.update(min(done, 0.999) - bar.n)


def time_text(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "over 1e+290 years"
    for length, unit in ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{max(seconds, 0.01):.3g} s"


def as_float(count: Any) -> float:
    """An integer of any size as a float for an estimate: infinite where it would overflow."""
    return float(count) if count < 1e300 else math.inf
