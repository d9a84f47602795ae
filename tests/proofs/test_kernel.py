"""Each rule accepts a sound step, and refuses the unsound steps next to it."""

import copy
import dataclasses
import re
from fractions import Fraction
from pathlib import Path

import pytest

import exactot.proofs
from exactot.proofs._kernel import arithmetic, logic
from exactot.proofs._kernel.arithmetic import cases, certify
from exactot.proofs._kernel.evaluation import evaluate, holds, refute
from exactot.proofs._kernel.language import (
    FALSE,
    both,
    define,
    eq,
    every,
    families,
    floor,
    implies,
    integers,
    product,
    reals,
    total,
    when,
    whole,
)
from exactot.proofs._kernel.logic import assume
from exactot.proofs._kernel.normal_form import meaning
from exactot.proofs._kernel.terms import Formula, Rejected, term, variable
from exactot.proofs._kernel.theorem import Summand, Theorem
from exactot.proofs._kernel.trusted import trust

x, y = reals("x y")
i, j, n = integers("i j n")
(f,) = families("f")
(g,) = families("g", integer=True)
X, I, N = map(variable, (x, i, n))  # noqa: E741


def by(weight, *formulas):
    return Summand(term(weight), tuple(map(assume, formulas)))


def identity(left, right):
    return certify(eq(left, right), [])


def suppositions(theorem):
    return set(theorem.hypotheses)


REFUSED = {
    "a theorem can be made only by a rule": [
        lambda: Theorem(object(), {}, FALSE, frozenset(), "lemma", (), "", (), {}, None),
        lambda: dataclasses.replace(assume(FALSE), seal=None, hypotheses={}),
        lambda: type("Forged", (Theorem,), {}),
    ],
    "a premise is not a theorem": [lambda: logic.conjoin(type("Fake", (), {"conclusion": FALSE}))],
    "is not a trusted fact": [lambda: trust("anything")],
    "no truth value": [lambda: 0 <= x <= 1],
    "not an exact term": [lambda: x + 0.5],
    "division by zero": [lambda: identity(1 / (x - x), 1 / (x - x))],
    "does not add up": [
        lambda: identity(x / x, 1),
        lambda: identity((x * y) ** x, x**x * y**x),
        lambda: identity((x**2) ** Fraction(1, 2), x),
        lambda: identity(floor(x), x),
        lambda: identity(floor(n / 2), n / 2),
        lambda: identity(total(i, n, f(i)), n * f(i)),
        lambda: identity(total(i, n, f(i) * f(i)), total(i, n, f(i)) ** 2),
        lambda: identity(total(i, n, total(j, i, f(j + i))), total(i, n, total(j, i, f(j + j)))),
        lambda: identity(product(i, n, 2 * f(i)), 2 * product(i, n, f(i))),
        lambda: identity(when(x < 0, 1, 0), when(x <= 0, 1, 0)),
        lambda: certify(x >= 1, [by(1, x >= 0)]),
    ],
    "must be a positive number": [
        lambda: certify(x <= 0, [by(-1, x >= 0)]),
        lambda: certify(x * y >= 0, [by(y, x >= 0)]),
        lambda: certify(FALSE, [by(0, x > 0)]),
    ],
    "only a weaker relation": [
        lambda: certify(x > 0, [by(1, x >= 0)]),
        lambda: certify(x * y > 0, [by(1, x > 0, y >= 0)]),
        lambda: certify(eq(0, x), [by(1, x >= 0)]),
        lambda: certify(x > 0, [by(1, eq(0, x))]),
        lambda: certify(FALSE, []),
    ],
    "an equation or an inequality is needed": [lambda: certify(x >= 0, [by(1, whole(x))])],
    "not exhaustive": [
        lambda: cases(FALSE, [(x < 0, assume(FALSE)), (x > 0, assume(FALSE))]),
        lambda: cases(FALSE, [(x <= 0, assume(FALSE)), (eq(x, 0), assume(FALSE))]),
        lambda: cases(FALSE, []),
    ],
    "same two quantities": [
        lambda: cases(FALSE, [(x <= 0, assume(FALSE)), (x >= 1, assume(FALSE))]),
        lambda: arithmetic.branch(when(x < 0, 1, 2), assume(y < 0)),
    ],
    "not the goal of the case split": [lambda: cases(x >= 0, [(c, assume(c)) for c in (x >= 0, x < 0)])],
    "does not decide": [lambda: arithmetic.branch(when(x < 0, 1, 2), assume(x <= 0))],
    "divisor is positive": [lambda: arithmetic.reciprocal(assume(x >= 0), x)],
    "between integers": [
        lambda: arithmetic.tighten(assume(x > 0)),
        lambda: arithmetic.tighten(assume(n / 2 > 0)),
        lambda: arithmetic.tighten(assume(n >= 0)),
        lambda: arithmetic.tighten(assume(2**n > 0)),
        lambda: arithmetic.tighten(assume(when(n < 0, x, 1) > 0)),
        lambda: arithmetic.tighten(assume(total(i, n, f(i)) > 0)),
    ],
    "not built from integers": [
        lambda: arithmetic.integral(x / 2, [assume(whole(x))]),
        lambda: arithmetic.integral(x * y, [assume(whole(x))]),
        lambda: arithmetic.integral(x**n, [assume(whole(x))]),
    ],
    "something is an integer": [
        lambda: arithmetic.integral(x, [assume(x <= 1)]),
        lambda: arithmetic.own_floor(assume(x <= 1)),
    ],
    "must be an integer": [lambda: assume(total(i, x, 1) > 0), lambda: assume(f(x) > 0)],
    "must be replaced by an integer": [
        lambda: logic.specialise(assume(every(i, 0, 1, i * i >= i)), term(Fraction(1, 2))),
        lambda: logic.instantiate(arithmetic.integral(n, []), {N: x}),
        lambda: logic.instantiate(arithmetic.integral(g(n), []), {g: define("g", i / 2, i)}),
        lambda: logic.rewrite(assume(eq(n, x)), I, whole(i), arithmetic.integral(n, [])),
    ],
    "has 1 indices": [lambda: logic.instantiate(arithmetic.square(f(n)), {f: x})],
    "not arbitrary": [
        lambda: logic.generalise(I, assume(i >= 0)),
        lambda: logic.generalise(I, assume(define("hidden", f(i))() >= 0)),
    ],
    "not a well-formed": [lambda: logic.generalise(X, arithmetic.square(x)), lambda: assume(f(i, j) > 0)],
    "without hypotheses": [lambda: logic.instantiate(assume(x > 0), {X: term(0)})],
    "condition of the implication": [lambda: logic.detach(assume(implies(x > 0, FALSE)), assume(x >= 0))],
    "of the form 'and'": [lambda: logic.separate(assume(implies(x > 0, FALSE)))],
    "of the form '='": [lambda: logic.rewrite(assume(x <= y), X, x < 0, assume(x < 0))],
    "not the pattern": [lambda: logic.rewrite(assume(eq(x, y)), X, x < 0, assume(x > 0))],
    "not a contradiction": [lambda: logic.absurd(assume(term(0) <= 0), FALSE)],
    "upper half": [lambda: arithmetic.squeeze(eq(x, y), assume(x <= y), assume(x <= y))],
    "not the base": [lambda: logic.induction(i, n, f(i) > 0, assume(f(1) > 0), assume(FALSE))],
    "not the step": [
        lambda: logic.induction(i, n, f(i) > 0, assume(f(0) > 0), assume(implies(f(i) > 0, f(i + 1) > 0))),
        lambda: logic.induction(
            i, n, f(i) > 0, assume(f(0) > 0), assume(every(i, 1, n - 1, implies(f(i) > 0, f(i + 1) > 0)))
        ),
    ],
    "must not mention its variable": [
        lambda: logic.induction(i, i, f(i) > 0, assume(f(0) > 0), assume(FALSE))
    ],
    "rests on a hypothesis": [lambda: logic.establish("false", FALSE, assume(FALSE))],
    "not the statement": [lambda: logic.establish("strict", x**2 > 0, arithmetic.square(x))],
    "does not meet the hypotheses": [lambda: refute(x > 0, FALSE, {"x": 0})],
    "holds at the witness": [lambda: refute(x > 0, x >= 1, {"x": 1})],
    "n must be an integer": [lambda: refute(both(), n * n >= n, {"n": Fraction(1, 2)})],
    "exact real number": [lambda: evaluate(x, {"x": 0.5})],
    "no real value": [lambda: evaluate(1 / x, {"x": 0}), lambda: evaluate(x ** Fraction(1, 2), {"x": -1})],
    "has no entry 0": [lambda: evaluate(f(0), {"f": [1]})],
    "about all integers": [lambda: holds(Formula("all", (i * i >= 0,), I), {})],
}


