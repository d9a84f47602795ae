"""Exact values of terms and formulas at given numbers, which is how a statement is refuted."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from .language import range_of
from .terms import Definition, Formula, Node, Rejected, Symbol

# By name: a number for a variable; for a family a function, a mapping, or a list whose first index is 1.
Values: TypeAlias = Mapping[str, Any]

_OPERATIONS: dict[object, Callable[..., sympy.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
    "floor": sympy.floor,
    "log2": lambda x: sympy.log(x, 2),
}


def evaluate(node: Node, values: Values) -> sympy.Expr:
    """The value of a term, as an exact SymPy number."""
    return _value(node, values, {})


def holds(formula: Node, values: Values) -> bool:
    """Whether a formula is true. A comparison that cannot be settled is rejected, never guessed."""
    return _holds(formula, values, {})


def refute(given: Formula, shows: Formula, witness: Values) -> None:
    """Check that the witness meets the hypotheses and breaks the conclusion."""
    if not holds(given, witness):
        raise Rejected("the witness does not meet the hypotheses")
    if holds(shows, witness):
        raise Rejected("the conclusion holds at the witness")


def _look_up(symbol: Symbol, indices: list[int], values: Values) -> sympy.Expr:
    if symbol.name not in values:
        raise Rejected(f"{symbol.name} has no value")
    found = values[symbol.name]
    if callable(found):
        found = found(*indices)
    else:
        for index in indices:
            entries = found if isinstance(found, Mapping) else dict(enumerate(found, 1))
            if index not in entries:
                raise Rejected(f"{symbol.name} has no entry {index}")
            found = entries[index]
    number = sympy.Rational(found) if isinstance(found, int | Fraction) else found
    if not isinstance(number, sympy.Expr) or number.has(sympy.Float) or not number.is_real:
        raise Rejected(f"{symbol.name} must be an exact real number")
    if symbol.integer and not number.is_Integer:
        raise Rejected(f"{symbol.name} must be an integer")
    return number


def _integer(node: Node, values: Values, local: dict[Symbol, sympy.Expr]) -> int:
    number = _value(node, values, local)
    if not number.is_Integer:
        raise Rejected("an index must be an integer")
    return int(number)


def _value(node: Node, values: Values, local: dict[Symbol, sympy.Expr]) -> sympy.Expr:
    head, args = node.head, node.args
    if isinstance(head, Fraction):
        return sympy.Rational(head)
    if isinstance(head, Symbol):
        if head in local:
            return local[head]
        return _look_up(head, [_integer(index, values, local) for index in args], values)
    if isinstance(head, Definition):
        arguments = [_value(argument, values, local) for argument in args]
        return _value(head.body, values, local | dict(zip(head.parameters, arguments, strict=True)))
    if head == "if":
        return _value(args[1] if _holds(args[0], values, local) else args[2], values, local)
    if node.bound is not None:
        low, high = (_integer(limit, values, local) for limit in args[1:])
        if high < low - 1:
            raise Rejected("the range of a sum or product is reversed")
        parts = [_value(args[0], values, local | {node.bound: sympy.S(n)}) for n in range(low, high + 1)]
        return sympy.Add(*parts) if head == "sum" else sympy.Mul(*parts)
    result = _OPERATIONS[head](*(_value(argument, values, local) for argument in args))
    if not (result.is_Rational or result.is_real):
        raise Rejected(f"'{head}' has no real value here")
    return result


def _holds(formula: Node, values: Values, local: dict[Symbol, sympy.Expr]) -> bool:
    head, args = formula.head, formula.args
    if head == "and":
        return all(_holds(part, values, local) for part in args)
    if head == "implies":
        return not _holds(args[0], values, local) or _holds(args[1], values, local)
    if formula.bound is not None:
        if (parts := range_of(formula)) is None:
            raise Rejected("a statement about all integers cannot be evaluated")
        indices = range(_integer(parts[0], values, local), _integer(parts[1], values, local) + 1)
        return all(_holds(parts[2], values, local | {formula.bound: sympy.S(n)}) for n in indices)
    sides = [_value(side, values, local) for side in args]
    if head == "whole":
        answer = sides[0].is_integer
    else:
        gap = sympy.expand(sides[1] - sides[0])
        answer = getattr(gap, {"=": "is_zero", "<=": "is_nonnegative", "<": "is_positive"}[str(head)])
    if answer is None:
        raise Rejected("a comparison of irrational numbers could not be settled")
    return bool(answer)
