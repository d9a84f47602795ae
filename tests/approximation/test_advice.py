"""Every refusal carries proved bounds, and names a call that works on the very same input."""

import random
import re
from fractions import Fraction

import pytest
import sympy

import exactot as xo
from exactot._approximation.grid import grid_bounds
from exactot._approximation.layout import LayoutChooser

LITTLE = "1MB"


def refused(call, **names):
    """The bounds of the refusal, and the result of the call that it names."""
    with pytest.raises(xo.TooLargeError) as caught:
        call()
    message, found = str(caught.value), caught.value.bounds
    assert found.confidence == 1
    assert not re.search(r"e\+\d+ bytes.*raise max_memory", message)
    return found, eval(message.split("this call works: ")[1], {n: getattr(xo, n) for n in xo.__all__} | names)


def overlap(a, b):
    return max(a.lower, b.lower) <= min(a.upper, b.upper)


def floats(rows, columns, seed=0):
    rng = random.Random(seed)
    return [[rng.random() for _ in range(columns)] for _ in range(rows)]


SOURCE = xo.Product.from_samples(floats(3, 70))


@pytest.mark.parametrize(
    ("targets", "p", "metric"),
    [
        (2, 2, "euclidean"),
        (3, 2, "euclidean"),
        (1, "3/2", "euclidean"),
        (2, 3, "cityblock"),
        (12, 1, "euclidean"),
    ],
)
def test_solve_on_sixteen_digits(targets, p, metric):
    nu = xo.Discrete(floats(targets, 70, 1))
    carried, named = refused(lambda: xo.solve(SOURCE, nu, p, metric), mu=SOURCE, nu=nu, p=p)
    assert overlap(carried, named)
    assert carried.upper < (1.2 if targets < 12 else 10) * carried.lower


@pytest.mark.parametrize(
    ("mu", "nu", "p"),
    [
        (xo.Discrete(floats(300, 2)), xo.Discrete(floats(300, 2, 1)), 2),
        (xo.Product.hypercube(7), xo.Product.bernoulli(["1/3"] * 7), 4),
        (
            xo.Product.bernoulli([Fraction(k, 201) for k in range(1, 201)]),
            xo.Discrete([[0] * 200, range(200)]),
            2,
        ),
    ],
    ids=["two lists", "two products", "a lattice"],
)
def test_the_bounds_of_solve_hold_the_exact_value(mu, nu, p):
    value = xo.solve(mu, nu, p).value
    carried, named = refused(lambda: xo.solve(mu, nu, p, max_memory="200kB"), mu=mu, nu=nu)
    assert value in carried
    assert value in named


@pytest.mark.parametrize(
    ("nu", "options"),
    [
        (xo.Discrete(floats(2, 70, 1)), {"max_memory": LITTLE}),
        (xo.Discrete(floats(2, 70, 1)), {"method": "rounding"}),
        (xo.Discrete(floats(12, 70, 1)), {}),
        (xo.Product.from_samples(floats(3, 70, 1)), {"p": 1}),
    ],
)
def test_approximate(nu, options):
    assert overlap(*refused(lambda: xo.approximate(SOURCE, nu, 1e-20, **options), mu=SOURCE, nu=nu))


def test_solve_points_to_samples_where_no_grid_fits():
    with pytest.raises(xo.TooLargeError, match="rtol and a confidence"):
        xo.solve(SOURCE, xo.Discrete(floats(12, 70, 1)))


def test_curve():
    y1, y2 = floats(2, 70, 1)
    carried, named = refused(lambda: xo.curve(SOURCE, y1, y2), mu=SOURCE, y1=y1, y2=y2)
    assert overlap(carried, named)
    assert overlap(carried, xo.approximate(SOURCE, xo.Discrete([y1, y2]), 1e-6))


@pytest.mark.parametrize("question", ["cdf", "pmf", "cvar", "value_at_risk", "cdf_bounds", "cvar_bounds"])
def test_a_law(question):
    rng = random.Random(0)
    mu, losses = xo.Product.bernoulli(["1/3"] * 60), [rng.randrange(10**4) for _ in range(60)]
    law, whole = xo.linear_form(mu, losses, max_memory=LITTLE), xo.linear_form(mu, losses)
    arguments = [
        100_000 if question[:3] in ("cdf", "pmf") else "1/10",
        *[1e-20] * question.endswith("bounds"),
    ]
    carried, named = refused(lambda: getattr(law, question)(*arguments), law=law, v=100_000, t="1/10")
    assert getattr(whole, question.removesuffix("_bounds"))(arguments[0]) in carried
    assert (whole.cvar("1/10") if arguments[0] == "1/10" else whole.cdf(100_000)) in named


def test_a_count():
    rng = random.Random(0)
    weights, capacity = [rng.randrange(10**4) for _ in range(60)], 140_000
    count = xo.count_knapsack(weights, capacity).count
    carried, share = refused(
        lambda: xo.count_knapsack(weights, capacity, max_memory=LITTLE), weights=weights, capacity=capacity
    )
    assert count in carried
    assert carried.upper < 2 * carried.lower
    assert sympy.Rational(count, 2**60) in share


@pytest.mark.parametrize("p", [2, 4])
def test_a_tolerance(p):
    rng = random.Random(0)
    y1 = [rng.randrange(10 ** (4 if p == 2 else 1)) for _ in range(30)]
    y2 = [1 - y for y in y1]
    carried, bound = refused(lambda: xo.tolerance(y1, y2, p, max_memory="20kB"), y1=y1, y2=y2, p=p)
    assert xo.tolerance(y1, y2, p) in carried
    assert 0.99 * bound <= carried.lower <= bound


@pytest.mark.parametrize(("targets", "p"), [(6, 2), (7, 2), (2, 1000)])
def test_no_long_grid_is_begun_for_a_width_that_is_out_of_reach(monkeypatch, targets, p):
    def checked(sums, axes, layout, *rest):
        chooser = LayoutChooser(sums, axes, with_residuals=True)
        assert chooser.estimate(layout.steps, 0).seconds < 4
        return grid_bounds(sums, axes, layout, *rest)

    monkeypatch.setattr("exactot._approximation.refine.grid_bounds", checked)
    mu, nu = xo.Product.from_samples(floats(2, 100)), xo.Discrete(floats(targets, 100, 1))
    call = lambda: xo.approximate(mu, nu, p=p, rtol=1e-4, max_memory="8GB")  # noqa: E731
    assert overlap(*refused(call, mu=mu, nu=nu))


def test_samples_are_not_advised_to_one_who_allowed_them():
    nu = xo.Discrete(floats(12, 70, 1))
    with pytest.raises(xo.TooLargeError, match=r"more samples than can be drawn\. The best bounds"):
        xo.approximate(SOURCE, nu, p=50, rtol=1e-6, confidence=0.99, rng=0)
