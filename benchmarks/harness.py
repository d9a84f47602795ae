"""Timing and peak memory, each measurement in a fresh process, and the instances that benchmarks share."""

import importlib
import multiprocessing
import os
import random
import resource
import sys
import time
from fractions import Fraction
from typing import Any, NamedTuple

from baseline import baseline
from gmpy2 import mpq

T = Fraction(1, 3)


class Run(NamedTuple):
    """``memory`` is the peak resident size of the whole process, in bytes. A failed run has an ``error``."""

    value: Any
    seconds: float
    memory: float
    error: str | None = None

    def __str__(self):
        return self.error or f"{self.seconds:.3g} s, {self.memory / 1e6:,.0f} MB"


def measure(function, *arguments, cap=None, timeout=900, imports=()):
    """Run a module-level function in a new process, under an address-space ``cap`` in bytes if given.

    The clock starts after exactot and the modules named in ``imports`` are loaded.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, arguments, cap, imports))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(timeout) else Run(None, timeout, 0, f"over {timeout} s")
    except EOFError:
        return Run(None, 0, 0, "aborted")
    finally:
        process.join(2)
        process.kill()


def best_of(runs, function, *arguments):
    """The quickest of several runs, which is the least disturbed one."""
    return min((measure(function, *arguments) for _ in range(runs)), key=lambda run: run.seconds)


def _child(sender, function, arguments, cap, imports):
    import exactot

    for name in exactot.__all__:
        getattr(exactot, name, None)
    for name in imports:
        importlib.import_module(name)
    if cap:
        cap_memory(cap)
    start = time.perf_counter()
    try:
        value, error = function(*arguments), None
    except (exactot.TooLargeError, MemoryError):
        value, error = None, "refused: too large"
    sender.send(Run(value, time.perf_counter() - start, peak_memory(), error))


def on_one_core(function, *arguments):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    return function(*arguments)


def on_flint(function, *arguments):
    os.environ["EXACTOT_NATIVE"] = "0"
    return function(*arguments)


def cap_memory(cap):
    resource.setrlimit(resource.RLIMIT_AS, (int(cap), int(cap)))


def peak_memory():
    if sys.platform == "linux":  # ru_maxrss would carry over the peak of the parent
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def coins(K, fair=False, largest=1, seed=0):
    """Biases (1/2, or random k/100) and a target y2 with random entries in 1..largest."""
    rng = random.Random(seed)
    ps = [Fraction(1, 2) if fair else Fraction(rng.randint(1, 99), 100) for _ in range(K)]
    return ps, [rng.randint(1, largest) for _ in range(K)]


def solve_coins(ps, y2, t=T, method="auto"):
    """The instance of the baseline through the public API, construction included."""
    import exactot as xo

    nu = xo.Discrete([[0] * len(ps), y2], [t, 1 - t])
    value = xo.solve(xo.Product.bernoulli(ps), nu, method=method).value
    return mpq(value.p, value.q)


def unit_time():
    """The baseline's seconds on 10,000 coins, which several targets are stated in."""
    return best_of(2, baseline, *coins(10_000), T).seconds


def require_equal(*runs):
    """Stop unless every run that finished found the same value."""
    if len({run.value for run in runs if not run.error}) != 1:
        raise SystemExit("the values differ")


def table(header, rows):
    """Print a Markdown table, each row as soon as it is known."""
    print("", "| " + " | ".join(header) + " |", "|" + " --- |" * len(header), sep="\n", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
