"""Three and four targets in the baseline's time, and listed problems beside NetworkX and POT.

The soybean row needs EXACTOT_DATA, the folder that holds data/uci/soybean-small.data.
"""

import math
import os
import random
import statistics
from fractions import Fraction
from pathlib import Path

from harness import coins, measure, require_equal, table, unit_time

SIZE = 200
PEERS = ("networkx", "numpy", "ot")


def soybean(path):
    """The product of the 35 columns, and each class's least modal row, weighted by the size of the class."""
    classes = {}
    for line in path.read_text().split():
        *row, label = line.split(",")
        classes.setdefault(label, []).append(list(map(int, row)))
    columns = zip(*(row for rows in classes.values() for row in rows), strict=True)
    modes = [[min(statistics.multimode(c)) for c in zip(*rows, strict=True)] for rows in classes.values()]
    return [(c, [1] * len(c)) for c in columns], modes, list(map(len, classes.values()))


def coin_targets(K, J):
    """Biased coins, and J random vertices of the cube with equal weights."""
    rng = random.Random(1)
    marginals = [((0, 1), (p.denominator - p.numerator, p.numerator)) for p in coins(K)[0]]
    return marginals, [[rng.randint(0, 1) for _ in range(K)] for _ in range(J)], [1] * J


def many_targets(marginals, points, counts):
    import exactot as xo

    value = xo.solve(xo.Product(marginals, normalize=True), xo.Discrete(points, counts, normalize=True)).value
    return Fraction(value.p, value.q)


def many_targets_by_cells(marginals, points, counts):
    """The same value in floats, from a dictionary of cells and POT, which share no code with the solver."""
    base, cells = 0, {(0,) * len(points): 1}
    for (xs, weights), ys in zip(marginals, zip(*points, strict=True), strict=True):
        base += Fraction(sum(w * (x - ys[0]) ** 2 for x, w in zip(xs, weights, strict=True)), sum(weights))
        moves = {}
        for x, weight in zip(xs, weights, strict=True):
            move = tuple((x - y) ** 2 - (x - ys[0]) ** 2 for y in ys)
            moves[move] = moves.get(move, 0) + weight
        earlier, cells = cells, {}
        for cell, mass in earlier.items():
            for move, weight in moves.items():
                key = tuple(map(sum, zip(cell, move, strict=True)))
                cells[key] = cells.get(key, 0) + mass * weight
    return base + by_pot(list(cells.values()), counts, list(cells))


def listed(kind):
    """Counts for SIZE sources and SIZE targets, and integer costs."""
    rng = random.Random(0)
    a, b = ([rng.randint(1, 100) for _ in range(SIZE)] for _ in range(2))
    if kind == "random costs":
        return a, b, [[rng.randint(0, 1000) for _ in b] for _ in a]
    xs, ys = ([(rng.randint(0, 1000), rng.randint(0, 1000)) for _ in range(SIZE)] for _ in range(2))
    return a, b, [[(x - u) ** 2 + (y - v) ** 2 for u, v in ys] for x, y in xs]


def by_exactot(a, b, costs):
    import exactot as xo

    value = xo.solve_matrix(a, b, costs, normalize=True).value
    return Fraction(value.p, value.q)


def by_networkx(a, b, costs):
    import networkx

    sent, received = sum(a), sum(b)
    graph = networkx.DiGraph()
    graph.add_nodes_from((i, {"demand": -weight * received}) for i, weight in enumerate(a))
    graph.add_nodes_from((~j, {"demand": weight * sent}) for j, weight in enumerate(b))
    graph.add_weighted_edges_from((i, ~j, c) for i, row in enumerate(costs) for j, c in enumerate(row))
    return Fraction(networkx.network_simplex(graph)[0], sent * received)


def by_pot(a, b, costs):
    import numpy as np
    import ot

    a, b = (np.array([weight / whole for weight in side]) for side, whole in ((a, sum(a)), (b, sum(b))))
    return float(ot.emd2(a, b, np.array(costs, float), numItermax=10**8))


def require_close(exact, rounded):
    if not math.isclose(exact, rounded, rel_tol=1e-9):
        raise SystemExit("the value differs from POT's")


def target_rows():
    instances = {"200 coins, 3 targets": coin_targets(200, 3), "50 coins, 4 targets": coin_targets(50, 4)}
    if folder := os.environ.get("EXACTOT_DATA"):
        instances["soybean, 4 classes"] = soybean(Path(folder, "data/uci/soybean-small.data"))
    unit = unit_time()
    for name, instance in instances.items():
        run = measure(many_targets, *instance)
        require_close(run.value, many_targets_by_cells(*instance))
        yield name, f"{float(run.value):.10g}", run, f"{run.seconds / unit:.2f}"


def listed_rows():
    for kind in ("random costs", "squared distances"):
        ours, exact, rounded = (
            measure(solver, *listed(kind), imports=PEERS) for solver in (by_exactot, by_networkx, by_pot)
        )
        require_equal(ours, exact)
        require_close(ours.value, rounded.value)
        yield f"{SIZE} by {SIZE}, {kind}", *(f"{run.seconds:.3g} s" for run in (ours, exact, rounded))


def main():
    table(("workload", "W", "exactot", "in the baseline's bernoulli time"), target_rows())
    table(("workload", "exactot", "NetworkX (exact)", "POT (floats)"), listed_rows())


if __name__ == "__main__":
    main()
