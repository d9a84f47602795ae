"""A distribution given by the list of its atoms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from .._numbers.arrays import matrix
from .._numbers.printing import latex, short
from .._numbers.scalars import Point, Scalar, point, sympy_number
from .atoms import Atom, column_names, latex_atom, public_atom
from .weights import probabilities, weight_sum


@dataclass(frozen=True, init=False, repr=False)
class Discrete:
    """Atoms in K dimensions, one to a row, and their weights.

    Without weights it is uniform. Plain numbers are points on a line. With ``normalize=True`` the
    weights may be counts. Atoms keep their order, and repeated ones stay apart.

    >>> import exactot as xo
    >>> nu = xo.Discrete([[0, 0], [1, 2]], ["1/3", "2/3"])
    >>> nu.dimension, nu.points, nu.weights
    (2, ((0, 0), (1, 2)), (1/3, 2/3))
    >>> xo.Discrete([0.5, 7], [1, 3], normalize=True)
    Discrete([[1/2], [7]], [1/4, 3/4])
    >>> xo.Discrete([[0, 0], [1]])
    Traceback (most recent call last):
    exactot.InputError: unequal dimensions: points[1] has length 1, but points[0] has length 2
    """

    _points: tuple[Atom, ...]
    _weights: tuple[Scalar, ...]
    _names: tuple[str, ...] | None

    def __init__(self, points: Any, weights: Any = None, normalize: bool = False) -> None:
        atoms = matrix(points, "points", point)
        object.__setattr__(self, "_points", atoms)
        object.__setattr__(self, "_weights", probabilities(weights, len(atoms), normalize, "weights"))
        object.__setattr__(self, "_names", column_names(points))

    @classmethod
    def _of(
        cls, points: tuple[Atom, ...], weights: tuple[Scalar, ...], names: tuple[str, ...] | None = None
    ) -> Discrete:
        """A distribution of atoms and weights that are already checked, with the names of its coordinates."""
        made = object.__new__(cls)
        object.__setattr__(made, "_points", points)
        object.__setattr__(made, "_weights", weights)
        object.__setattr__(made, "_names", names)
        return made

    @property
    def dimension(self) -> int:
        """K, the number of coordinates."""
        return len(self._points[0])

    @property
    def points(self) -> tuple[tuple[sympy.Expr | str, ...], ...]:
        """The atoms, in the order given."""
        return tuple(map(public_atom, self._points))

    @property
    def weights(self) -> tuple[sympy.Expr, ...]:
        """Their weights."""
        return tuple(map(sympy_number, self._weights))

    def atoms(self) -> Iterator[tuple[tuple[sympy.Expr | str, ...], sympy.Expr]]:
        """Each atom with its weight.

        >>> list(Discrete([3, 5]).atoms())
        [((3,), 1/2), ((5,), 1/2)]
        """
        return zip(self.points, self.weights, strict=True)

    def _atoms(self) -> Iterator[tuple[Atom, Scalar]]:
        return zip(self._points, self._weights, strict=True)

    def _size(self) -> int:
        return len(self._points)

    def _mass(self, x: Atom) -> Scalar:
        return weight_sum([weight for atom, weight in self._atoms() if atom == x])

    def _values(self) -> Iterator[tuple[Point, Scalar]]:
        """Every coordinate, each with the weight of its atom."""
        return ((entry, weight) for atom, weight in self._atoms() for entry in atom)

    def _is_small(self) -> bool:
        return self._size() <= 6 and self._size() * self.dimension <= 18

    def __repr__(self) -> str:
        if not self._is_small():
            return f"<Discrete of {self._size():,} atoms in dimension {self.dimension:,}>"
        points = ", ".join(f"[{', '.join(map(short, atom))}]" for atom in self._points)
        return f"Discrete([{points}], [{', '.join(map(short, self._weights))}])"

    def _repr_latex_(self) -> str:
        if not self._is_small():
            return rf"$\sum_{{j=1}}^{{{self._size()}}} \nu_j\,\delta_{{y_j}},\ \dim = {self.dimension}$"
        terms = (latex_atom(weight, f"({', '.join(map(latex, atom))})") for atom, weight in self._atoms())
        return f"${' + '.join(terms)}$"
