"""SymPy itself evaluates each statement, on numbers that meet its hypotheses."""

import pickle
from collections.abc import Mapping

import numpy as np
import pytest
import sympy
from sympy.core.function import AppliedUndef

from exactot.proofs import check
from exactot.proofs._claim import Slip
from exactot.proofs._claims import CLAIMS
from exactot.proofs._to_sympy import Cases, ForAll


def entry(table, indices):
    """A value of a family, or None past its range, where a statement must not depend on it."""
    if callable(table):
        return table(*indices)
    for index in indices:
        table = (table if isinstance(table, Mapping) else dict(enumerate(table or (), 1))).get(index)
    return table


def value_of(statement, values):
    """Put in the numbers, and have SymPy write out each sum as soon as its limits are numbers."""
    statement = statement.subs({symbol: values[symbol.name] for symbol in statement.free_symbols})
    while True:
        known = {
            applied: entry(values[applied.name], list(map(int, applied.args)))
            for applied in statement.atoms(AppliedUndef)
            if all(index.is_Integer for index in applied.args)
        }
        steps = {applied: sympy.S(value) for applied, value in known.items() if value is not None} or {
            series: series.doit(deep=False)
            for series in statement.atoms(sympy.Sum, sympy.Product, ForAll)
            if all(limit.is_Integer for limit in series.args[-1][1:])
        }
        if not steps:
            return statement.simplify() if statement.has(sympy.log) else statement
        statement = statement.xreplace(steps)


@pytest.mark.parametrize("name", CLAIMS)
def test_sympy_evaluates_the_statement(name, instance_of):
    hypotheses, conclusions = check(name).as_sympy()
    claim, refuted = CLAIMS[name], isinstance(CLAIMS[name], Slip)
    values = claim.witness() if refuted else instance_of(name)
    assert (len(hypotheses), len(conclusions)) == (len(claim.given), len(claim.shows))
    assert [value_of(each, values) for each in hypotheses] == [True] * len(hypotheses)
    assert [value_of(each, values) for each in conclusions] == [not refuted] * len(conclusions)


def letters(statement):
    return {
        each.name: each
        for each in (*statement.free_symbols, *(f.func for f in statement.atoms(AppliedUndef)))
    }


def test_a_bound_can_be_plotted_across_its_cases():
    conclusion = check("lemma-3.1").as_sympy()[1][-1]
    a, b, p, K = map(letters(conclusion).get, "abpK")
    bound, tolerance = conclusion.subs({b: sympy.Rational(1, 4), p: 3, K: 0}).args
    assert bound.has(sympy.Piecewise)
    points = np.array([0.5, 2.0])
    assert np.allclose(sympy.lambdify(a, bound)(points), (points**3 - 1 / 64) / [8, 20])
    assert (sympy.lambdify(a, tolerance - bound)(points) > 0).all()


def test_replace_subs_and_doit_evaluate_a_statement_about_families():
    hypotheses, conclusions = check("lemma-3.4-plan").as_sympy()
    statement = sympy.And(*conclusions)
    named = letters(statement)

    def three_atoms(formula):
        return (
            formula.replace(named["c1"], lambda i: i**2).replace(named["c2"], lambda i: i).subs(named["I"], 3)
        )

    assert three_atoms(statement).subs(named["t"], sympy.Rational(1, 2)).doit() is sympy.true
    assert three_atoms(statement).subs(named["t"], 2).doit() is sympy.false
    cost = three_atoms(conclusions[-1].lhs).doit()
    assert cost.has(Cases) and r"\begin{cases}" in sympy.latex(cost)
    assert np.allclose(sympy.lambdify(named["t"], cost)(np.array([0, 0.5, 1])), [2, 7 / 3, 14 / 3])
    assert pickle.loads(pickle.dumps(hypotheses + conclusions)) == hypotheses + conclusions


def test_substitution_respects_the_index():
    i, n = sympy.symbols("i n", integer=True)
    statement = ForAll(i <= n, (i, 1, 3))
    assert statement.free_symbols == {n} and statement.subs(i, 9) == statement
    assert statement.subs(n, i).subs(i, 2).doit() is sympy.false
    assert ForAll(i > n, (i, 1, n)).subs(n, -5).doit() is sympy.true
    assert sympy.latex(statement) == r"\left(\forall i = 1, \dots, 3 \colon i \leq n\right)"
