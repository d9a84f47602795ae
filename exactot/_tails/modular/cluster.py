"""The Dask client behind the command's --workers and --scheduler."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..._errors import InputError, UnsupportedError

_CONNECT_SECONDS = 10


@contextmanager
def dask_client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of the cluster at ``scheduler``, or of so many new processes that listen on loopback alone."""
    try:
        from distributed import Client, LocalCluster
        from distributed.comm.addressing import get_address_host
    except ImportError:
        raise UnsupportedError("workers need Dask; install exactot with the extra 'dask'") from None
    with ExitStack() as stack:
        where: Any = scheduler
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,  # FLINT holds the GIL
                host="127.0.0.1",
                dashboard_address=None,
                # Without a dashboard the scheduler still serves HTTP, by default on every interface.
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            where = stack.enter_context(cluster)
        try:
            if scheduler is not None:
                get_address_host(scheduler)  # the client would keep retrying what is no address
            client = Client(where, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler {scheduler!r}: {error}") from None
        yield stack.enter_context(client)
