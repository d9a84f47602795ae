"""The distribution of one coordinate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from .._errors import InputError, UnsupportedError
from .._numbers.arrays import entries, is_sequence, vector
from .._numbers.balanced import common_denominator
from .._numbers.scalars import Point, Scalar, point
from .weights import probabilities, weight_sum


class Marginal:
    """Distinct points and their weights. Points of weight zero are kept, but are not in the support."""

    __slots__ = ("_hash", "masses")

    def __init__(self, points: Sequence[Point], weights: Sequence[Scalar]) -> None:
        self.masses: dict[Point, Scalar] = dict(zip(points, weights, strict=True))
        if len(self.masses) < len(points):
            repeats: dict[Point, list[Scalar]] = {x: [] for x in points}
            for x, weight in zip(points, weights, strict=True):
                repeats[x].append(weight)
            self.masses = {x: weight_sum(parts) for x, parts in repeats.items()}
        self._hash = hash(frozenset(self.masses.items()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Marginal) and self.masses == other.masses

    def __reduce__(self) -> tuple[Any, ...]:
        # The hash of a string differs between processes, so it must not travel.
        return Marginal, (tuple(self.masses), tuple(self.masses.values()))

    def support(self) -> tuple[tuple[Point, ...], tuple[int, ...]]:
        """The points of positive weight, and coprime integers in proportion to their rational weights."""
        scale = common_denominator(self.masses.values())
        points = tuple(x for x, weight in self.masses.items() if weight)
        return points, tuple(int(self.masses[x] * scale) for x in points)


def read_marginal(given: Any, normalize: bool, where: str) -> Marginal:
    """A marginal from a mapping, a pair (points, weights) or a finite ``sympy.stats`` variable."""
    if isinstance(given, Marginal):
        return given
    if isinstance(given, sympy.Expr) and random_symbols(given):
        given = _density(given, where)
    if hasattr(given, "items") and not hasattr(given, "columns"):
        is_series = hasattr(given, "iloc")
        given = (given.index.to_numpy(), given) if is_series else (list(given), list(given.values()))
    pair = entries(given, where) if is_sequence(given) else []
    if len(pair) != 2 or not is_sequence(pair[0]):
        raise InputError(
            f"{where} must map each point to its weight, like {{0: '1/2', 1: '1/2'}}, "
            "or be a pair (points, weights)"
        )
    points = vector(pair[0], f"{where} points", point)
    if not points:
        raise InputError(f"{where} has no points; give at least one")
    return Marginal(points, probabilities(pair[1], len(points), normalize, f"{where} weights"))


def random_symbols(given: Any) -> set[sympy.Expr]:
    """The ``sympy.stats`` variables in a marginal."""
    if not isinstance(given, sympy.Expr):
        return set()
    from sympy.stats.rv import RandomSymbol

    return set(given.atoms(RandomSymbol))


def _density(variable: sympy.Expr, where: str) -> dict[Any, Any]:
    from sympy.stats import density

    if all(symbol.pspace.is_Finite for symbol in random_symbols(variable)):
        law = density(variable)
        law = getattr(law, "dict", law)
        if hasattr(law, "items"):
            return dict(law.items())
    raise UnsupportedError(f"{where} is a random variable without a finite list of values")
