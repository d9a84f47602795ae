"""The tolerance against its definition, and its bound against the tolerance."""

import itertools
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactot as xo
from support import reference, strategies

targets = st.integers(1, 4).flatmap(lambda K: st.tuples(strategies.vectors(K), strategies.vectors(K)))


@given(targets.filter(lambda pair: pair[0] != pair[1]), st.sampled_from([2, 1, 3, 4, Fraction(7, 3)]))
def test_the_definition(pair, p):
    y1, y2 = pair
    cube = list(itertools.product((0, 1), repeat=len(y1)))
    least = min(filter(None, (abs(reference.cost(x, y1, p) - reference.cost(x, y2, p)) for x in cube)))
    assert abs(reference.number(xo.tolerance(y1, y2, p)) - least / (4 * len(cube))) < Fraction(1, 10**60)
    bound = xo.tolerance_bound(y1, y2, p)
    assert bound.is_Rational
    assert 0 < reference.fraction(bound) < least / (4 * len(cube))


@pytest.mark.parametrize("p", [1, 2, 3, "5/2", sympy.pi])
def test_the_papers_example(p):
    assert xo.tolerance(1, 2, p) == sympy.Rational(1, 8)


def test_equal_targets_tolerate_any_error():
    assert xo.tolerance([1, 2], [1, 2]) == xo.tolerance([], []) == sympy.oo
    assert xo.tolerance_bound([], []) == sympy.Rational(1, 8)


@pytest.mark.parametrize(("p", "power"), [(1, 1), (2, 1), ("201/100", 2), (4, 2), (sympy.E + 2, 3)])
def test_the_formula_of_the_bound(p, power):
    # The farthest vertex is (1, 0), at the squared distance 9/4 + 49/9 < 8 from y2.
    assert xo.tolerance_bound([0, 1], ["-1/2", "7/3"], p) == sympy.Rational(1, 2**5 * 8 * 36**power)


def test_the_bound_needs_no_table():
    y2 = [3**k % 2**89 for k in range(500)]
    assert 0 < xo.tolerance_bound([0] * 500, y2) < sympy.Rational(1, 2**500)
    with pytest.raises(xo.TooLargeError, match="use tolerance_bound"):
        xo.tolerance([0] * 500, [Fraction(y, 2**89) * 3 / 2 for y in y2])


@pytest.mark.parametrize("function", ["tolerance", "tolerance_bound"])
def test_bad_input(function):
    with pytest.raises(xo.InputError, match="unequal dimensions"):
        getattr(xo, function)([0], [1, 2])
    with pytest.raises(xo.InputError, match="at least 1"):
        getattr(xo, function)([0], [1], 0)
    with pytest.raises(xo.UnsupportedError, match="y2"):
        getattr(xo, function)([0], [sympy.Symbol("y")])
