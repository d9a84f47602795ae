"""Problems past the baseline's reach, under a cap of 2 GB: in one process, and on two Dask workers."""

import time
from fractions import Fraction

from baseline import baseline
from gmpy2 import mpq
from harness import (
    T,
    cap_memory,
    coins,
    measure,
    on_one_core,
    peak_memory,
    require_equal,
    solve_coins,
    table,
    unit_time,
)

import exactot as xo
from exactot._runtime.cluster import dask_client

CAP = 2e9


def distinct_coins(K):
    return [Fraction(k, K + 11) for k in range(1, K + 1)], [1] * K


def on_workers(number, ps, y2):
    """The value, and the seconds with the start of the cluster, and the greatest peak of a worker."""
    start = time.perf_counter()
    with dask_client(number, None) as client:
        client.run(cap_memory, CAP)
        nu = xo.Discrete([[0] * len(ps), y2], [T, 1 - T])
        value = xo.solve(xo.Product.bernoulli(ps), nu, executor=client).value
        return mpq(value.p, value.q), time.perf_counter() - start, max(client.run(peak_memory).values())


def row(name, instance, unit):
    both, one = (
        measure(solve_coins, *instance, cap=CAP),
        measure(on_one_core, solve_coins, *instance, cap=CAP),
    )
    tree = measure(baseline, *instance, T, cap=CAP)
    require_equal(both, one, tree)
    value, seconds, memory = on_workers(2, *instance)
    if value != both.value:
        raise SystemExit("the values differ")
    return (
        name,
        tree,
        both,
        f"{both.seconds / unit:.2f}",
        one,
        f"{seconds:.3g} s, {memory / 1e6:,.0f} MB each",
    )


if __name__ == "__main__":
    unit = unit_time()
    instances = {"30,000 distinct biases": distinct_coins(30_000), "100,000 two-digit biases": coins(100_000)}
    header = "coins", "baseline", "exactot", "units", "on one core", "two Dask workers"
    table(header, (row(*item, unit) for item in instances.items()))
