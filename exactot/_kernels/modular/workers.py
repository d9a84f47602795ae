"""Where residues are computed: in this process, on a Dask cluster, or by a concurrent.futures executor."""

from __future__ import annotations

import math
import secrets
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple, TypeAlias

from ..._errors import ExactOTError
from ..._runtime.memory import available_memory
from ..._runtime.threads import cores
from .residues import Job

_Results: TypeAlias = Generator[tuple[int, list[int]], None, None]

_DASK_SHARE = 0.6  # of its memory limit, at which a Dask worker starts to spill
_kept = threading.local()  # in a worker of an executor, the last job that it was sent


class Workers(NamedTuple):
    """How many tasks run at once, how many of them share this machine's memory, and the room for each."""

    number: int = 1
    sharing: int = 1
    room: float = math.inf

    @classmethod
    def of(cls, executor: Any) -> Workers:
        if executor is None:
            return cls()
        if not _is_dask(executor):
            number = getattr(executor, "_max_workers", None) or cores()
            return cls(number, number)
        try:
            threads, known = executor.nthreads(), executor.scheduler_info()["workers"].values()
            free = executor.run(available_memory, on_error="ignore")  # Dask misses some of a process's limits
        except Exception as error:
            raise _failure(error) from error
        rooms = [_DASK_SHARE * w["memory_limit"] / w["nthreads"] for w in known if w["memory_limit"]]
        rooms += [_DASK_SHARE * size / threads.get(address, 1) for address, size in free.items()]
        return cls(sum(threads.values()) or 1, 1, min(rooms, default=math.inf))


def computed(job: Job, exponents: Sequence[int], points: Sequence[int], executor: Any) -> _Results:
    """Each exponent with its residues, as they finish. Closing the generator cancels the rest."""
    if executor is None:
        yield from ((exponent, job.residues(exponent, points)) for exponent in exponents)
        return
    try:
        yield from (_on_dask if _is_dask(executor) else _on_executor)(job, exponents, points, executor)
    except ExactOTError:
        raise
    except Exception as error:
        raise _failure(error) from error


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "scheduler_info")


def _failure(error: Exception) -> ExactOTError:
    return ExactOTError(
        f"the workers failed ({type(error).__name__}: {error}); each needs this version of exactot, "
        "and a run with a checkpoint resumes where it stopped"
    )


def _on_dask(job: Job, exponents: Sequence[int], points: Sequence[int], client: Any) -> _Results:
    from distributed import as_completed

    # As the result of a task the job moves once to each worker, and unlike scattered data it outlives them.
    shared = client.submit(_delivered, job, pure=False)
    futures = {client.submit(Job.residues, shared, e, points, pure=False, retries=2): e for e in exponents}
    try:
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], future.result()
    finally:
        for future in (*futures, shared):
            future.release()


def _delivered(job: Job) -> Job:
    return job


def _on_executor(job: Job, exponents: Sequence[int], points: Sequence[int], executor: Any) -> _Results:
    """Each worker has one task at a time. The job goes with its first, and again only if it asks."""
    key, number = secrets.token_hex(16), Workers.of(executor).number
    waiting = deque((exponent, job if index < number else None) for index, exponent in enumerate(exponents))
    running: dict[Future[list[int] | None], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < number:
                exponent, parcel = waiting.popleft()
                running[executor.submit(_task, key, parcel, exponent, points)] = exponent
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                exponent, residues = running.pop(future), future.result()
                if residues is None:
                    waiting.appendleft((exponent, job))
                else:
                    yield exponent, residues
    finally:
        for future in running:
            future.cancel()


def _task(key: str, parcel: Job | None, exponent: int, points: Sequence[int]) -> list[int] | None:
    if getattr(_kept, "key", None) != key:
        if parcel is None:
            return None
        _kept.key, _kept.job = key, parcel
    job: Job = _kept.job
    return job.residues(exponent, points)
