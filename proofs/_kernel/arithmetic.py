"""The rules of arithmetic: certificates, case splits, integers, and what each operation means."""

from collections.abc import Sequence
from functools import reduce

from .language import both, eq, floor, implies, whole
from .logic import require
from .normal_form import Polynomial, add, constant, is_integer, multiply, polynomial, scale, slack
from .terms import Formula, Node, Rejected, Term, substitute, terms_of
from .theorem import Summand, Theorem, _derive

_SIGNS = {"=": {0}, "<=": {0, 1}, "<": {1}}


def certify(goal: Formula, certificate: Sequence[Summand]) -> Theorem:
    """A relation holds if its slack is, as a polynomial, a sum of products that have the right sign.

    A product with an equation among its factors is zero, whatever its weight. Any other needs a positive
    number as its weight; it is positive if all its factors are strict, and otherwise not negative.
    """
    certificate = [Summand(weight, tuple(factors)) for weight, factors in certificate]
    products, kinds = [], set()
    for weight, factors in certificate:
        relations = [factor.conclusion for factor in factors]
        products.append(reduce(multiply, map(slack, relations), polynomial(weight)))
        heads = {relation.head for relation in relations}
        if "=" not in heads:
            if (constant(polynomial(weight)) or 0) <= 0:
                raise Rejected("the weight of an inequality must be a positive number")
            kinds.add("<=" if "<=" in heads else "<")
    if add(*products) != slack(goal):
        raise Rejected("the certificate does not add up to the goal")
    if (goal.head == "=" and kinds) or (goal.head == "<" and "<" not in kinds):
        raise Rejected("the certificate shows only a weaker relation than the goal")
    premises = [factor for summand in certificate for factor in summand.factors]
    return _derive("identity" if goal.head == "=" else "sign", goal, premises, certificate=certificate)


def square(value: Term) -> Theorem:
    return _derive("square", value**2 >= 0)


def squeeze(goal: Formula, below: Theorem, above: Theorem) -> Theorem:
    """From a <= b and b <= a: a = b."""
    slack(goal)
    left, right = terms_of(goal)
    require(below, left <= right, "the lower half of the equation")
    require(above, right <= left, "the upper half of the equation")
    return _derive("squeeze", eq(left, right), [below, above])


def _signs(relation: Node, quantity: Polynomial) -> set[int]:
    """The signs of the quantity for which the relation holds."""
    for direction in (1, -1):
        if slack(relation) == scale(quantity, direction):
            return {direction * sign for sign in _SIGNS[str(relation.head)]}
    raise Rejected("the relations must compare the same two quantities")


def cases(goal: Formula, branches: Sequence[tuple[Formula, Theorem]]) -> Theorem:
    """The goal holds if it holds under each of some conditions that cover <, = and >."""
    conditions, theorems = [branch[0] for branch in branches], [branch[1] for branch in branches]
    if {sign for condition in conditions for sign in _signs(condition, slack(conditions[0]))} != {-1, 0, 1}:
        raise Rejected("the cases are not exhaustive")
    for theorem in theorems:
        require(theorem, goal, "the goal of the case split")
    return _derive("cases", goal, theorems, conditions)


def branch(conditional: Term, decision: Theorem) -> Theorem:
    """The value of a conditional, given a relation that implies its condition or excludes it."""
    if conditional.head != "if":
        raise Rejected("a conditional is needed here")
    condition, then, otherwise = terms_of(conditional)
    holds, known = _signs(condition, slack(condition)), _signs(decision.conclusion, slack(condition))
    if not known <= holds and known & holds:
        raise Rejected("the relation does not decide the condition")
    return _derive("branch", eq(conditional, then if known <= holds else otherwise), [decision])


def reciprocal(positive: Theorem, value: Term) -> Theorem:
    """From 0 < x: x * (1/x) = 1 and 0 < 1/x. No other rule says anything of a quotient."""
    require(positive, value > 0, "that the divisor is positive")
    return _derive("reciprocal", both(eq(value * (1 / value), 1), 1 / value > 0), [positive])


def floor_bounds(value: Term) -> Theorem:
    return _derive("floor", both(floor(value) <= value, value < floor(value) + 1))


def last_term(series: Term) -> Theorem:
    """A sum is the sum before its last term, plus that term; likewise a product that is not empty."""
    if series.head not in ("sum", "product") or series.bound is None:
        raise Rejected("a sum or a product is needed here")
    body, low, high = terms_of(series)
    shorter = Term(series.head, (body, low, high - 1), series.bound)
    last = substitute(body, {series.bound: high})
    if series.head == "sum":
        return _derive("last term", eq(series, shorter + last))
    return _derive("last term", implies(high >= 1, eq(series, shorter * last)))


def tighten(strict: Theorem) -> Theorem:
    """From a < b, where b - a is an integer: a + 1 <= b."""
    if strict.conclusion.head != "<" or not is_integer(slack(strict.conclusion)):
        raise Rejected("a strict inequality between integers is needed here")
    left, right = terms_of(strict.conclusion)
    return _derive("tighten", left + 1 <= right, [strict])


def integral(value: Term, known: Sequence[Theorem]) -> Theorem:
    """Sums, differences and products of integers are integers."""
    if any(theorem.conclusion.head != "whole" for theorem in known):
        raise Rejected("a premise does not say that something is an integer")
    parts = {polynomial(theorem.conclusion.args[0]) for theorem in known}

    def is_built(node: Node) -> bool:
        if polynomial(node) in parts or is_integer(polynomial(node)):
            return True
        return node.head in ("+", "-", "*", "negative") and all(map(is_built, node.args))

    if not is_built(value):
        raise Rejected("the term is not built from integers")
    return _derive("integral", whole(value), known)


def own_floor(integer: Theorem) -> Theorem:
    """An integer equals its floor."""
    if integer.conclusion.head != "whole":
        raise Rejected("the premise does not say that something is an integer")
    (value,) = terms_of(integer.conclusion)
    return _derive("floor", eq(value, floor(value)), [integer])
