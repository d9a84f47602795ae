import pickle
from fractions import Fraction as F

import pytest
import sympy

import exactot as xo

MU, NU = xo.Product.hypercube(3), xo.Discrete([[0, 0, 0], [1, 2, 3]], ["1/3", "2/3"])


@pytest.mark.parametrize("p", [2, 4, 3, sympy.Symbol("p")])
def test_solutions_are_immutable_and_pickle(p):
    solution = xo.solve(MU, NU, p)
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy, hash(copy)) == (solution, hash(solution))
    assert (copy.value, copy.plan([1, 0, 0]), copy.potential_b) == (
        solution.value,
        solution.plan([1, 0, 0]),
        solution.potential_b,
    )
    with pytest.raises(AttributeError):
        solution.value = 0


@pytest.mark.parametrize("p", [1, 2, F(5, 2), 4])
def test_the_distance_is_the_root(p):
    assert xo.solve(xo.Product([{0: 1}] * 2), xo.Discrete([[3, 4]]), p).distance.n(30) == sympy.Float(5, 30)
    solution = xo.solve(MU, NU, p)
    assert abs((solution.distance ** sympy.S(p) - solution.value).n(30, chop=True)) == 0


def test_the_matrix_has_the_marginals():
    plan = xo.solve(MU, NU).as_matrix()
    assert list(plan * sympy.ones(2, 1)) == [F(1, 8)] * 8
    assert tuple(sympy.ones(1, 8) * plan) == NU.weights


def test_a_point_off_the_support_sends_nothing():
    assert xo.solve(MU, NU).plan([0, 0, 7]) == (0, 0)


def test_a_large_plan_is_not_written_out():
    solution = xo.solve(xo.Product.hypercube(40), xo.Discrete([[0] * 40]))
    assert solution.plan([1] * 40) == (F(1, 2**40),)
    with pytest.raises(xo.TooLargeError, match="mass"):
        solution.as_matrix()


def test_errors_pickle():
    error = pickle.loads(pickle.dumps(xo.TooLargeError("why", xo.Bounds(sympy.S(1), sympy.S(2)))))
    assert (str(error), error.bounds.upper) == ("why", 2)
