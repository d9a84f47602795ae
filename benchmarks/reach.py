"""Which call reaches which problem: the table of docs/reach.md. Each call may use 2 GB.

The instances are those of the other benchmarks, at sizes that they do not time.
"""

import random

import sympy
from bounds import instance as random_floats
from harness import T, coins, measure, table
from regions import random_targets

import exactot as xo

MEMORY = 2 * 10**9
SECONDS = 60
RTOL, SAMPLED_RTOL, CONFIDENCE = 1e-4, 1e-2, 0.999999


def to_corners(K, p):
    return xo.Product.bernoulli(coins(K)[0]), xo.Discrete([[0] * K, [1] * K], [T, 1 - T]), p


def floats(K, p):
    points, targets = random_floats(K)
    return xo.Product([(xs, ["1/3"] * 3) for xs in points]), xo.Discrete(targets, [T, 1 - T]), p


def class_means(name, classes, p):
    """The product of a data set's columns, and the means of its first classes, weighted by their sizes."""
    from sklearn import datasets

    rows, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    members = [rows[labels == label] for label in range(classes)]
    nu = xo.Discrete([part.mean(axis=0) for part in members], list(map(len, members)), normalize=True)
    return xo.Product.from_samples(rows), nu, p


def listed(n, p):
    rng = random.Random(0)
    mu, nu = (xo.Discrete([[rng.random(), rng.random()] for _ in range(n)]) for _ in range(2))
    return mu, nu, p


def two_products(K, p):
    return xo.Product.bernoulli(coins(K)[0]), xo.Product.bernoulli(coins(K, seed=1)[0]), p


TRANSPORT = [  # the last argument of an instance is p
    ("20,000 coins to the corners 0 and 1", (to_corners, 20_000, 2)),
    ("20,000 coins to the corners 0 and 1", (to_corners, 20_000, 4)),
    ("500 coins to 2 points with entries 0 to 3", (random_targets, 500, 2, 3, 4)),
    ("500 coins to 2 points with entries 0 to 3", (random_targets, 500, 2, 3, 1)),
    ("10,000 coins to 2 points with entries 0 to 3", (random_targets, 10_000, 2, 3, 4)),
    ("1,000 coins to 3 random corners", (random_targets, 1000, 3, 1, 2)),
    ("200 coins to 4 random corners", (random_targets, 200, 4, 1, 2)),
    ("100 coins to 10 random corners", (random_targets, 100, 10, 1, 2)),
    ("25 coordinates of 3 floats, to 2 points", (floats, 25, 2)),
    ("40 coordinates of 3 floats, to 2 points", (floats, 40, 2)),
    ("iris, 4 columns, to 2 class means", (class_means, "iris", 2, 2)),
    ("wine, 13 columns, to 2 class means", (class_means, "wine", 2, 2)),
    ("breast cancer, 30 columns, to 2 class means", (class_means, "breast_cancer", 2, 1)),
    ("digits, 64 columns, to 5 class means", (class_means, "digits", 5, 2)),
    ("500 listed points in the plane, to 500", (listed, 500, 2)),
    ("10,000 coins to 10,000 other coins", (two_products, 10_000, 2)),
]


def exact(instance, *arguments):
    found = xo.solve(*instance(*arguments), max_memory=MEMORY).enclosure(15)
    return found.lower, found.upper


def bounds(options, instance, *arguments):
    mu, nu, p = instance(*arguments)
    found = xo.approximate(mu, nu, p=p, max_memory=MEMORY, **options)
    return found.lower, found.upper


def curve(K):
    ps, y2 = coins(K)
    xo.curve(xo.Product.bernoulli(ps), [0] * K, y2, max_memory=MEMORY)(T)


def formula(K):
    y2 = [sympy.Symbol("a"), *range(2, K + 1)]
    xo.solve(
        xo.Product.hypercube(K), xo.Discrete([[0] * K, y2], [T, 1 - T]), max_memory=MEMORY
    ).as_piecewise()


def count(K, largest):
    weights = coins(K, largest=largest)[1]
    xo.count_knapsack(weights, sum(weights) // 2, max_memory=MEMORY)


def cvar(K, largest, eps=None):
    ps, losses = coins(K, largest=largest)
    law = xo.linear_form(xo.Product.bernoulli(ps), losses, max_memory=MEMORY)
    return law.cvar_bounds("1/100", eps) if eps else float(law.cvar("1/100"))


OTHERS = [  # the problem, its p, the name of the call, and the exact call and any for proved bounds
    ("5,000 coins to the corners, for every t", 2, "curve", [(curve, 5000)]),
    ("20 fair coins to 2 points with one symbol", 2, "as_piecewise", [(formula, 20)]),
    ("a knapsack of 500 weights up to 10,000", 2, "count_knapsack", [(count, 500, 10**4)]),
    ("a knapsack of 100 weights of 60 bits", 2, "count_knapsack", [(count, 100, 2**60)]),
    ("1,000 coins with losses up to 10⁹", "", "cvar", [(cvar, 1000, 10**9), (cvar, 1000, 10**9, 10**6)]),
]


def cells(runs):
    shown = [run.error.split(":")[0] if run.error else f"{run.seconds:.2g} s" for run in runs]
    return shown + [""] * (3 - len(shown))


def transport_row(name, instance):
    def run(*call):
        imports = ["sklearn.datasets"] * (instance[0] is class_means)
        return measure(*call, *instance, timeout=SECONDS, imports=imports)

    runs = [run(exact), run(bounds, {"rtol": RTOL})]
    if all(run.error for run in runs):
        runs.append(run(bounds, {"rtol": SAMPLED_RTOL, "confidence": CONFIDENCE, "rng": 0}))
    found = [run.value for run in runs if run.value]
    if found and max(lower for lower, _ in found) > min(upper for _, upper in found):
        raise SystemExit(f"{name}: the answers differ")
    return name, instance[-1], "`solve`", *cells(runs)


def rows():
    for problem in TRANSPORT:
        yield transport_row(*problem)
    for name, p, function, calls in OTHERS:
        yield name, p, f"`{function}`", *cells([measure(*call, timeout=SECONDS) for call in calls])


if __name__ == "__main__":
    table(("problem", "p", "exact call", "its time", "proved bounds", "sampled bounds"), rows())
