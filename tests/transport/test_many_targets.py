import pytest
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
