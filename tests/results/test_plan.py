"""Barycenters, gradients, shares, samples and frames, against the plan's entries one at a time."""

import random
from collections import Counter
from fractions import Fraction as F
from math import comb

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactot as xo
from support.reference import fraction
from support.strategies import problems

SQUARE = xo.Product([{0: "1/2", 1: "1/2", 9: 0}, {0: "1/5", 3: "4/5"}])
OTHER = xo.Product([{-1: "1/3", 2: "2/3", 4: 0}, {0: "1/4", 1: "1/4", 5: "1/2"}])
PAIR = xo.Discrete([[0, 0], [1, 2]], ["1/3", "2/3"])
LISTED = xo.Discrete([[0, 0], [1, 2], [0, 0], [7, 7], [3, -1]], [1, 2, 3, 0, 4], normalize=True)
LINE = xo.Product([{0: "1/6", 1: "1/2", 4: "1/3"}])
KINDS = {
    "assigned": (SQUARE, LISTED),
    "listed": (LISTED, PAIR),
    "repeated": (PAIR, LISTED),
    "transposed": (LISTED, OTHER),
    "products": (OTHER, SQUARE),
    "products, the larger second": (SQUARE, OTHER),
    "line": (LINE, xo.Discrete([3, -1, 0])),
    "lines": (LINE, xo.Product.bernoulli(["1/3"])),
}


def entries(s):
    """Each distinct atom of the source with its row."""
    return {x: s.plan(x) for x, _ in s.source.atoms()}


def listed_means(s):
    """The barycenters and the gradient, with SymPy's own derivative of the cost."""
    K, rows = s.source.dimension, entries(s)
    ys = sympy.symbols(f"y:{K}", real=True)
    centres, slopes = [], []
    for j, (y, weight) in enumerate(s.target.atoms()):
        sent = {x: row[j] for x, row in rows.items() if row[j] != 0}
        centres.append([sum(m * x[k] for x, m in sent.items()) / weight for k in range(K)] if sent else y)
        slopes.append([0] * K)
        for x in sent.keys() - {y}:
            gaps = [b - a for a, b in zip(x, ys, strict=True)]
            cost = (
                sum(map(abs, gaps)) ** s.p
                if s.metric == "cityblock"
                else sum(g**2 for g in gaps) ** (s.p / 2)
            )
            for k in range(K):
                slopes[-1][k] += sent[x] * cost.diff(ys[k]).xreplace(dict(zip(ys, y, strict=True)))
    return sympy.Matrix(centres), sympy.Matrix(slopes)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("p", "metric"),
    [(2, "euclidean"), (4, "euclidean"), (1, "euclidean"), (1, "cityblock"), (2, "cityblock")],
)
def test_every_kind_of_plan_says_what_its_entries_do(kind, p, metric):
    s = xo.solve(*KINDS[kind], p, metric)
    centres, slopes = listed_means(s)
    assert s.barycenters() == centres
    assert (s.gradient() - slopes).expand().is_zero_matrix
    rows, targets = entries(s), [y for y, _ in s.target.atoms()]
    for x, row in rows.items():
        if any(row):
            assert s.shares(x) == tuple(mass / sum(row) for mass in row)

    masses = {(x, y): s.mass(x, y) for x in rows for y in targets if s.mass(x, y)}
    drawn = Counter(s.sample(4000, rng=1))
    assert drawn.keys() <= masses.keys()
    assert all(abs(drawn[pair] - 4000 * m) < 5 * (4000 * float(m)) ** 0.5 for pair, m in masses.items())

    frame, framed = s.as_frame(), Counter()
    for row in frame.to_dict("records"):
        pair = [
            side.points[row[name]]
            if name in row
            else tuple(row[f"{name}_{k}"] for k in range(side.dimension))
            for name, side in (("source", s.source), ("target", s.target))
        ]
        framed[tuple(pair)] += row["mass"]
    assert framed == masses and all(frame["mass"])
    if "target" in frame:
        assert frame.groupby("target")["mass"].sum().to_dict() == {
            j: w for j, w in enumerate(s.target.weights) if w
        }


@settings(max_examples=30)
@given(problems(targets=[1, 2, 3], max_dimension=3), st.sampled_from([2, 4, 6]))
def test_the_gradient_is_a_supergradient(problem, p):
    """For a small step the plan's cost, and so W, is under the tangent plus a term of second order."""
    marginals, points, weights = problem
    mu, step = xo.Product(marginals), F(1, 10**30)
    s = xo.solve(mu, xo.Discrete(points, weights), p)
    direction = np.random.default_rng(p).integers(-3, 4, (len(points), len(marginals))).astype(object)
    slope = fraction((np.array(s.gradient()) * direction).sum())
    for h in (step, -step):
        moved = xo.solve(mu, xo.Discrete(np.array(points) + h * direction, weights), p)
        assert fraction(moved.value - s.value) <= h * slope + 10**12 * h**2


@pytest.mark.parametrize("J", [2, 3])
def test_the_gradient_is_the_exact_central_difference_away_from_kinks(J):
    rng, h = random.Random(J), F(1, 10**9)
    mu = xo.Product.bernoulli([F(rng.randint(1, 9), 10) for _ in range(6)])
    points = np.array([[rng.randint(-(10**6), 10**6) for _ in range(6)] for _ in range(J)], object)
    gradient = xo.solve(mu, xo.Discrete(points)).gradient()
    for j, k in np.ndindex(J, 6):
        step = np.zeros((J, 6), object)
        step[j, k] = h
        after, before = (xo.solve(mu, xo.Discrete(points + sign * step)).value for sign in (1, -1))
        assert fraction(gradient[j, k]) == fraction(after - before) / (2 * h)


