"""``solve(...).value`` through the public API beside the baseline, and other shapes in its time."""

import random
import statistics
from fractions import Fraction

from baseline import baseline
from harness import T, best_of, coins, on_flint, on_one_core, require_equal, solve_coins, table

WORKLOADS = {
    "bernoulli": (10_000, False, 1),
    "knapsack": (1000, True, 1000),
    "wide": (100, True, 100_000),
    "lattice": (1000, False, 100),
}


def repeated(K=10**6):
    import exactot as xo

    mu = xo.Product.iid({0: Fraction(63, 100), 1: Fraction(37, 100)}, K)
    return xo.solve(mu, xo.Discrete([[0] * K, [1] * K], [T, 1 - T])).value


def sparse():
    import exactot as xo

    rng = random.Random(0)
    weights = [rng.getrandbits(60) for _ in range(40)]
    return xo.count_knapsack(weights, sum(weights) // 2).count


def quartic(K=1000):
    import exactot as xo

    rng = random.Random(0)
    targets = [[rng.randint(0, 1) for _ in range(K)] for _ in range(2)]
    return xo.solve(xo.Product.hypercube(K), xo.Discrete(targets, [T, 1 - T]), p=4).value


def three_points(p, K=100):
    """Points 0, 1, 2 with random weights k/100, and random targets in 0..3."""
    import exactot as xo

    rng = random.Random(0)
    cuts = (sorted(rng.sample(range(1, 100), 2)) for _ in range(K))
    mu = xo.Product([((0, 1, 2), (a, b - a, 100 - b)) for a, b in cuts], normalize=True)
    nu = xo.Discrete([[rng.randint(0, 3) for _ in range(K)] for _ in range(2)], [T, 1 - T])
    solution = xo.solve(mu, nu, p=p)
    return solution.value if p % 2 == 0 else solution.enclosure(50)


def main():
    rows, ratios, units = [], [], []
    for name, shape in (WORKLOADS | {"1,000 coins": (1000, False, 1)}).items():
        instance = coins(*shape)
        theirs, ours = best_of(3, baseline, *instance, T), best_of(3, solve_coins, *instance)
        others = [best_of(2, way, solve_coins, *instance) for way in (on_one_core, on_flint)]
        require_equal(theirs, ours, *others)
        units.append(theirs.seconds)
        ratios.append([theirs.seconds / run.seconds for run in (ours, *others)])
        rows.append((name, theirs, ours, *(f"{ratio:.1f}" for ratio in ratios[-1])))
    means = (statistics.geometric_mean(column) for column in zip(*ratios[:-1], strict=True))
    rows.insert(-1, ("geometric mean", "", "", *(f"{mean:.1f}" for mean in means)))
    table(
        ("workload", "baseline", "exactot", "times as fast", "on one core", "without the compiled kernel"),
        rows,
    )

    runs = {work.__name__: best_of(2, work) for work in (repeated, sparse, quartic)}
    runs |= {f"three points, p = {p}": best_of(2, three_points, p) for p in (4, 1, 3)}
    rows = [(name, run, f"{run.seconds / units[0]:.2f}") for name, run in runs.items()]
    table(("workload", "exactot", "in the baseline's bernoulli time"), rows)


if __name__ == "__main__":
    main()
