"""Ctrl-C. Python answers it only between FLINT's calls, so the system is left to end the process."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NoReturn


def ending_at_once() -> AbstractContextManager[None]:
    """For work that leaves nothing behind."""
    return _handled(signal.SIG_DFL)


def cleaning_up() -> AbstractContextManager[None]:
    """For work with a draft file or with workers: the first signal unwinds it, and a second ends it."""
    return _handled(_unwind)


def _unwind(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    raise SystemExit(128 + number)


@contextmanager
def _handled(handler: Any) -> Iterator[None]:
    before = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            # A signal that the shell told us to ignore, as nohup does, stays ignored.
            if number not in before and signal.getsignal(number) not in (signal.SIG_IGN, None):
                before[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
