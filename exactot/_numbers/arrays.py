"""Vectors and matrices of numbers, from lists and from the arrays of other libraries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set, Sized
from itertools import islice
from typing import Any, TypeVar

import flint
import numpy as np
import sympy

from .._errors import InputError, TooLargeError
from .._limits import MAX_DIMENSION
from .scalars import scalar

T = TypeVar("T")
_MATRICES = (sympy.MatrixBase, flint.fmpz_mat, flint.fmpq_mat, flint.arb_mat)
# Equal values of one of these types are the same number. Floats of free precision are not among them.
_CACHED = frozenset({int, str, float, bool, np.float32})


def is_sequence(value: Any) -> bool:
    """Whether ``value`` holds entries, as opposed to being one."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, (Iterable, *_MATRICES, flint.fmpz_vec, flint.fmpq_vec))


def is_frame(value: Any) -> bool:
    """Whether ``value`` is a pandas data frame, without importing pandas."""
    return hasattr(value, "iloc") and hasattr(value, "columns")


def entries(values: Any, where: str) -> list[Any]:
    """The entries of a vector, or the rows of a matrix. Floats keep their own width."""
    if not is_sequence(values) or isinstance(values, Mapping | Set):
        raise InputError(f"{where} must be a list or an array, not of type {type(values).__name__}")
    too_long = f"{where} has more entries than the limit of {MAX_DIMENSION:,}"
    if isinstance(values, _MATRICES):
        return list(values.tolist())
    try:
        if isinstance(values, Sized) and len(values) > MAX_DIMENSION:
            raise TooLargeError(too_long)
    except OverflowError:
        raise TooLargeError(too_long) from None
    if is_frame(values):
        # Column by column, since one array for all would turn the integers into floats.
        return list(zip(*(entries(column, where) for _, column in values.items()), strict=True))
    if hasattr(values, "iloc"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and not np.ma.isMaskedArray(values):
        values = np.asarray(values)
        if values.ndim == 1 and (values.dtype.kind in "biuU" or values.dtype == np.float64):
            return list(values.tolist())
    found = list(islice(values, MAX_DIMENSION + 1))
    if len(found) > MAX_DIMENSION:
        raise TooLargeError(too_long)
    return found


def vector_entries(values: Any, where: str) -> list[Any]:
    """The entries of a vector. A SymPy or FLINT matrix of one row or column is a vector."""
    found = entries(values, where)
    if isinstance(values, _MATRICES) and found and 1 in (len(found), len(found[0])):
        found = [entry for row in found for entry in row]
    if found and is_sequence(found[0]):
        raise InputError(f"{where} is a matrix where a vector belongs; pass one row, or flatten it")
    return found


def vector(values: Any, where: str, convert: Callable[[Any, str], T] = scalar) -> tuple[T, ...]:
    """Convert each entry of a vector."""
    found = vector_entries(values, where)
    known: dict[tuple[type, Any], T] = {}
    result = []
    for index, entry in enumerate(found):
        kind = type(entry)
        key = kind, entry if kind in _CACHED else id(entry)
        if key not in known:
            known[key] = convert(entry, f"{where}[{index}]")
        result.append(known[key])
    return tuple(result)


def matrix(rows: Any, where: str, convert: Callable[[Any, str], T] = scalar) -> tuple[tuple[T, ...], ...]:
    """Convert a matrix with at least one row. A plain vector is read as one column."""
    found = entries(rows, where)
    if not found:
        raise InputError(f"{where} is empty; give at least one")
    if not is_sequence(found[0]):
        return tuple((entry,) for entry in vector(found, where, convert))
    result = tuple(vector(row, f"{where}[{index}]", convert) for index, row in enumerate(found))
    for index, row in enumerate(result):
        if len(row) != len(result[0]):
            raise InputError(
                f"unequal dimensions: {where}[{index}] has length {len(row)}, "
                f"but {where}[0] has length {len(result[0])}"
            )
    return result
