"""Atoms: the points of K coordinates that distributions put their mass on."""

from __future__ import annotations

from typing import Any, TypeAlias

import sympy

from .._errors import InputError
from .._numbers.arrays import is_frame, is_sequence, vector
from .._numbers.printing import latex
from .._numbers.scalars import Point, Scalar, point, sympy_number

Atom: TypeAlias = tuple[Point, ...]


def read_atom(given: Any, dimension: int, where: str) -> Atom:
    """A vector of ``dimension`` coordinates. On a line, one number will do."""
    atom = vector(given, where, point) if is_sequence(given) else (point(given, where),)
    if len(atom) != dimension:
        raise InputError(
            f"unequal dimensions: {where} has length {len(atom):,}, but the distribution has "
            f"dimension {dimension:,}"
        )
    return atom


def public_point(value: Point) -> sympy.Expr | str:
    return value if isinstance(value, str) else sympy_number(value)


def public_atom(atom: Atom) -> tuple[sympy.Expr | str, ...]:
    return tuple(map(public_point, atom))


def latex_atom(weight: Scalar, place: str) -> str:
    """A weight times the point mass at ``place``, which is LaTeX already."""
    factor = rf"\left({latex(weight)}\right)" if isinstance(weight, sympy.Add) else latex(weight)
    return rf"{factor}\,\delta_{{{place}}}"


def column_names(table: Any) -> tuple[str, ...] | None:
    """The names of a data frame's columns, if it has any."""
    if not (is_frame(table) and all(isinstance(name, str) for name in table.columns)):
        return None
    names = tuple(table.columns)
    if len(set(map(name_key, names))) < len(names):
        raise InputError("the data frame repeats a column name; rename or drop one of the columns")
    return names


def name_key(name: str) -> str:
    """What two names of a coordinate must share to match: case and spacing do not count."""
    return " ".join(name.split()).casefold()
