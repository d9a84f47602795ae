"""The answer of a family of linear programs as a ``Piecewise`` of plain formulas."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy

from .._errors import InputError, UndecidedError
from .._limits import MAX_FORMULA_PIECES
from .family import Family, Pieces, too_many
from .intervals import intervals
from .unions import unions


def explicit(family: Family) -> list[sympy.Expr]:
    """Each entry of the answer as a ``Piecewise``, or as a plain expression if one piece does."""
    symbols = set().union(*(e.free_symbols for e in (*family.numbers, *family.weights)))
    real = {s: sympy.Dummy(str(s), real=True) for s in sympy.ordered(symbols) if not s.is_real}
    pieces = _by_equalities(family.replaced(real))
    if not pieces:
        raise InputError("no value of the symbols puts all the weights between 0 and 1")
    back = {dummy: s for s, dummy in real.items()}
    conditions = [_renamed(condition, back) for _, condition in pieces]
    columns = zip(*(answer for answer, _ in pieces), strict=True)
    return [_piecewise([e.xreplace(back) for e in column], conditions) for column in columns]


def _renamed(condition: sympy.Basic, names: dict[sympy.Expr, sympy.Expr]) -> sympy.Basic:
    """``xreplace``, which would try to decide each inequality, and refine each root to that end."""
    if condition.is_Relational:
        return condition.func(*(side.xreplace(names) for side in condition.args), evaluate=False)
    parts = [_renamed(part, names) for part in condition.args]
    return condition.func(*parts) if parts else condition


def _piecewise(values: Sequence[sympy.Expr], conditions: Sequence[sympy.Basic]) -> sympy.Expr:
    if len(set(values)) == 1:
        return values[0]
    return sympy.Piecewise(*zip(values, conditions, strict=True), evaluate=False)


def _by_equalities(family: Family) -> Pieces:
    """Hamming's cost jumps where two coordinates meet. Those cases come first; the rest is continuous."""
    deltas = family.atoms(sympy.KroneckerDelta)
    if not deltas:
        return _continuous(family)
    delta = deltas[0]
    apart = _by_equalities(family.replaced({delta: sympy.S.Zero}))
    difference = sympy.expand(delta.args[0] - delta.args[1])
    slopes = ((s, difference.diff(s)) for s in sympy.ordered(difference.free_symbols))
    rule = next(({s: sympy.expand(s - difference / c)} for s, c in slopes if c.is_Rational and c), {})
    if any(w.xreplace(rule).has(sympy.zoo, sympy.nan, sympy.I) for w in family.weights):
        return apart
    met = _by_equalities(family.replaced({delta: sympy.S.One}).replaced(rule))
    there = [(answer, condition.xreplace(rule)) for answer, condition in apart]
    there = [(tuple(e.xreplace(rule) for e in answer), c) for answer, c in there if c is not sympy.false]
    if met[:1] == there[:1] and (met == there or met[0][1] is sympy.true):
        return apart
    if len(met) + len(apart) > MAX_FORMULA_PIECES:
        raise too_many("pieces", MAX_FORMULA_PIECES)
    equal = sympy.Eq(*next(iter(rule.items()), (difference, 0)), evaluate=False)
    return [(answer, equal & condition) for answer, condition in met] + apart


def _continuous(family: Family) -> Pieces:
    family = family.replaced({e: e.rewrite(sympy.Abs) for e in family.atoms(sympy.Min, sympy.Max)})
    deciding = [*family.numbers[family.passive :], *family.atoms(sympy.Abs)]
    symbols = set().union(*(e.free_symbols for e in deciding))
    if len(symbols) <= 1:
        with suppress(UndecidedError):  # the ends are not algebraic, so inequalities must describe them
            return intervals(family, next(iter(symbols), sympy.Dummy(real=True)))
    return unions(family)
