"""The modular method: the size of its moduli, and a problem past a cap of 2 GB on one and on two workers."""

import sys
import time
from fractions import Fraction

from baseline import baseline
from gmpy2 import mpq
from harness import T, cap_memory, measure, peak_memory, require_equal, solve_coins, table

import exactot as xo
from exactot._kernels.choose import choose
from exactot._kernels.modular import engine
from exactot._laws.lattice import factored_sum
from exactot._runtime.cluster import dask_client

CAP = 2e9


def distinct_coins(K):
    return [Fraction(k, K + 11) for k in range(1, K + 1)], [1] * K


def with_moduli(per_block, ps, y2):
    engine._MODULI_PER_BLOCK = per_block
    return solve_coins(ps, y2, method="modular")


def solved(ps, y2, executor=None):
    nu = xo.Discrete([[0] * len(ps), y2], [T, 1 - T])
    solution = xo.solve(xo.Product.bernoulli(ps), nu, executor=executor)
    if solution.method != "modular":
        raise SystemExit(f"the chooser took {solution.method}")
    return mpq(solution.value.p, solution.value.q)


def on_workers(number, ps, y2):
    """The value, and the seconds with the start of the cluster, and the greatest peak of a worker."""
    start = time.perf_counter()
    with dask_client(number, None) as client:
        client.run(cap_memory, CAP)
        value = solved(ps, y2, client)
        return value, time.perf_counter() - start, max(client.run(peak_memory).values())


class Cluster:
    """As much of a Dask client as the cost model asks for: workers with 2 GB each."""

    def __init__(self, number):
        self.nthreads = lambda: dict.fromkeys(range(number), 1)
        self.scheduler_info = lambda: {"workers": {0: {"memory_limit": CAP, "nthreads": 1}}}
        self.run = lambda function, on_error: {}


def projection(K):
    law = factored_sum(((0, 1), (p.denominator - p.numerator, p.numerator), 1) for p in distinct_coins(K)[0])
    choices = (choose(law, "modular", level=mpq(T)) for n in (1, 2, 100))
    return f"{K:,}", *(f"{choice.estimate.seconds:,.0f} s" for choice in choices)


def main(K=30_000):
    small = distinct_coins(K // 5)
    runs = {"the baseline": measure(baseline, *small, T)}
    runs |= {f"{n} moduli for each block": measure(with_moduli, n, *small) for n in (1, 2, 8, 32, 128)}
    require_equal(*runs.values())
    table((f"{K // 5:,} distinct coins", "time and memory"), runs.items())

    large = distinct_coins(K)
    tree, alone = measure(baseline, *large, T, cap=CAP), measure(solved, *large, cap=CAP)
    value, seconds, memory = on_workers(2, *large)
    if value != alone.value:
        raise SystemExit("the values differ")
    rows = [
        ("the baseline", tree, ""),
        ("one process", alone, "1"),
        (
            "two Dask workers",
            f"{seconds:.3g} s, {memory / 1e6:,.0f} MB each",
            f"{alone.seconds / seconds:.2f}",
        ),
    ]
    table((f"{K:,} distinct coins, 2 GB a process", "time and memory", "speed"), rows)
    table(("the model, not a measurement: K", "1 worker", "2", "100"), map(projection, (K, 100_000)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
