"""Terms and formulas as SymPy objects."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ._kernel.language import absolute, ceil, maximum, minimum, range_of
from ._kernel.terms import Definition, Node, Symbol

# Relations are not evaluated, so that a conclusion which SymPy can see for itself still shows what it says.
_OPERATIONS: dict[object, Callable[..., sympy.Basic]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
    "floor": sympy.floor,
    "log2": lambda x: sympy.log(x, 2),
    ceil: sympy.ceiling,
    absolute: partial(sympy.Abs, evaluate=False),
    minimum: partial(sympy.Min, evaluate=False),
    maximum: partial(sympy.Max, evaluate=False),
    "=": partial(sympy.Eq, evaluate=False),
    "<=": partial(sympy.Le, evaluate=False),
    "<": partial(sympy.Lt, evaluate=False),
    "whole": lambda x: sympy.Eq(x, sympy.floor(x, evaluate=False), evaluate=False),
    "and": sympy.And,
    "implies": sympy.Implies,
}


class Sum(sympy.Sum):  # type: ignore[misc]
    """SymPy's own is a number once its limits are, and then ``Max`` and ``floor`` fail on it."""

    is_number = False


class Product(sympy.Product):  # type: ignore[misc]
    """Likewise."""

    is_number = False


class ForAll(Boolean):  # type: ignore[misc]
    """``ForAll(statement, (i, low, high))``: the statement holds at each integer i from low to high."""

    def __new__(cls, statement: Boolean, limits: tuple[sympy.Expr, ...]) -> ForAll:
        made: ForAll = super().__new__(cls, sympy.sympify(statement, strict=True), sympy.Tuple(*limits))
        return made

    @property
    def bound_symbols(self) -> list[sympy.Symbol]:
        return [self.args[1][0]]

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        statement, (index, low, high) = self.args
        return {*(statement.free_symbols - {index}), *low.free_symbols, *high.free_symbols}

    @property
    def binary_symbols(self) -> set[sympy.Basic]:
        return set()

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> ForAll:
        statement, (index, low, high) = self.args
        if index not in old.atoms(sympy.Symbol):
            if index in new.free_symbols:
                fresh = sympy.Dummy(index.name, integer=True)
                statement, index = statement.subs(index, fresh), fresh
            statement = statement.subs(old, new)
        return ForAll(statement, (index, low.subs(old, new), high.subs(old, new)))

    def doit(self, **hints: Any) -> Boolean:
        """The conjunction over the range, if its limits are numbers."""
        statement, (index, *limits) = self.args
        deep = hints.get("deep", True)
        low, high = (limit.doit(**hints) if deep else limit for limit in limits)
        if not (low.is_Integer and high.is_Integer):
            return ForAll(statement, (index, low, high))
        parts = [statement.subs(index, n) for n in range(low, high + 1)]
        return sympy.And(*(part.doit(**hints) if deep else part for part in parts))

    def _latex(self, printer: Any) -> str:
        statement, (index, low, high) = printer.doprint(self.args[0]), map(printer.doprint, self.args[1])
        return rf"\left(\forall {index} = {low}, \dots, {high} \colon {statement}\right)"


class Cases(sympy.Expr):  # type: ignore[misc]
    """``Cases(condition, then, otherwise)``: a ``Piecewise`` that stays where it is.

    SymPy lifts a ``Piecewise`` out of an inner sum, with its index, and so changes the value.
    """

    is_commutative = is_real = True

    def __new__(cls, condition: Boolean, then: sympy.Expr, otherwise: sympy.Expr) -> Any:
        if condition in (True, False):
            return then if condition else otherwise
        return super().__new__(cls, condition, then, otherwise)

    def _eval_rewrite_as_Piecewise(self, condition: Boolean, *values: sympy.Expr, **_: Any) -> sympy.Expr:
        return _piecewise(condition, *values)

    def _printed(self, printer: Any) -> str:
        return str(printer._print(_piecewise(*self.args)))  # noqa: SLF001 (SymPy's protocol for printers)

    _latex = _pythoncode = _numpycode = _mpmathcode = _lambdacode = _printed


def _piecewise(condition: Boolean, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise((then, condition), (otherwise, True))


def to_sympy(formula: Node) -> Boolean:
    """The same formula, wherever no divisor is zero. If it has no index, its cases are ``Piecewise``."""
    statement = _translated(formula)
    return (
        statement if statement.has(sympy.Sum, sympy.Product, ForAll) else statement.replace(Cases, _piecewise)
    )


@lru_cache(maxsize=1 << 12)
def _translated(node: Node) -> sympy.Basic:
    head, args = node.head, node.args
    if head == "if":
        return Cases(*map(_translated, args))
    if isinstance(head, Fraction):
        return sympy.Rational(head)
    if isinstance(head, Symbol):
        sort = {"integer" if head.integer else "real": True}
        return (
            sympy.Function(head.name, **sort)(*map(_translated, args))
            if args
            else sympy.Symbol(head.name, **sort)
        )
    if isinstance(head, Definition) and head not in _OPERATIONS:
        return _translated(head.unfold(args))
    if node.bound is not None:
        parts = range_of(node)
        body, low, high = map(_translated, args if parts is None else (parts[2], *parts[:2]))
        binder = {"sum": Sum, "product": Product, "all": ForAll}[str(head)]
        return binder(body, (_translated(node.bound()), low, high))
    if head in ("<", "<=") and isinstance(args[0].head, Fraction):
        return _OPERATIONS[head](*map(_translated, args)).reversed
    return _OPERATIONS[head](*map(_translated, args))
