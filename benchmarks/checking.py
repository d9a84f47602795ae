"""Verifying the certificates of large results, under the default limits. Each should take under 120 s.

Words on the command line pick the rows that contain them. The rows from files need EXACTOT_DATA.
"""

import csv
import os
import random
import sys
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

from harness import T, coins, measure, table, unit_time

import exactot as xo


def to_corners(mu, p=2):
    K = mu.dimension
    return xo.solve(mu, xo.Discrete([[0] * K, [1] * K], [T, 1 - T]), p)


def two_digit_coins(K):
    return to_corners(xo.Product.bernoulli(coins(K)[0]))


def distinct_coins(K):
    return to_corners(xo.Product.bernoulli([Fraction(k, K + 1) for k in range(1, K + 1)]))


def equal_coins(K, p):
    return to_corners(xo.Product.bernoulli([Fraction(37, 100)] * K), p)


def two_scales(K):
    sizes = [1] * K + [10**9] * K
    return to_corners(xo.Product([{0: 1 - p, x: p} for p, x in zip(coins(2 * K)[0], sizes, strict=True)]))


def random_targets(K, J, p, largest):
    rng = random.Random(1)
    points = [[rng.randint(0, largest) for _ in range(K)] for _ in range(J)]
    return xo.solve(xo.Product.bernoulli(coins(K)[0]), xo.Discrete(points), p)


def iris():
    from sklearn.datasets import load_iris

    rows, classes = load_iris(return_X_y=True)
    exact = [[Fraction(str(x)) for x in row] for row in rows]
    groups = [[row for row, label in zip(exact, classes, strict=True) if label == c] for c in range(3)]
    means = [[sum(column) / len(column) for column in zip(*group, strict=True)] for group in groups]
    return xo.solve(xo.Product.from_samples(exact), xo.Discrete(means))


def matrix(n):
    rng = random.Random(0)
    return xo.solve_matrix(None, None, [[rng.randrange(10**6) for _ in range(n)] for _ in range(n)])


def items(K):
    weights = coins(K, fair=True, largest=1000)[1]
    return xo.count_knapsack(weights, sum(weights) // 2)


def jooken(data):
    path = data / "knapsack/jooken/n_400_c_10000000000_g_2_f_0.1_eps_0.0001_s_100.in"
    _, *numbers, capacity = map(int, path.read_text().split())
    return xo.count_knapsack(numbers[2::3], capacity)


def imf(data):
    with open(data / "voting/imf_votes_2022.csv", encoding="utf-8") as file:
        votes = [int(row["Votes"].replace(",", "")) for row in csv.DictReader(file)]
    return xo.count_knapsack(votes, sum(votes) // 2)


def workloads():
    yield "100,000 coins with two-digit biases", partial(two_digit_coins, 100_000)
    yield "30,000 coins with distinct biases", partial(distinct_coins, 30_000)
    yield "2,000 coins on {0, 1} and 2,000 on {0, 10^9}", partial(two_scales, 2000)
    yield "p = 4, 1,000 coins, two targets in 0..3", partial(random_targets, 1000, 2, 4, 3)
    yield "p = 1, 500 coins, two targets in 0..3", partial(random_targets, 500, 2, 1, 3)
    for p in (4, 6):
        yield f"p = {p}, 100,000 equal coins", partial(equal_coins, 100_000, p)
    for K, J in ((2000, 3), (400, 4), (20, 10)):
        yield f"p = 2, {K:,} coins, {J} targets", partial(random_targets, K, J, 2, 1)
    yield "iris to its class means", iris
    yield "a 1,000 by 1,000 matrix", partial(matrix, 1000)
    yield "the count of 1,000 items", partial(items, 1000)
    if folder := os.environ.get("EXACTOT_DATA"):
        yield "the count of Jooken's g_2 file", partial(jooken, Path(folder) / "data")
        yield "the count of the IMF's votes", partial(imf, Path(folder) / "data")


def certificate_of(solve):
    return solve().certificate()


def verify(certificate):
    start = time.process_time()
    return xo.verify(certificate).deterministic, time.process_time() - start


def row(name, solve, unit):
    solved = measure(certificate_of, solve)
    if solved.error:
        return name, f"not solved: {solved.error}", "", "", ""
    run = measure(verify, solved.value)
    if run.error:
        return name, run, "", "", ""
    is_exact, cpu = run.value
    return name, run, f"{cpu:.3g} s", f"{run.seconds / unit:.2f}", "exactly" if is_exact else "modulo a prime"


def main():
    unit, words = unit_time(), sys.argv[1:] or [""]
    rows = (row(name, solve, unit) for name, solve in workloads() if any(word in name for word in words))
    table(("certificate", "time and memory", "CPU time", "in the baseline's bernoulli time", "checked"), rows)


if __name__ == "__main__":
    main()
