import math
import pickle
import random
from fractions import Fraction

import pytest
import sympy
from hypothesis import given

import exactot as xo
from support.reference import assert_optimal
from support.strategies import problems

COSTS = [(2, "euclidean"), (4, "euclidean"), (1, "euclidean"), ("5/2", "cityblock"), (2, "hamming")]


@pytest.mark.parametrize(("p", "metric"), COSTS)
@given(problems(targets=(3, 4, 5, 6), max_dimension=3))
def test_agrees_with_the_linear_program(p, metric, problem):
    marginals, points, weights = problem
    solution = xo.solve(xo.Product(marginals), xo.Discrete(points, weights), p, metric)
    assert_optimal(solution, marginals, points, weights, p, metric)


@pytest.mark.parametrize("method", ["dense", "sparse"])
@pytest.mark.parametrize("p", [2, 3, 4])
def test_each_expansion_serves(method, p):
    marginals = [((0, 1), (Fraction(k, 7), 1 - Fraction(k, 7))) for k in (1, 2, 2, 3, 5)]
    points = [(0, 0, 0, 0, 0), (1, 1, 1, 0, 0), (0, 1, 1, 1, 1)]
    weights = [Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)]
    solution = xo.solve(xo.Product(marginals), xo.Discrete(points, weights), p, method=method)
    assert solution.method == method
    assert_optimal(solution, marginals, points, weights, p)


@pytest.mark.parametrize(("K", "J"), [(9, 3), (8, 5), (3, 80)])
@pytest.mark.parametrize("p", [2, 4])
def test_many_cells_or_many_targets(K, J, p):
    rng = random.Random(K)
    biases = (Fraction(rng.randint(1, 9), 10) for _ in range(K))
    marginals = [((0, 1), (1 - bias, bias)) for bias in biases]
    points = [tuple(rng.randint(-3, 3) for _ in range(K)) for _ in range(J)]
    weights = [Fraction(1, J)] * J
    assert_optimal(xo.solve(xo.Product(marginals), xo.Discrete(points), p), marginals, points, weights, p)


def test_targets_on_the_diagonal_reduce_to_a_line():
    # To (t, ..., t) the cost is S - 2tS + Kt^2 = (S - Kt)^2 / K + S - S^2 / K, for the number S of heads.
    K, ts = 300, [Fraction(k, 9) for k in range(10)]
    heads = xo.Discrete(range(K + 1), [math.comb(K, s) for s in range(K + 1)], normalize=True)
    on_line = xo.solve(heads, xo.Discrete([K * t for t in ts])).value
    solution = xo.solve(xo.Product.hypercube(K), xo.Discrete([[t] * K for t in ts]))
    assert solution.value == (on_line + K * (K - 1) // 4) / K


def test_an_irrational_power():
    mu, nu = xo.Product.hypercube(2), xo.Discrete([[0, 0], [1, 1], [3, 0]], ["1/4", "1/2", "1/4"])
    assert xo.solve(mu, nu, sympy.pi).value == (1 + 2**sympy.pi) / 4


def test_categories():
    mu = xo.Product([{"a": "1/2", "b": "1/2"}, {"x": "1/2", "y": "1/2"}])
    solution = xo.solve(mu, xo.Discrete([["a", "x"], ["b", "y"], ["c", "y"]]), 1, "hamming")
    assert solution.value == sympy.Rational(7, 12)
    assert pickle.loads(pickle.dumps(solution)).plan(["b", "x"]) == solution.plan(["b", "x"])


def test_progress_rises_to_one():
    rng, seen = random.Random(0), []
    nu = xo.Discrete([[rng.randint(0, 9) for _ in range(11)] for _ in range(20)])
    xo.solve(xo.Product.hypercube(11), nu, progress=seen.append)
    assert len(seen) > 2
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize("J", [8, 100])
def test_too_many_cells_are_refused(J):
    rng = random.Random(0)
    nu = xo.Discrete([[rng.randint(0, 1) for _ in range(200)] for _ in range(J)])
    with pytest.raises(xo.TooLargeError, match="the table of cells needs"):
        xo.solve(xo.Product.hypercube(200), nu, max_memory="1GB")
