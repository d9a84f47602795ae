"""Two pieces of work on two cores. Threads need no main guard, and GMP and NumPy release the GIL."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

import gmpy2

from .._runtime import work
from .._runtime.threads import cores
from .._runtime.work import Estimate

T = TypeVar("T")

THREAD_BYTES = 150e6  # address space for the stack and the heap arena of one more thread
_THREADED_SECONDS = 0.01


def is_worth_a_thread(estimate: Estimate) -> bool:
    if estimate.seconds < _THREADED_SECONDS or cores() < 2:
        return False
    return work.fits(Estimate(estimate.memory + THREAD_BYTES, estimate.seconds))


def both(first: Callable[[], T], second: Callable[[], T], threaded: bool) -> tuple[T, T]:
    """The results of two functions. Progress is reported from the calling thread alone.

    If the first fails or is interrupted, the second stops at its next report.
    """
    if not threaded:
        return first(), second()
    abandoned = threading.Event()

    def check(done: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(second)
        except RuntimeError:  # the system allows no further thread
            return both(first, second, threaded=False)
        try:
            return first(), future.result()
        finally:
            abandoned.set()


def without_gil() -> gmpy2.context:
    """A context for long products. Around short ones, passing the GIL costs more than it gains."""
    return gmpy2.context(allow_release_gil=True)
