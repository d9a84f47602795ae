"""A distribution given by the list of its atoms."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import sympy

from .._errors import warn
from .._numbers.aliases import Matrix, Number, Seed, Vector
from .._numbers.printing import latex, short
from .._numbers.scalars import Point, Scalar, sympy_number
from .._numbers.typeset import Typeset
from .._pickles import reducer
from .atoms import Atom, latex_atom, public_atom, read_points
from .labels import Axis, Labels, arranged, chosen
from .sampling import draw, read_draws
from .weights import is_tally, matched_weights, probabilities, weight_sum


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Discrete(Typeset):
    """Atoms in K dimensions, one to a row, and their weights.

    Parameters
    ----------
    points : Matrix or Vector
        The atoms. They keep their order, and repeated ones stay apart. Plain numbers are points on a
        line. The columns of a data frame label the coordinates, and its index labels the atoms.
    weights : Vector, optional
        One weight for each atom; None or ``[]`` is uniform. A Series or a mapping is matched with the
        labels of the atoms. Floats may miss the sum 1 by their own rounding.
    normalize : bool
        Divide the weights by their sum, so that they may be counts.

    Raises
    ------
    InputError
        If the rows differ in length, the weights are no distribution, or labels only partly match.

    Examples
    --------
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
    _names: Labels | None  # of the coordinates
    _labels: Labels | None = None  # of the atoms
    _unweighted: Discrete | None = None  # the other reading of a table: its weights are a coordinate

    __reduce__ = reducer("Discrete")

    def __init__(
        self, points: Matrix | Vector, weights: Vector | None = None, normalize: bool = False
    ) -> None:
        atoms, index, columns = read_points(points, "points")
        if weights is None and is_tally(points):
            warn(
                "points looks like the result of value_counts, but its values are read as the points; for "
                "its distribution write Discrete(s.index, s, normalize=True), and else pass an array"
            )
        axis = Axis("atoms", ("points", index))
        given = matched_weights(weights, axis, [x[0] for x in atoms if len(x) == 1], "weights")
        masses = probabilities(given, len(atoms), normalize, "weights")
        vars(self).update(_points=atoms, _weights=masses, _names=columns, _labels=axis.labels)

    @classmethod
    def _of(
        cls,
        points: tuple[Atom, ...],
        weights: tuple[Scalar, ...],
        names: Labels | None = None,
        labels: Labels | None = None,
        unweighted: Discrete | None = None,
    ) -> Discrete:
        """Atoms and weights that are already checked, with the labels of the coordinates and of the atoms."""
        made = object.__new__(cls)
        vars(made).update(
            _points=points, _weights=weights, _names=names, _labels=labels, _unweighted=unweighted
        )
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

        Yields
        ------
        tuple
            The atom, as a tuple of its coordinates, and its weight.

        Examples
        --------
        >>> list(Discrete([3, 5]).atoms())
        [((3,), 1/2), ((5,), 1/2)]
        """
        return zip(self.points, self.weights, strict=True)

    def sample(self, n: Number, rng: Seed = None) -> list[tuple[sympy.Expr | str, ...]]:
        """Draw atoms independently, each with exactly its weight as its probability.

        Parameters
        ----------
        n : int
            The number of draws.
        rng : Seed, optional
            A seed, or the generator to draw from.

        Returns
        -------
        list of tuple
            n atoms, as in ``points``.

        Raises
        ------
        UnsupportedError
            If a weight is not rational.

        Examples
        --------
        >>> Discrete([[0, 0], [1, 2]], [0, 1]).sample(2, rng=0)
        [(1, 2), (1, 2)]
        """
        count, generator = read_draws(n, rng, 1)
        drawn = draw(self._weights, count, generator).tolist()
        atoms = {j: public_atom(self._points[j]) for j in set(drawn)}
        return [atoms[j] for j in drawn]

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Discrete) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self._points, self._weights, chosen(self._names)

    def _arranged(self, order: list[int], names: Labels | None) -> Discrete:
        """The same distribution with its coordinates in this order, under these labels."""
        points = tuple(tuple(arranged(atom, order)) for atom in self._points)
        return Discrete._of(points, self._weights, names, self._labels)

    @cached_property
    def _supports(self) -> Sequence[Collection[Point]]:
        """The points of each coordinate."""
        return list(map(dict.fromkeys, zip(*self._points, strict=True)))

    def _replaced(self, changes: Mapping[tuple[int, Point], Point]) -> Discrete:
        """The distribution with the point ``changes[k, x]`` in place of x in coordinate k."""
        points = tuple(tuple(changes.get(pair, pair[1]) for pair in enumerate(x)) for x in self._points)
        return Discrete._of(points, self._weights, self._names, self._labels)

    def _kinds(self) -> set[type]:
        """The types of all points and weights."""
        return set(map(type, chain(self._weights, *self._points)))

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
