"""Barycenters and the gradient together, against the solve that they follow."""

import sys
import time
from fractions import Fraction

from harness import coins, measure, on_flint, table
from regions import iris, random_targets


def two_targets(K, largest, fair=False):
    import exactot as xo

    ps, y2 = coins(K, fair, largest)
    return xo.Product.bernoulli(ps), xo.Discrete([[0] * K, y2], ["1/3", "2/3"]), 2


def distinct_coins(K):
    import exactot as xo

    mu = xo.Product.bernoulli([Fraction(k, K + 1) for k in range(1, K + 1)])
    return mu, xo.Discrete([[0] * K, [1] * K], ["1/3", "2/3"]), 2


TARGET = "ten solves or 1 s"
WORKLOADS = {
    "1,000 coins, y2 = 1": ((two_targets, 1000, 1), TARGET),
    "1,000 coins, y2 in 1..100": ((two_targets, 1000, 100), TARGET),
    "1,000 distinct coins, y2 = 1": ((distinct_coins, 1000), TARGET),
    "10,000 coins, y2 = 1": ((two_targets, 10_000, 1), ""),
    "a million fair coins, y2 = 1": ((two_targets, 10**6, 1, True), ""),
    "30 fair coins, y2 of 60 bits": ((two_targets, 30, 2**60, True), ""),
    "p = 4, 200 coins, two targets in 0..3": ((random_targets, 200, 2, 3, 4), ""),
    "500 coins, three targets": ((random_targets, 500, 3, 1, 2), ""),
    "iris, three class means": ((iris,), ""),
}


def timed(instance, *arguments):
    """The seconds of the solve, and of what follows. The barycenters must average to the source's mean."""
    import exactot as xo

    mu, nu, p = instance(*arguments)
    start = time.perf_counter()
    solution = xo.solve(mu, nu, p)
    solved = time.perf_counter()
    centres, _ = solution.barycenters(), solution.gradient()
    seconds = solved - start, time.perf_counter() - solved
    if centres[:, -1].dot(nu.weights) != sum(x * w for x, w in mu.marginals[-1].items()):
        raise SystemExit("the barycenters miss the mean")
    return seconds


def rows(names, wrapper):
    for name in names:
        instance, target = WORKLOADS[name]
        run = measure(*wrapper, timed, *instance)
        if run.error:
            yield name, "", run.error, "", "", target
        else:
            solve, after = run.value
            yield (
                name,
                f"{solve:.3g} s",
                f"{after:.3g} s",
                f"{after / solve:.1f}",
                f"{run.memory / 1e6:,.0f} MB",
                target,
            )


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if word != "--flint"]
    chosen = [name for name in WORKLOADS if all(word in name for word in words)]
    header = "workload", "solve", "barycenters and gradient", "solves", "memory", "target"
    table(header, rows(chosen, [on_flint] * ("--flint" in sys.argv)))
