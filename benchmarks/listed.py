"""Large listed problems beside POT. Each time includes reading the input, and is the best of three."""

from fractions import Fraction

import numpy as np
from general import require_close
from harness import measure, table

SIZE = 1000


def squared_distances(xs, ys):
    return ((xs[:, None] - ys) ** 2).sum(axis=2)


def matrices():
    """Weights and costs, by name."""
    rng = np.random.default_rng(0)
    equal, counts = np.ones((2, SIZE), int), rng.integers(1, 100, (2, SIZE))
    integers, floats = rng.integers(0, 1000, (SIZE, SIZE)), rng.random((SIZE, SIZE))
    squares = squared_distances(*rng.integers(0, 1000, (2, SIZE, 2)))
    fractions = [[Fraction(*pair) for pair in side] for side in rng.integers(1, 10**6, (2, SIZE, 2)).tolist()]
    return {
        "random integers, equal weights": (*equal, integers),
        "random integers, counts": (*counts, integers),
        "random integers as lists, counts": (*counts.tolist(), integers.tolist()),
        "squared distances, equal weights": (*equal, squares),
        "squared distances, counts": (*counts, squares),
        "squared distances, weights with long denominators": (*fractions, squares),
        "random floats, counts": (*counts, floats),
        "squared distances in floats, counts": (*counts, squared_distances(*rng.random((2, SIZE, 2)))),
    }


def by_matrix(a, b, costs):
    import exactot as xo

    return float(xo.solve_matrix(a, b, costs, normalize=True).value)


def by_pot(a, b, costs):
    import ot

    a, b = np.array(a, float), np.array(b, float)
    return float(ot.emd2(a / a.sum(), b / b.sum(), np.array(costs, float), numItermax=10**8))


def by_points(xs, ys):
    import exactot as xo

    return float(xo.solve(xo.Discrete(xs), xo.Discrete(ys)).value)


def by_product(xs, ys):
    import exactot as xo

    mu = xo.Product([(xs[:, 0], [1] * len(xs))], normalize=True)
    return float(xo.solve(mu, xo.Discrete(ys)).value)


def best(solver, *problem):
    imports = ["ot"] if solver is by_pot else []
    return min((measure(solver, *problem, imports=imports) for _ in range(3)), key=lambda run: run.seconds)


def compared(name, ours, other):
    require_close(ours.value, other.value)
    return name, ours, f"{other.seconds:.3g} s", f"{ours.seconds / other.seconds:.2f}"


def point_rows():
    rng = np.random.default_rng(0)
    for name, solver, xs, ys in (
        ("30 by 1,000 in 95 dimensions", by_points, *(rng.integers(0, 100, (n, 95)) for n in (30, SIZE))),
        ("1,000 by 1,000 in the plane", by_points, *rng.integers(0, 1000, (2, SIZE, 2))),
        ("a product of one coordinate to 1,000", by_product, *rng.permutation(2 * SIZE).reshape(2, -1, 1)),
    ):
        yield compared(name, best(solver, xs, ys), best(by_matrix, None, None, squared_distances(xs, ys)))


def main():
    rows = (compared(name, best(by_matrix, *m), best(by_pot, *m)) for name, m in matrices().items())
    table((f"{SIZE:,} by {SIZE:,}", "solve_matrix", "POT (floats)", "ratio"), rows)
    table(("points", "solve", "solve_matrix on their costs", "ratio"), point_rows())


if __name__ == "__main__":
    main()