@pytest.mark.parametrize(("reason", "step"), [(r, step) for r, steps in REFUSED.items() for step in steps])
def test_an_unsound_step_is_refused_for_its_reason(reason, step):
    with pytest.raises(Rejected, match=re.escape(reason)):
        step()


def test_a_theorem_cannot_be_changed():
    theorem = assume(FALSE)
    with pytest.raises(dataclasses.FrozenInstanceError):
        theorem.hypotheses = {}
    with pytest.raises(TypeError):
        del copy.copy(theorem).hypotheses[meaning(FALSE)]


def test_only_the_kernel_derives_theorems():
    folder = Path(exactot.proofs.__file__).parent
    users = {
        path for path in folder.rglob("*.py") if re.search(r"\b(_derive|_SEAL)\b", path.read_text("utf-8"))
    }
    assert {path.parent.name for path in users} == {"_kernel"}


def test_a_certificate_keeps_the_hypotheses_of_its_factors():
    theorem = certify(x * y + 1 > 0, [by(1), by(1, x >= 0, y > 0)])
    assert suppositions(theorem) == {meaning(x >= 0), meaning(y > 0)}
    assert suppositions(logic.discharge(x >= 0, theorem)) == {meaning(y > 0)}


def test_a_case_split_frees_each_branch_of_its_own_condition_only():
    theorem = cases(x >= 0, [(x >= 0, assume(x >= 0)), (x < 0, assume(x >= 0))])
    assert suppositions(theorem) == {meaning(x >= 0)}


def test_substitution_does_not_capture():
    split = arithmetic.last_term(total(i, n, x * f(i)))
    assert holds(logic.instantiate(split, {X: i}).conclusion, {"i": 7, "n": 2, "f": [1, 10]})
    inner = logic.instantiate(identity(total(i, n, x), n * x), {X: define("hidden", f(i))()})
    assert holds(inner.conclusion, {"i": 1, "n": 2, "f": [1, 10]})
    family = logic.instantiate(arithmetic.last_term(total(i, n, f(i))), {f: define("f", i * j, j)})
    assert evaluate(family.conclusion.args[0], {"i": 5, "n": 2}) == 15
    nested = logic.specialise(assume(every(i, 1, n, every(j, 1, n, j <= i))), j)
    assert not holds(nested.conclusion, {"j": 1, "n": 2})


def test_an_empty_product_has_no_last_term():
    assert holds(arithmetic.last_term(product(i, n, x)).conclusion, {"n": 0, "x": 2})


def test_trust_is_inherited():
    theorem = logic.conjoin(arithmetic.square(x), logic.instantiate(trust("power-of-one"), {}))
    assert theorem.trusted == {"power-of-one"}
