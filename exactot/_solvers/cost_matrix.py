"""Reading a matrix of costs whose entries are rationals or sums of radicals."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any, TypeAlias

import sympy
from gmpy2 import mpq

from .._errors import InputError, TooLargeError, UnsupportedError
from .._flow.costs import CostTable, distinct
from .._limits import MAX_ROOT_DEGREE
from .._numbers.arrays import entries, is_sequence, matrix
from .._numbers.printing import short
from .._numbers.radicals import Exact, exact_sum, power_sum
from .._numbers.scalars import Scalar, scalar
from .._runtime import work
from .._runtime.work import Estimate

_Term: TypeAlias = tuple[mpq, list[tuple[mpq, mpq]]]
"""A coefficient, and the base and exponent of each radical that multiplies it."""

_ENTRY_BYTES = 400


def read_cost_matrix(given: Any) -> CostTable:
    """Check the public argument ``cost_matrix``. All its radicals become roots of one common degree."""
    rows = entries(given, "cost_matrix")
    if rows:
        if not is_sequence(rows[0]):
            raise InputError("cost_matrix is a vector; give a list of rows, one for each entry of a")
        rows[0] = entries(rows[0], "cost_matrix[0]")
        if not rows[0]:
            raise InputError("cost_matrix[0] is empty; give one cost for each entry of b")
        size = len(rows) * len(rows[0])
        work.require(Estimate(_ENTRY_BYTES * size, 1e-5 * size), "the table of costs")
    places, values = distinct(chain.from_iterable(matrix(rows, "cost_matrix", _cost)))
    sums = {k: _terms(value) for k, value in enumerate(values) if isinstance(value, sympy.Expr)}
    degree = math.lcm(*{e.denominator for terms in sums.values() for _, roots in terms for _, e in roots})
    for k, terms in sums.items():
        values[k] = exact_sum(_root(term, degree) for term in terms)
    return CostTable(places.reshape(len(rows), -1), values)


def _cost(given: Any, where: str) -> Scalar:
    """A rational, or a sum of products of rational powers of positive rationals."""
    value = scalar(given, where)
    if isinstance(value, sympy.Expr):
        value = scalar(sympy.expand_mul(value), where)
    if isinstance(value, sympy.Expr):
        powers = (f.as_base_exp() for term in sympy.Add.make_args(value) for f in term.as_coeff_mul()[1])
        if not all(base.is_Rational and base > 0 and exponent.is_Rational for base, exponent in powers):
            raise UnsupportedError(
                f"{where} is {short(value)}, which is not a sum of roots of rationals; "
                "make it one with SymPy's expand and radsimp, or round it"
            )
    return value


def _terms(value: sympy.Expr) -> list[_Term]:
    products = (term.as_coeff_mul() for term in sympy.Add.make_args(value))
    return [
        (mpq(c.p, c.q), [(mpq(b.p, b.q), mpq(e.p, e.q)) for b, e in (f.as_base_exp() for f in factors)])
        for c, factors in products
    ]


def _root(term: _Term, degree: int) -> Exact:
    coefficient, roots = term
    if any(abs(exponent) * degree > MAX_ROOT_DEGREE for _, exponent in roots):
        raise TooLargeError(
            f"the roots in cost_matrix need a common degree past the limit of {MAX_ROOT_DEGREE:,}; round them"
        )
    base = math.prod((b ** int(exponent * degree) for b, exponent in roots), start=mpq(1))
    return power_sum({base: coefficient}, mpq(1, degree))
