"""Time against K for exactot and the baseline. ``scaling.py FILE`` also draws it."""

import sys

from baseline import baseline
from harness import T, coins, measure, require_equal, solve_coins, table

SERIES = {
    "bernoulli": ((1000, 2000, 5000, 10_000, 20_000), False, 1),
    "knapsack": ((100, 200, 500, 1000, 1500), True, 1000),
}


def runs(sizes, fair, largest):
    for K in sizes:
        instance = (*coins(K, fair, largest), T)
        pair = measure(solve_coins, *instance), measure(baseline, *instance)
        require_equal(*pair)
        yield K, *pair


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure((6, 3.8), layout="constrained")
    ax = figure.subplots()
    for color, (name, rows) in enumerate(results.items()):
        sizes, ours, theirs = zip(*rows, strict=True)
        ax.loglog(sizes, [run.seconds for run in ours], "o-", color=f"C{color}", label=f"{name}, exactot")
        ax.loglog(sizes, [run.seconds for run in theirs], "x--", color=f"C{color}", label=f"{name}, baseline")
    ax.set(xlabel="K", ylabel="seconds")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main():
    results = {name: list(runs(*series)) for name, series in SERIES.items()}
    rows = [(name, f"{K:,}", *pair) for name, found in results.items() for K, *pair in found]
    table(("workload", "K", "exactot", "baseline"), rows)
    if sys.argv[1:]:
        draw(results, sys.argv[1])


if __name__ == "__main__":
    main()
