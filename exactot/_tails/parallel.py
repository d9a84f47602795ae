"""Two pieces of work on two cores. Threads need no main guard, and GMP and NumPy release the GIL."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import gmpy2

from .._runtime.resources import Estimate, Resources
from .._runtime.threads import cores

T = TypeVar("T")

THREAD_BYTES = 150e6  # address space for the stack and the heap arena of one more thread
_THREADED_SECONDS = 0.01


def is_worth_a_thread(estimate: Estimate, resources: Resources) -> bool:
    if estimate.seconds < _THREADED_SECONDS or cores() < 2:
        return False
    return resources.fits(Estimate(estimate.memory + THREAD_BYTES, estimate.seconds))


def both(
    first: Callable[[Resources], T], second: Callable[[Resources], T], resources: Resources, threaded: bool
) -> tuple[T, T]:
    """The results of two functions. Progress is reported from the calling thread alone.

    If the first fails or is interrupted, the second stops at its next report.
    """
    if not threaded:
        return first(resources.during(0, 0.5)), second(resources.during(0.5, 1))
    abandoned = threading.Event()

    def check(done: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(second, replace(resources, report=check))
        except RuntimeError:  # the system allows no further thread
            return both(first, second, resources, threaded=False)
        try:
            return first(resources), future.result()
        finally:
            abandoned.set()


def without_gil() -> gmpy2.context:
    """A context for long products. Around short ones, passing the GIL costs more than it gains."""
    return gmpy2.context(allow_release_gil=True)
