"""The rules of logic: hypotheses, connectives, quantifiers, equality and induction."""

from .language import FALSE, both, every, implies
from .normal_form import is_integer, meaning, polynomial
from .terms import (
    Definition,
    Formula,
    Rejected,
    Replacements,
    Symbol,
    Term,
    formulas_of,
    substitute,
    term,
    variable,
)
from .theorem import Theorem, _derive


def require(theorem: Theorem, formula: Formula, role: str) -> None:
    if meaning(theorem.conclusion) != meaning(formula):
        raise Rejected(f"the theorem given is not {role}")


def _opened(theorem: Theorem, head: str) -> tuple[Formula, ...]:
    if theorem.conclusion.head != head:
        raise Rejected(f"a theorem of the form '{head}' is needed here")
    return formulas_of(theorem.conclusion)


def _replaced(formula: Formula, replacements: Replacements) -> Formula:
    """Substitute, provided that each symbol gets a value of its own sort."""
    for symbol, new in replacements.items():
        parameters = new.parameters if isinstance(new, Definition) else ()
        if len(parameters) != symbol.arity or any(parameter.arity for parameter in parameters):
            raise Rejected(f"{symbol.name} has {symbol.arity} indices")
        value = polynomial(new.body if isinstance(new, Definition) else new)
        if symbol.integer and not is_integer(value):
            raise Rejected(f"{symbol.name} must be replaced by an integer")
    return substitute(formula, replacements)


def assume(formula: Formula) -> Theorem:
    """A holds, under the hypothesis A."""
    return _derive("assume", formula)


def discharge(hypothesis: Formula, theorem: Theorem) -> Theorem:
    """From B under the hypothesis A: A implies B."""
    return _derive("discharge", implies(hypothesis, theorem.conclusion), [theorem], [hypothesis])


def detach(implication: Theorem, condition: Theorem) -> Theorem:
    """From A implies B, and A: B."""
    needed, consequence = _opened(implication, "implies")
    require(condition, needed, "the condition of the implication")
    return _derive("detach", consequence, [implication, condition])


def conjoin(*parts: Theorem) -> Theorem:
    return _derive("conjoin", both(*(part.conclusion for part in parts)), parts)


def separate(conjunction: Theorem) -> list[Theorem]:
    return [_derive("separate", part, [conjunction]) for part in _opened(conjunction, "and")]


def absurd(contradiction: Theorem, goal: Formula) -> Theorem:
    """From 0 < 0: anything."""
    require(contradiction, FALSE, "a contradiction")
    return _derive("absurd", goal, [contradiction])


def generalise(index: Symbol, theorem: Theorem) -> Theorem:
    """What holds for an index of which nothing is assumed holds for all."""
    if any(index in hypothesis.free for hypothesis in theorem.hypotheses.values()):
        raise Rejected(f"{index.name} is not arbitrary: a hypothesis mentions it")
    return _derive("generalise", Formula("all", (theorem.conclusion,), index), [theorem])


def specialise(theorem: Theorem, value: Term) -> Theorem:
    """What holds for all integers holds for this one."""
    (body,), index = _opened(theorem, "all"), theorem.conclusion.bound
    if index is None:
        raise Rejected("the quantifier has no variable")
    return _derive("specialise", _replaced(body, {index: value}), [theorem], replacements={index: value})


def instantiate(theorem: Theorem, replacements: Replacements) -> Theorem:
    """What holds with no hypothesis holds for any values of its symbols."""
    if theorem.hypotheses:
        raise Rejected("only a theorem without hypotheses can be instantiated")
    return _derive(
        "instantiate", _replaced(theorem.conclusion, replacements), [theorem], replacements=replacements
    )


def rewrite(equation: Theorem, hole: Symbol, pattern: Formula, theorem: Theorem) -> Theorem:
    """From a = b and P(a): P(b)."""
    left, right = _opened(equation, "=")
    meaning(pattern)  # An ill-formed pattern could put the hole where equal values are told apart.
    require(theorem, _replaced(pattern, {hole: left}), "the pattern at the left side")
    result = _replaced(pattern, {hole: right})
    return _derive("rewrite", result, [equation, theorem], replacements={hole: right}, pattern=pattern)


def induction_step(index: Term, high: Term, statement: Formula) -> Formula:
    """P(n) implies P(n + 1), for each n from 0 to high - 1."""
    following = _replaced(statement, {variable(index): index + 1})
    return every(index, 0, high - 1, implies(statement, following))


def induction(index: Term, high: Term, statement: Formula, base: Theorem, step: Theorem) -> Theorem:
    """From P(0) and the step: P(n) for each n from 0 to high."""
    if variable(index) in high.free:
        raise Rejected("the limit of an induction must not mention its variable")
    require(base, _replaced(statement, {variable(index): term(0)}), "the base of the induction")
    require(step, induction_step(index, high, statement), "the step of the induction")
    return _derive("induction", every(index, 0, high, statement), [base, step])


def establish(name: str, statement: Formula, theorem: Theorem) -> Theorem:
    """Name a theorem, if it is exactly the statement and no hypothesis is left open."""
    if theorem.hypotheses:
        raise Rejected("the proof rests on a hypothesis that the statement does not have")
    require(theorem, statement, "the statement")
    return _derive("lemma", statement, [theorem], name=name)
