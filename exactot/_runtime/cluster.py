"""The Dask client behind the command's --workers and --scheduler."""

from __future__ import annotations

import asyncio
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

from .._errors import InputError, UnsupportedError

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 0.5


@contextmanager
def dask_client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of the cluster at ``scheduler``, or of so many new processes that listen on loopback alone."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host
    except ImportError:
        raise UnsupportedError("workers need Dask; install exactot with the extra 'dask'") from None
    with ExitStack() as stack:
        where = _local_cluster(workers, stack) if scheduler is None else scheduler
        try:
            if scheduler is not None:
                get_address_host(scheduler)  # the client would keep retrying what is no address
            client = Client(where, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler {scheduler!r}: {error}") from None
        yield stack.enter_context(client)


def _local_cluster(workers: int | None, stack: ExitStack) -> Any:
    """A new cluster, which closes with ``stack``."""
    from distributed import LocalCluster
    from distributed.gc import disable_gc_diagnosis

    with _deaf_children():
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,  # FLINT holds the GIL
            host="127.0.0.1",
            dashboard_address=None,
            # Without a dashboard the scheduler still serves HTTP, by default on every interface.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        stack.callback(cluster.sync, _stop_workers, cluster)
        disable_gc_diagnosis(force=True)  # its callback would swallow an interrupt that falls in a collection
    return cluster


async def _stop_workers(cluster: Any) -> None:
    """Dask would wait for tasks whose results nobody wants."""
    closing = (nanny.close(timeout=_CLOSE_SECONDS) for nanny in cluster.workers.values())
    await asyncio.gather(*closing, return_exceptions=True)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started here do not hear Ctrl-C, at which each would print a traceback. We close them."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # its first start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
