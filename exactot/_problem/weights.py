"""Weights that make a probability distribution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from gmpy2 import mpq

from .._errors import InputError, warn
from .._numbers.arrays import vector, vector_entries
from .._numbers.balanced import total
from .._numbers.printing import described, short
from .._numbers.scalars import Point, Scalar, is_negative, precision, scalar, sympy_number
from .labels import Axis, chosen, has_labels, index_labels, is_shuffled
from .rounded import float_errors, unrounded


def probabilities(weights: Any, size: int, normalize: bool, where: str) -> tuple[Scalar, ...]:
    """``size`` weights that sum to 1: uniform for None or [], and divided by their sum if ``normalize``.

    Floats may miss 1 by their own rounding.
    """
    given = [] if weights is None else vector_entries(weights, where)
    if not given:
        return (mpq(1, size),) * size
    found: tuple[Scalar, ...] = vector(given, where)
    if len(found) != size:
        raise InputError(f"{where} has {len(found)} entries for {size} points; give one weight for each")
    for index, weight in enumerate(found):
        if is_negative(weight):
            raise InputError(f"{where}[{index}] is negative ({short(weight)}); a weight must be at least 0")
    mass = weight_sum(found)
    if mass == 1:
        return found
    if mass == 0:
        raise InputError(f"{where} are all 0; at least one must be positive")
    is_rational = all(isinstance(weight, mpq) for weight in found)
    if not normalize:
        if is_rational and (meant := unrounded(found, float_errors(found, list(map(precision, given))))):
            return meant
        raise InputError(f"{where} sum to {described(mass)}, not 1; pass normalize=True to rescale them")
    if is_rational:
        return tuple(weight / mass for weight in found)
    return tuple(scalar(sympy_number(weight) / sympy_number(mass), where) for weight in found)


def matched_weights(weights: Any, atoms: Axis, line: Sequence[Point], where: str) -> Any:
    """Weights in the order of their atoms. ``line`` holds the atoms' points, if they lie on a line."""
    if not has_labels(weights):
        return weights
    index, known = chosen(index_labels(weights)), atoms.labels
    if index and chosen(known) is None and set(index) != set(known or ()):
        if is_shuffled(index, line):
            warn(
                f"the labels of {where} are the points in another order, but points without labels take "
                "weights by position; to match them, take the index of the weights as the points"
            )
        elif is_shuffled(index, range(len(index))) and list(index) != list(line):
            warn(
                f"the labels of {where} are the positions in another order, but atoms without labels take "
                "weights by position; to match them call sort_index(), and else pass an array"
            )
    return atoms.vector(weights, where)


def is_tally(given: Any) -> bool:
    """Whether ``given`` has the name that pandas gives to a result of ``value_counts``, and an index."""
    is_series = hasattr(given, "iloc") and given.ndim == 1
    return is_series and str(given.name) in ("count", "proportion") and bool(chosen(index_labels(given)))


def weight_sum(weights: tuple[Scalar, ...] | list[Scalar]) -> Scalar:
    """The sum of weights, which is an ``mpq`` whenever their symbols cancel."""
    if all(isinstance(weight, mpq) for weight in weights):
        return total(weights)
    return scalar(sympy.cancel(sympy.Add(*map(sympy_number, weights))), "the sum of the weights")
