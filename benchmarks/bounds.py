"""Bounds on real data, and on 16-digit data against eps and K, beside the paper's scheme and Monte Carlo.

A data set of scikit-learn gives the product of its columns, and the means of some classes as targets.
The loans need EXACTOT_DATA, the folder that holds data/credit/german.data. In the other rows each
coordinate has three equally likely random floats in [0, 1], and the two targets are random floats.
"""

import os
import random
import re
import time
from functools import cache
from pathlib import Path

import numpy as np
from harness import T, measure, table, unit_time

import exactot as xo

MEMORY = 2 * 10**9
ROUNDING_SECONDS = 10
COLUMNS = ("K", "eps", "exactot", "width", "the paper's scheme", "Monte Carlo's standard error")
CLASSES = [  # the data set, its classes, p, rtol and the confidence
    ("digits", (0, 1), 1, 1e-4, 1),
    ("digits", (0, 1), 4, 1e-4, 1),
    ("digits", (0, 1, 2), 2, 1e-4, 1),
    ("wine", (0, 1, 2), 2, 1e-4, 1),
    ("digits", tuple(range(10)), 2, 1e-2, 1 - 1e-6),
]
DEFAULT_CHANCES = {"A11": "0.49", "A12": "0.39", "A13": "0.22", "A14": "0.12"}  # by the account's status


def to_class_means(name, classes, p, rtol, confidence):
    from sklearn import datasets

    rows, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    members = [rows[labels == label] for label in classes]
    nu = xo.Discrete([part.mean(axis=0) for part in members], list(map(len, members)), normalize=True)
    mu = xo.Product.from_samples(rows)
    return xo.approximate(mu, nu, p=p, rtol=rtol, confidence=confidence, rng=0, max_memory=MEMORY)


def credit_risk(path, question, *arguments):
    loans = [line.split() for line in path.read_text().splitlines()[1:]]
    defaults = xo.Product.bernoulli([DEFAULT_CHANCES[loan[0]] for loan in loans])
    law = xo.linear_form(defaults, [loan[4] for loan in loans], max_memory=MEMORY // 2)
    return getattr(law, question)("1/100", *arguments)


def targets():
    """Each workload, its run, its result and its target."""
    yield "K = 1,000, eps = 1e-6", ours(1000, 1e-6), "", "10, and 2,000 MB"
    for name, classes, p, rtol, confidence in CLASSES:
        run = measure(to_class_means, name, classes, p, rtol, confidence, imports=["sklearn.datasets"])
        yield (
            f"{name} to {len(classes)} classes, p = {p}, rtol = {rtol:g}",
            run,
            run.value,
            "10, and 2,000 MB",
        )
    if folder := os.environ.get("EXACTOT_DATA"):
        path = Path(folder, "data/credit/german.data")
        run = measure(credit_risk, path, "value_at_risk")
        yield "1,000 loans, value at risk at 1/100", run, run.value, "5, and 1,000 MB"
        run = measure(credit_risk, path, "cvar_bounds", 1)
        yield "1,000 loans, CVaR at 1/100, eps = 1", run, run.value, "2, and 1,000 MB"


def instance(K):
    rng = random.Random(0)
    points = [[rng.random() for _ in range(3)] for _ in range(K)]
    return points, [[rng.random() for _ in range(K)] for _ in range(2)]


def bounds(K, eps, method):
    """The bounds, construction included, or the estimate that a refusal gives."""
    points, targets = instance(K)
    mu, nu = xo.Product([(xs, ["1/3"] * 3) for xs in points]), xo.Discrete(targets, [T, 1 - T])
    try:
        found = xo.approximate(mu, nu, eps, method=method, max_memory=MEMORY)
    except xo.TooLargeError as error:
        return "refused: " + re.search(r"needs ([^,;]*? of memory|[^,;]*)", str(error))[1]
    return found.lower, found.upper


def monte_carlo(K, seconds):
    """An estimate of W and its standard error. Only the tail is sampled, since the mean cost is known."""
    end, rng = time.perf_counter() + seconds, np.random.default_rng(0)
    points, targets = map(np.array, instance(K))
    first, second = ((points - y[:, None]) ** 2 for y in targets)
    gaps, rows = (first - second).ravel(), 3 * np.arange(K)
    batches = []
    while not batches or time.perf_counter() < end:
        batches.append(gaps[rows + rng.integers(3, size=(10**5 // K, K), dtype=np.uint8)].sum(axis=1))
    sums = np.concatenate(batches)
    threshold = np.quantile(sums, float(T))
    below = np.minimum(sums - threshold, 0)
    return second.mean(axis=1).sum() + float(T) * threshold + below.mean(), below.std() / len(sums) ** 0.5


@cache
def ours(K, eps):
    return measure(bounds, K, eps, "auto")


def row(K, eps):
    run, paper = ours(K, eps), measure(bounds, K, eps, "rounding", timeout=ROUNDING_SECONDS)
    if not isinstance(run.value, tuple):
        raise SystemExit(f"K = {K} did not reach {eps}: {run.error or run.value}")
    lower, upper = run.value
    if isinstance(paper.value, tuple) and max(lower, paper.value[0]) > min(upper, paper.value[1]):
        raise SystemExit("the two bounds do not overlap")
    estimate, error = monte_carlo(K, run.seconds)
    if not lower - 6 * error <= estimate <= upper + 6 * error:
        raise SystemExit("Monte Carlo contradicts the bounds")
    theirs = paper.value if isinstance(paper.value, str) else paper
    return f"{K:,}", f"{eps:g}", run, f"{float(upper - lower):.1e}", theirs, f"{error:.1e}"


def main():
    unit = unit_time()
    header = ("workload", "time and memory", "in the baseline's bernoulli time", "target", "result")
    table(header, ((name, run, f"{run.seconds / unit:.2f}", aim, got) for name, run, got, aim in targets()))
    table(COLUMNS, (row(1000, eps) for eps in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)))
    table(COLUMNS, (row(K, 1e-4) for K in (100, 300, 3000, 10_000)))
    table(COLUMNS, (row(60, eps) for eps in (4, 2, 1)))  # where the paper's scheme still runs


if __name__ == "__main__":
    main()
