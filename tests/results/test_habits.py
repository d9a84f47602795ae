"""What users of NumPy, pandas and SymPy try first."""

import operator
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given

import exactot as xo
from support.reference import atoms_of, fraction
from support.strategies import problems

CUBE = xo.Product.hypercube(3)
CURVE = xo.curve(CUBE, [0, 0, 0], [1, 2, 3])
LAW = xo.linear_form(CUBE, [1, "1/2", "-1/4"])
FUNCTIONS = [CURVE, LAW.pmf, LAW.cdf, LAW.value_at_risk, LAW.cvar]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_arrays_keep_their_shape_and_their_labels(function):
    grid = np.arange(6) / 5
    expected = [function(F(i, 5)) for i in range(6)]
    for many in (grid, grid.astype(np.float32), list(grid), iter(grid), pd.Index(grid)):
        assert function(many).tolist() == expected
    assert function(grid.reshape(2, 3)).tolist() == [expected[:3], expected[3:]]
    assert function(np.empty((0, 3))).shape == (0, 3)
    assert function(np.array(0.2)) == expected[1]
    assert function({"low": 0.2}) == {"low": expected[1]}
    assert function(sympy.Matrix([[0, 1]])) == sympy.Matrix([expected[::5]])
    series = pd.Series(grid, list("fedcba"), name="level")
    pd.testing.assert_series_equal(function(series), pd.Series(expected, series.index, object, "level"))
    frame = function(pd.DataFrame({"a": [0, 1], "b": [0.2, 0.4]}, ["u", "v"]))
    assert frame.to_dict() == {
        "a": {"u": expected[0], "v": expected[5]},
        "b": {"u": expected[1], "v": expected[2]},
    }


def test_a_bad_entry_is_named():
    with pytest.raises(xo.InputError, match=r"t\[1\] is 2"):
        CURVE([0, 2])
    with pytest.raises(xo.InputError, match=r"v\[1\]\[0\]"):
        LAW.cdf(np.array([[0], [np.nan]]))
    with pytest.raises(xo.InputError, match="differ in length"):
        CURVE([[0], [0, 1]])


@given(problems(targets=[2], max_dimension=3))
def test_the_minimum_and_the_moments_are_those_of_the_listed_atoms(problem):
    marginals, (y1, y2), _ = problem
    mu, atoms = xo.Product(marginals), atoms_of(marginals).items()
    nearest = sum(
        w * min(sum((a - b) ** 2 for a, b in zip(x, y, strict=True)) for y in (y1, y2)) for x, w in atoms
    )
    assert fraction(xo.curve(mu, y1, y2).minimum) == nearest
    first, second = (sum(w * sum(map(operator.mul, x, y1)) ** n for x, w in atoms) for n in (1, 2))
    law = xo.linear_form(mu, y1)
    assert (fraction(law.mean()), fraction(law.variance())) == (first, second - first**2)


@pytest.mark.parametrize("p", [1, 2])
def test_the_minimum_with_a_symbol(p):
    r, square = sympy.Symbol("r", real=True), xo.Product.hypercube(2)
    least = xo.curve(square, [0, 0], [r, 1], p).minimum
    for value in (-2, 0, sympy.Rational(1, 2), 1, 3):
        assert sympy.simplify(least.subs(r, value) - xo.curve(square, [0, 0], [value, 1], p).minimum) == 0


def test_sympy_writes_our_results_as_a_notebook_does():
    nu = xo.Discrete([[0, 0, 0], [1, 2, 3]], ["1/3", "2/3"])
    s = xo.solve(CUBE, nu)
    for result in (
        s,
        s.enclosure(),
        CURVE,
        LAW,
        LAW.generating_function,
        xo.count_knapsack([1], 1),
        CUBE,
        nu,
    ):
        assert f"${sympy.latex(result)}$" == result._repr_latex_()
    assert r"\frac{65}{12}" in sympy.latex([s])
    assert sympy.latex(CURVE.breakpoints) == sympy.latex(list(CURVE.breakpoints))


def test_a_count_is_its_number():
    n = xo.count_knapsack([3, 5, 7], 8)
    for five in (5, 5.0, F(5), np.int64(5), sympy.Integer(5), xo.count_knapsack([1, 1, 2], 2)):
        assert n == five and five == n and hash(n) == hash(five)
    assert n != 4 and n != "5" and 4 < n <= 5 and not n > 5
    assert (int(n), operator.index(n), float(n), len(range(n))) == (5, 5, 5.0, 5)
    assert xo.verify(xo.certify_count([3, 5, 7], 8, n)).value == "5"
    assert int(xo.count_knapsack([0] * 70, 0)) == 2**70
