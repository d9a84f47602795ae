"""exactot beside other ways to the same number, on K coins with y1 = 0, y2 = 1 and t = 1/3."""

import itertools
import math

from baseline import baseline
from gmpy2 import mpq
from harness import T, coins, measure, require_equal, solve_coins, table
from speed import three_points


def from_law(ps, masses):
    """W from the law of the number of heads: y1 = 0 takes the lower tail."""
    left, tail = mpq(T), 0
    for heads, mass in enumerate(masses):
        taken = min(left, mass)
        left, tail = left - taken, tail + heads * taken
    return sum(1 - mpq(p) for p in ps) + 2 * tail - mpq(T) * len(ps)


def recursion(ps, y2, t):
    """The paper's Algorithm 2: one convolution for each coordinate, on GMP rationals."""
    law = [mpq(1)]
    for p in map(mpq, ps):
        q = 1 - p
        law = [a * q + b * p for a, b in zip([*law, 0], [0, *law], strict=True)]
    return from_law(ps, law)


def with_icepool(ps, y2, t):
    import icepool

    heads = sum(icepool.Die({0: p.denominator - p.numerator, 1: p.numerator}) for p in ps)
    return from_law(ps, (mpq(heads.quantity(n), heads.denominator()) for n in range(len(ps) + 1)))


def with_pot(ps, y2, t):
    """The network simplex on all 2**K atoms, in floating point."""
    import numpy as np
    import ot

    atoms, biases = np.array(list(itertools.product((0.0, 1.0), repeat=len(ps)))), np.array(ps, dtype=float)
    masses = np.where(atoms == 1, biases, 1 - biases).prod(axis=1)
    costs = ot.dist(atoms, np.array([[0] * len(ps), y2], dtype=float))
    return float(ot.emd2(masses, np.array([t, 1 - t], dtype=float), costs, numItermax=10**9))


def row(K):
    instance = (*coins(K), T)
    ours, tree = measure(solve_coins, *instance), measure(baseline, *instance)
    slow = (
        [measure(recursion, *instance), measure(with_icepool, *instance, imports=["icepool"])]
        if K <= 1000
        else []
    )
    require_equal(ours, tree, *slow)
    floating = measure(with_pot, *instance, imports=["ot"]) if K <= 18 else None
    if floating and not math.isclose(floating.value, ours.value, rel_tol=1e-9):
        raise SystemExit("the value of POT differs")
    return f"{K:,}", ours, tree, *(slow or ["not run"] * 2), floating or "not run"


def main():
    rows = [row(K) for K in (18, 1000, 10_000)]
    table(("K", "exactot", "baseline", "the paper's recursion", "icepool", "POT"), rows)
    ours, tree = rows[-1][1:3]
    runs = {"10,000 coins": (ours, 1.25), "p = 4, K = 100, three points": (measure(three_points, 4), 0.5)}
    table(
        ("workload", "exactot", "in the baseline's time on 10,000 coins", "target"),
        [(name, run, f"{run.seconds / tree.seconds:.2f}", target) for name, (run, target) in runs.items()],
    )


if __name__ == "__main__":
    main()