def test_at_a_kink_the_gradient_lies_between_the_one_sided_derivatives():
    r = sympy.Symbol("r", real=True)
    square = xo.Product.hypercube(2)
    pieces = xo.solve(square, xo.Discrete([[0, 0], [r, 1]], ["1/3", "2/3"])).as_piecewise().diff(r)
    left, right = (pieces.subs(r, 1 + sympy.Rational(sign, 1000)) for sign in (-1, 1))
    at = xo.solve(square, xo.Discrete([[0, 0], [1, 1]], ["1/3", "2/3"])).gradient()[1, 0]
    assert (left > at > right, at) == (True, sympy.Rational(5, 12))


def test_symbols():
    r, t = sympy.Symbol("r", positive=True), sympy.Symbol("t", positive=True)
    for p in (2, 4):
        s = xo.solve(SQUARE, xo.Discrete([[0, 0], [r, 2]], [t, 1 - t]), p)
        values, known = {r: 1, t: sympy.Rational(1, 3)}, xo.solve(SQUARE, PAIR, p)
        assert not s.gradient().has(sympy.Float)
        assert s.barycenters().subs(values) == known.barycenters()
        assert s.gradient().subs(values) == known.gradient()
        assert sympy.Tuple(*s.shares([0, 3])).subs(values) == known.shares([0, 3])
        assert sum(s.as_frame()["mass"]).subs(values) == 1
    with pytest.raises(xo.UnsupportedError, match="substitute"):
        s.sample(1)


def test_an_irrational_p():
    s = xo.solve(SQUARE, PAIR, sympy.pi)
    centres, slopes = listed_means(s)
    assert s.barycenters() == centres
    assert abs((s.gradient() - slopes).n(40).norm()) < 1e-30


def test_many_equal_coins():
    K = 20_001
    s = xo.solve(xo.Product.hypercube(K), xo.Discrete([[0] * K, [1] * K]))
    high = F(1, 2) + F(comb(K - 1, K // 2), 2**K)
    assert [set(map(fraction, set(row))) for row in s.barycenters().tolist()] == [{1 - high}, {high}]
    assert s.shares([0] * K) == (1, 0)
    assert all(y[0] == int(2 * sum(map(int, x)) > K) for x, y in s.sample(8, rng=0))
    with pytest.raises(xo.TooLargeError, match="sample"):
        s.as_frame()


def test_a_frame_has_the_labels():
    costs = pd.DataFrame([[0, 2], [3, 1]], ["north", "south"], ["mill", "port"])
    s = xo.solve_matrix(pd.Series({"south": "2/3", "north": "1/3"}), None, costs)
    assert s.as_frame().to_numpy().tolist() == [
        ["north", "mill", F(1, 3)],
        ["south", "mill", F(1, 6)],
        ["south", "port", F(1, 2)],
    ]
    assert s.shares("south") == (F(1, 4), F(3, 4))
    assert set(s.sample(200, rng=0)) == {((0,), (0,)), ((1,), (0,)), ((1,), (1,))}
    votes = pd.DataFrame({"tax": ["y", "n"], "mass": ["y", "y"]}, ["left", "right"])
    s = xo.solve(xo.Product.from_samples(votes), xo.Discrete(votes[["mass", "tax"]]), 1, "hamming")
    assert sorted(s.as_frame().to_dict("records"), key=str) == [
        {"source_tax": "n", "source_mass": "y", "target": "right", "mass": F(1, 2)},
        {"source_tax": "y", "source_mass": "y", "target": "left", "mass": F(1, 2)},
    ]


def test_a_frame_of_a_plan_too_large_for_a_matrix():
    frame = xo.solve(xo.Discrete(range(1024)), xo.Discrete(range(1024, 0, -1))).as_frame()
    assert frame.to_numpy().tolist() == [[i, 1023 - i, F(1, 1024)] for i in range(1024)]
    assert len(xo.solve(xo.Product.hypercube(10), xo.Product.iid({2: 1, 5: 1}, 10, True)).as_frame()) == 1024


def test_refusals():
    matrix, cube = xo.solve_matrix(None, None, [[1]]), xo.Product.hypercube(40)
    words = xo.solve(xo.Product([{"a": 1}]), xo.Discrete(["a"]), 1, "hamming")
    vast = xo.solve(cube, cube)
    odd = xo.solve(cube, xo.Discrete([[0] * 40, [1] * 40]), 1)
    for call, error, message in [
        (matrix.barycenters, xo.UnsupportedError, "no coordinates"),
        (matrix.gradient, xo.UnsupportedError, "no coordinates"),
        (words.barycenters, xo.UnsupportedError, "categories"),
        (words.gradient, xo.UnsupportedError, "no derivative"),
        (vast.barycenters, xo.TooLargeError, "too many atoms"),
        (vast.as_frame, xo.TooLargeError, "too large to list"),
        (odd.gradient, xo.TooLargeError, "even p"),
        (lambda: odd.barycenters(max_memory=1000), xo.TooLargeError, "max_memory"),
        (lambda: odd.shares([2] * 40), xo.InputError, "no mass"),
        (lambda: odd.sample(-1), xo.InputError, "whole number"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert all(x == y for x, y in vast.sample(5)) and odd.sample(0) == []
