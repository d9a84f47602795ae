"""The kinds of argument that the public functions take, named once for all their signatures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import flint
import gmpy2
import numpy as np
import sympy

Number: TypeAlias = (
    int
    | float
    | str
    | Fraction
    | Decimal
    | np.integer[Any]
    | np.floating[Any]
    | sympy.Expr
    | gmpy2.mpz
    | gmpy2.mpq
    | gmpy2.mpfr
    | flint.fmpz
    | flint.fmpq
)
"""One real number. Text spells it, like "1/3" or "1e-3", or is a category where a point belongs."""

Vector: TypeAlias = Iterable[Number] | Mapping[Any, Number] | sympy.MatrixBase
"""A list or an array of numbers. A pandas Series or a mapping has labels, and is matched by them."""

Matrix: TypeAlias = Iterable[Vector] | sympy.MatrixBase | flint.fmpz_mat | flint.fmpq_mat
"""Rows of equal length. A data frame has labels for its rows and for its columns."""

AtomLike: TypeAlias = Vector | Number
"""A point of K coordinates. On a line, one number will do."""

Numbers: TypeAlias = Number | Vector | Matrix
"""One number, or many in any shape. The result has that shape, and the labels of a pandas object."""

Size: TypeAlias = int | float | str | None
"""An amount of memory: bytes, text like "2GB", or None for what the machine has free."""

Seed: TypeAlias = int | np.random.Generator | None
"""A source of randomness: a seed, a NumPy generator, or None for fresh entropy."""
