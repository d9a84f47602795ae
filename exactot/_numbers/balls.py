"""Rigorous Arb balls around rationals and SymPy constants. Callers set the working precision."""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy
from flint import arb
from gmpy2 import mpq

from .._errors import UnsupportedError
from .scalars import Scalar, flint_number

_FUNCTIONS = {sympy.exp: arb.exp, sympy.log: arb.log, sympy.sin: arb.sin, sympy.cos: arb.cos}
_CONSTANTS: dict[sympy.Expr, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}


def ball(value: Scalar) -> arb:
    """A ball that holds a rational, or a constant built from rationals, pi, e, powers and logarithms."""
    if not isinstance(value, sympy.Basic) or value.is_Rational:
        return arb(int(value.numerator)) / int(value.denominator)
    if value in _CONSTANTS:
        return _CONSTANTS[value]()
    if value.free_symbols:
        raise UnsupportedError("a formula with free symbols has no numeric bounds; substitute numbers first")
    if value.is_Add:
        return sum(map(ball, value.args), arb(0))
    if value.is_Mul:
        return math.prod(map(ball, value.args), start=arb(1))
    if value.is_Pow:
        return power(ball(value.base), value.exp)
    if value.func in _FUNCTIONS:
        return _FUNCTIONS[value.func](ball(value.args[0]))
    if isinstance(value, sympy.Abs):
        return abs(ball(value.args[0]))
    if isinstance(value, sympy.Max | sympy.Min):
        first, *others = map(ball, value.args)
        for other in others:
            first = first.max(other) if isinstance(value, sympy.Max) else first.min(other)
        return first
    raise UnsupportedError(f"no rigorous bounds are known for {value.func.__name__}; give a rational instead")


def power(base: arb, exponent: Scalar) -> arb:
    """A ball around ``base ** exponent``. Roots are far quicker than the general power."""
    if not isinstance(exponent, sympy.Basic) or exponent.is_Rational:
        if exponent.denominator == 1:
            return base ** int(exponent.numerator)
        if exponent.denominator <= 64:
            return base.root(int(exponent.denominator)) ** int(exponent.numerator)
        return base ** arb(flint_number(exponent))
    return base ** ball(exponent)


def ends(value: arb) -> tuple[mpq, mpq]:
    """The two ends of a finite ball, exactly."""
    middle, radius = (int(m) * mpq(2) ** int(e) for m, e in (value.mid().man_exp(), value.rad().man_exp()))
    return middle - radius, middle + radius
