"""The public product of independent marginals. It stays factored: its atoms are listed only on request."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from gmpy2 import mpq

from .._errors import InputError
from .._limits import MAX_DIMENSION
from .._numbers.aliases import Label, Matrix, Number, Seed, Vector
from .._numbers.arrays import entries, is_frame, is_sequence
from .._numbers.printing import latex, short
from .._numbers.scalars import Point, integer, sympy_number
from .._numbers.typeset import Typeset
from .._pickles import Reduced, reduced
from .atoms import latex_atom, public_atom, public_point, read_points
from .labels import Labels, index_labels, labelled, labelled_rows
from .marginal import Marginal, MarginalLike, read_marginal
from .measures import ProductMeasure
from .sampling import draw, read_draws
from .variables import is_scipy, random_symbols


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Product(Typeset):
    """The product of K independent distributions on the line.

    Parameters
    ----------
    marginals : list or mapping of MarginalLike, or pandas.DataFrame
        One marginal for each coordinate. A marginal is a mapping or a Series from point to weight, a
        pair ``(points, weights)``, or a finite variable of ``sympy.stats`` or ``scipy.stats``. The keys
        of a mapping label the coordinates. A data frame has the points as its index, and a column of
        weights for each coordinate. Float weights may miss the sum 1 by their own rounding.
    normalize : bool
        Divide the weights of each marginal by their sum, so that they may be counts.

    Raises
    ------
    InputError
        If a marginal is no distribution, or two share a random variable.
    UnsupportedError
        If a random variable has infinitely many values.

    Examples
    --------
    >>> import exactot as xo
    >>> mu = xo.Product([{0: "1/2", 1: "1/2"}, ([0, 3], [0.2, 0.8])])
    >>> mu
    Product([{0: 1/2, 1: 1/2}, {0: 1/5, 3: 4/5}])
    >>> mu.dimension, mu.marginals[1]
    (2, {0: 1/5, 3: 4/5})
    >>> xo.Product([{0: 1, 1: 2}])
    Traceback (most recent call last):
    exactot.InputError: marginals[0] weights sum to 3, not 1; pass normalize=True to rescale them
    """

    _measure: ProductMeasure

    def __init__(
        self, marginals: Iterable[MarginalLike] | Mapping[Label, MarginalLike], normalize: bool = False
    ) -> None:
        given, names = _listed_marginals(marginals)
        _require_independent(given)
        read: dict[int, Marginal] = {}
        for k, marginal in enumerate(given):
            if id(marginal) not in read:
                read[id(marginal)] = read_marginal(
                    marginal, normalize, f"marginals[{(names[k] if names else k)!r}]"
                )
        vars(self)["_measure"] = ProductMeasure.of(tuple(map(read.__getitem__, map(id, given))), names)

    @classmethod
    def _of(cls, measure: ProductMeasure) -> Product:
        made = object.__new__(cls)
        vars(made)["_measure"] = measure
        return made

    @classmethod
    def bernoulli(cls, ps: Vector) -> Product:
        """Coins: coordinate k is 1 with probability ``ps[k]``, else 0.

        Parameters
        ----------
        ps : Vector
            The biases, each in [0, 1]. The labels of a Series or a mapping label the coordinates.

        Returns
        -------
        Product

        Examples
        --------
        >>> Product.bernoulli([0.1, "1/3"])
        Product([{0: 9/10, 1: 1/10}, {0: 2/3, 1: 1/3}])
        """
        return cls._of(ProductMeasure.coins(*labelled(ps, "ps")))

    @classmethod
    def hypercube(cls, K: Number) -> Product:
        """The uniform distribution on {0, 1}^K.

        Parameters
        ----------
        K : int
            The dimension.

        Returns
        -------
        Product

        Examples
        --------
        >>> Product.hypercube(1000)
        <Product of 1,000 marginals, about 10^301 atoms>
        """
        return cls.iid(((0, 1), None), K)

    @classmethod
    def iid(cls, marginal: MarginalLike, K: Number, normalize: bool = False) -> Product:
        """K independent copies of one marginal.

        Parameters
        ----------
        marginal : MarginalLike
            As in ``Product``.
        K : int
            The dimension.
        normalize : bool
            Divide the weights by their sum.

        Returns
        -------
        Product

        Examples
        --------
        >>> Product.iid({-1: 1, 1: 3}, 2, normalize=True)
        Product([{-1: 1/4, 1: 3/4}, {-1: 1/4, 1: 3/4}])
        """
        copies = integer(K, "K", 0, MAX_DIMENSION)
        one = (read_marginal(marginal, normalize, "the marginal"),)
        return cls._of(ProductMeasure(one * copies, one[:copies]))

    @classmethod
    def from_samples(cls, rows: Matrix | Vector) -> Product:
        """The product of the empirical distributions of the columns.

        Parameters
        ----------
        rows : Matrix
            One observation to a row. The columns of a data frame label the coordinates, and so do the
            labels of rows that are Series or mappings.

        Returns
        -------
        Product

        Examples
        --------
        >>> Product.from_samples([[0, "y"], [1, "y"], [1, "n"]])
        Product([{0: 1/3, 1: 2/3}, {'y': 2/3, 'n': 1/3}])
        """
        atoms, _, names = read_points(rows, "rows")
        tallies: list[Counter[Point]] = [Counter(column) for column in zip(*atoms, strict=True)]
        marginals = (Marginal(list(c), [mpq(n, len(atoms)) for n in c.values()]) for c in tallies)
        return cls._of(ProductMeasure.of(tuple(marginals), names))

    @property
    def dimension(self) -> int:
        """K, the number of coordinates."""
        return len(self._measure.marginals)

    @property
    def marginals(self) -> tuple[dict[sympy.Expr | str, sympy.Expr], ...]:
        """Each marginal as a new dictionary from point to weight."""
        return tuple(
            {public_point(x): sympy_number(weight) for x, weight in marginal.masses.items()}
            for marginal in self._measure.marginals
        )

    def atoms(self) -> Iterator[tuple[tuple[sympy.Expr | str, ...], sympy.Expr]]:
        """Each atom with its weight, one at a time. There are exponentially many.

        Yields
        ------
        tuple
            The atom, as a tuple of its coordinates, and its weight.

        Examples
        --------
        >>> list(Product.bernoulli(["1/3"]).atoms())
        [((0,), 2/3), ((1,), 1/3)]
        """
        return ((public_atom(x), sympy_number(weight)) for x, weight in self._measure.atoms())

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
            n atoms, as in ``atoms()``.

        Raises
        ------
        UnsupportedError
            If a weight is not rational.
        TooLargeError
            If the sample would not fit in memory.

        Examples
        --------
        >>> Product.bernoulli([0, 1]).sample(2, rng=0)
        [(0, 1), (0, 1)]
        """
        count, generator = read_draws(n, rng, self.dimension)
        places: dict[Marginal, list[int]] = {}
        for k, marginal in enumerate(self._measure.marginals):
            places.setdefault(marginal, []).append(k)
        sample = np.empty((count, self.dimension), object)
        for marginal, columns in places.items():
            points = np.fromiter(map(public_point, marginal.masses), object)
            drawn = draw(list(marginal.masses.values()), count * len(columns), generator)
            sample[:, columns] = points[drawn].reshape(count, len(columns))
        return list(map(tuple, sample))

    def __eq__(self, other: object) -> bool:
        return self._measure == other._measure if isinstance(other, Product) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._measure)

    def __reduce__(self) -> Reduced:
        return reduced(self, "Product", self._measure)

    def __setstate__(self, saved: dict[str, object]) -> None:
        """The attributes of a subclass, and those that version 0.1 saved in place of the measure."""
        own = vars(self)
        own.update(saved)
        if "_measure" not in own:
            own["_measure"] = ProductMeasure.of(own.pop("_marginals"), own.pop("_names"))

    def _is_small(self) -> bool:
        return self.dimension <= 4 and sum(len(m.masses) for m in self._measure.marginals) <= 12

    def __repr__(self) -> str:
        if self._is_small():
            shown = (
                ", ".join(f"{short(x)}: {short(w)}" for x, w in m.masses.items())
                for m in self._measure.marginals
            )
            return "Product([" + ", ".join(f"{{{marginal}}}" for marginal in shown) + "])"
        digits = sum(math.log10(len(m.masses)) for m in self._measure.marginals)
        atoms = f"{int(self._measure.size()):,}" if digits < 12 else f"about 10^{round(digits)}"
        return f"<Product of {self.dimension:,} marginals, {atoms} atoms>"

    def _repr_latex_(self) -> str:
        if not self._measure.marginals or not self._is_small():
            return rf"$\bigotimes_{{k=1}}^{{{self.dimension}}} \mu_k$"
        factors = (
            " + ".join(latex_atom(w, latex(x)) for x, w in m.masses.items()) for m in self._measure.marginals
        )
        return "$" + r" \otimes ".join(rf"\left({factor}\right)" for factor in factors) + "$"


def _listed_marginals(given: Any) -> tuple[list[Any], Labels | None]:
    """What was given for each marginal, and the labels of the coordinates."""
    if isinstance(given, Mapping):
        if not all(is_sequence(m) or is_scipy(m) or random_symbols(m) for m in given.values()):
            raise InputError(
                "marginals must be a list or an array of marginals, or map a name to each; "
                "put a single marginal in a list"
            )
        return labelled(given, "marginals")
    if is_frame(given) and given.size and not is_sequence(given.iat[0, 0]):  # else each row is a pair
        return [column for _, column in given.items()], labelled_rows(given, "marginals").columns
    return entries(given, "marginals"), index_labels(given)


def _require_independent(marginals: list[Any]) -> None:
    seen: set[sympy.Expr] = set()
    for k, marginal in enumerate(marginals):
        variables = random_symbols(marginal)
        if variables & seen:
            raise InputError(
                f"marginals[{k}] shares a random variable with an earlier marginal, so they are not "
                "independent; for independent copies use Product.iid"
            )
        seen |= variables
