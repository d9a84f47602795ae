"""The normal form, substitution, the search and the trusted facts agree with plain evaluation."""

from fractions import Fraction
from itertools import product as combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactot.proofs._context import Context, Unproved
from exactot.proofs._kernel.evaluation import evaluate, holds
from exactot.proofs._kernel.language import (
    both,
    eq,
    families,
    floor,
    integers,
    product,
    reals,
    total,
    when,
)
from exactot.proofs._kernel.normal_form import is_integer, polynomial
from exactot.proofs._kernel.terms import substitute, term, variable
from exactot.proofs._kernel.trusted import FACTS
from exactot.proofs._search import _polynomial

x, y = reals("x y")
i, j = integers("i j")
(f,) = families("f", arity=2)

# Two names serve as free variables, bound variables and limits at once, which invites capture.
indices = st.sampled_from([i, j])
limits = st.sampled_from([i, j, i + 1, term(2), term(0)])
terms = st.recursive(
    st.sampled_from([x, i, j, f(i, j), f(j, i), f(i, i), term(Fraction(1, 2)), term(-3)]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / (b**2 + 1), inner, inner),
        st.builds(floor, inner),
        st.builds(lambda a, b, c: when(a < b, b, c), inner, inner, inner),
        st.builds(total, indices, limits, inner),
        st.builds(product, indices, limits, inner),
    ),
    max_leaves=6,
)
values = st.fixed_dictionaries(
    {
        "x": st.fractions(-3, 3, max_denominator=4),
        "i": st.integers(0, 3),
        "j": st.integers(0, 3),
        "f": st.just(lambda a, b: Fraction(5 * a - b * b, 3)),
    }
)


@given(indices, limits, terms, values)
def test_the_normal_form_keeps_the_value(index, limit, body, at):
    expression = total(index, limit, body) + body
    normal = polynomial(expression)
    assert evaluate(_polynomial(normal, {}), at) == evaluate(expression, at)
    assert polynomial(_polynomial(normal, {})) == normal
    assert evaluate(expression, at).is_Integer or not is_integer(normal)


@given(terms, terms, limits, values)
def test_substitution_is_evaluation_at_the_new_values(expression, real, integer, at):
    replaced = substitute(expression, {variable(x): real, variable(i): integer})
    moved = at | {"x": evaluate(real, at), "i": evaluate(integer, at)}
    assert evaluate(replaced, at) == evaluate(expression, moved)


small = st.integers(-2, 2)
relations = st.builds(
    lambda a, b, c, d, compare: compare(a * x + b * i + c * floor(x), term(d)),
    *[small] * 4,
    st.sampled_from([eq, lambda a, b: a <= b, lambda a, b: a < b]),
)


@given(st.lists(relations, max_size=3), relations)
def test_what_the_search_proves_is_true(hypotheses, goal):
    points = [{"x": Fraction(a, 2), "i": b} for a in range(-3, 4) for b in range(-2, 3)]
    if any(holds(both(*hypotheses), at) and not holds(goal, at) for at in points):
        with pytest.raises(Unproved):
            Context().supposing(both(*hypotheses)).prove(goal)


@pytest.mark.parametrize("name", FACTS)
def test_a_trusted_fact_holds_on_its_boundaries(name):
    symbols = sorted(symbol.name for symbol in FACTS[name].free)
    for numbers in combinations([-1, 0, Fraction(1, 4), 1, 4], repeat=len(symbols)):
        assert holds(FACTS[name], dict(zip(symbols, numbers, strict=True)))
