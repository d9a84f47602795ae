"""Rigorous rational bounds on a real number."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy
from gmpy2 import mpq

from .._errors import UndecidedError, UnsupportedError
from .balls import ends
from .radicals import Exact, PowerSum, around
from .scalars import Scalar, rational, scalar, sympy_number
from .text import decimal_text, magnitude

_SPARE_BITS = 2**15  # how far past the digits asked for a SymPy constant is pursued


@dataclass(frozen=True, repr=False)
class Bounds:
    """Two rationals with ``lower <= W <= upper``. The ``repr`` rounds them outwards.

    >>> import exactot as xo, sympy
    >>> b = xo.solve(xo.Product.hypercube(2), xo.Discrete([[0, 0]]), p=1).enclosure(20)
    >>> (2 + sympy.sqrt(2)) / 4 in b, b.upper - b.lower <= sympy.Rational(1, 10**20)
    (True, True)
    """

    lower: sympy.Rational
    upper: sympy.Rational

    def __contains__(self, value: Any) -> bool:
        number = sympy_number(scalar(value, "the value"))
        return _is_at_most(self.lower, number) and _is_at_most(number, self.upper)

    def __repr__(self) -> str:
        return "Bounds(lower={}, upper={})".format(*self._decimals())

    def _repr_latex_(self) -> str:
        return r"$[\text{{{}}},\ \text{{{}}}]$".format(*self._decimals())

    def _decimals(self) -> tuple[str, str]:
        """Both ends rounded outwards, to enough digits to tell them apart if that takes at most 60."""
        lower, upper = rational(self.lower, "lower"), rational(self.upper, "upper")
        digits = 15
        if lower != upper:
            digits = min(60, max(6, magnitude(max(-lower, upper)) - magnitude(upper - lower) + 3))
        return decimal_text(lower, digits, -1), decimal_text(upper, digits, 1)


def bounds(lower: mpq, upper: mpq) -> Bounds:
    return Bounds(sympy_number(lower), sympy_number(upper))


def is_narrow(lower: mpq, upper: mpq, digits: int) -> bool:
    """Whether the ends agree to ``digits`` decimal places, and to as many significant digits."""
    return bool((upper - lower) * mpq(10) ** digits <= min(1, abs(lower), abs(upper)))


def enclose(value: Exact | Scalar, digits: int) -> tuple[mpq, mpq]:
    """Narrow ends around a number, which meet if it is known to be rational."""
    if isinstance(value, PowerSum):
        value = value.reduced()
        if value.terms.keys() <= {1}:
            value = value.terms.get(1, mpq(0))
    if not isinstance(value, PowerSum | sympy.Basic) or getattr(value, "is_Rational", False):
        return (rational(value, "the value"),) * 2
    bits = first = digits * 10 // 3 + 64
    # A reduced sum of radicals is not zero, so its balls close in. Other constants may be 0 in disguise.
    closes = isinstance(value, PowerSum) and isinstance(value.exponent, mpq)
    while closes or bits < 2 * first + _SPARE_BITS:
        found = around(value, bits)
        if found.is_finite() and is_narrow(*ends(found), digits):
            return ends(found)
        bits *= 2
    raise UndecidedError("the value cannot be told from zero; simplify the constants in the input")


def _is_at_most(low: sympy.Expr, high: sympy.Expr) -> bool:
    """Balls come first, since SymPy gives up on constants that agree to some hundred digits."""
    with suppress(UndecidedError, UnsupportedError):
        return bool(enclose(high - low, 1)[0] >= 0)
    return bool(low <= high)
