"""A product of independent marginals. It stays factored: its atoms are listed only on request."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from gmpy2 import mpq, mpz

from .._errors import InputError
from .._limits import MAX_DIMENSION
from .._numbers.arrays import entries, matrix, vector
from .._numbers.balanced import product
from .._numbers.printing import latex, short
from .._numbers.scalars import Point, Scalar, integer, point, probability, scalar, sympy_number
from .atoms import Atom, column_names, latex_atom, public_atom, public_point
from .marginal import Marginal, random_symbols, read_marginal


@dataclass(frozen=True, init=False, repr=False)
class Product:
    """The product of K independent distributions on the line.

    A marginal maps each point to its weight, or is a pair ``(points, weights)``, or a finite
    ``sympy.stats`` variable. With ``normalize=True`` the weights may be counts.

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

    _marginals: tuple[Marginal, ...]
    _names: tuple[str, ...] | None

    def __init__(self, marginals: Any, normalize: bool = False) -> None:
        given = entries(marginals, "marginals")
        _require_independent(given)
        # Equal marginals share one object, so that a million of them are stored and compared as one.
        by_identity: dict[int, Marginal] = {}
        by_value: dict[Marginal, Marginal] = {}
        for k, marginal in enumerate(given):
            if id(marginal) not in by_identity:
                read = read_marginal(marginal, normalize, f"marginals[{k}]")
                by_identity[id(marginal)] = by_value.setdefault(read, read)
        object.__setattr__(self, "_marginals", tuple(by_identity[id(marginal)] for marginal in given))
        object.__setattr__(self, "_names", None)

    @classmethod
    def _of(cls, marginals: tuple[Marginal, ...], names: tuple[str, ...] | None = None) -> Product:
        """A product of marginals that are already checked, with the names of its coordinates."""
        made = object.__new__(cls)
        object.__setattr__(made, "_marginals", marginals)
        object.__setattr__(made, "_names", names)
        return made

    @classmethod
    def bernoulli(cls, ps: Any) -> Product:
        """Coins: coordinate k is 1 with probability ``ps[k]``, else 0.

        >>> Product.bernoulli([0.1, "1/3"])
        Product([{0: 9/10, 1: 1/10}, {0: 2/3, 1: 1/3}])
        """
        biases = vector(ps, "ps", probability)
        coins = {bias: Marginal((mpq(0), mpq(1)), (1 - bias, bias)) for bias in dict.fromkeys(biases)}
        return cls._of(tuple(map(coins.__getitem__, biases)))

    @classmethod
    def hypercube(cls, K: Any) -> Product:
        """The uniform distribution on {0, 1}^K.

        >>> Product.hypercube(1000)
        <Product of 1,000 marginals, about 10^301 atoms>
        """
        return cls.iid(((0, 1), None), K)

    @classmethod
    def iid(cls, marginal: Any, K: Any, normalize: bool = False) -> Product:
        """K independent copies of one marginal.

        >>> Product.iid({-1: 1, 1: 3}, 2, normalize=True)
        Product([{-1: 1/4, 1: 3/4}, {-1: 1/4, 1: 3/4}])
        """
        copies = integer(K, "K", 0, MAX_DIMENSION)
        return cls._of((read_marginal(marginal, normalize, "the marginal"),) * copies)

    @classmethod
    def from_samples(cls, rows: Any) -> Product:
        """The product of the empirical distributions of the columns. Each row is one observation.

        >>> Product.from_samples([[0, "y"], [1, "y"], [1, "n"]])
        Product([{0: 1/3, 1: 2/3}, {'y': 2/3, 'n': 1/3}])
        """
        table: tuple[Atom, ...] = matrix(rows, "rows", point)
        tallies: list[Counter[Point]] = [Counter(column) for column in zip(*table, strict=True)]
        marginals = (Marginal(list(c), [mpq(n, len(table)) for n in c.values()]) for c in tallies)
        return cls._of(tuple(marginals), column_names(rows))

    @property
    def dimension(self) -> int:
        """K, the number of coordinates."""
        return len(self._marginals)

    @property
    def marginals(self) -> tuple[dict[sympy.Expr | str, sympy.Expr], ...]:
        """Each marginal as a new dictionary from point to weight."""
        return tuple(
            {public_point(x): sympy_number(weight) for x, weight in marginal.masses.items()}
            for marginal in self._marginals
        )

    def atoms(self) -> Iterator[tuple[tuple[sympy.Expr | str, ...], sympy.Expr]]:
        """Each atom with its weight, one at a time. There are exponentially many.

        >>> list(Product.bernoulli(["1/3"]).atoms())
        [((0,), 2/3), ((1,), 1/3)]
        """
        return ((public_atom(x), sympy_number(weight)) for x, weight in self._atoms())

    def _atoms(self) -> Iterator[tuple[Atom, Scalar]]:
        return ((x, self._mass(x)) for x in itertools.product(*(m.masses for m in self._marginals)))

    def _size(self) -> mpz:
        """The number of atoms, with those of weight zero."""
        return product(mpz(size) ** n for size, n in Counter(len(m.masses) for m in self._marginals).items())

    def _mass(self, x: Atom) -> Scalar:
        counts = Counter(m.masses.get(entry, mpq(0)) for m, entry in zip(self._marginals, x, strict=True))
        if all(isinstance(weight, mpq) for weight in counts):
            return mpq(product(weight**n for weight, n in counts.items()))
        return scalar(sympy.Mul(*(sympy_number(weight) ** n for weight, n in counts.items())), "the mass")

    def _values(self) -> Iterator[tuple[Point, Scalar]]:
        """Every point and weight of the distinct marginals."""
        return (item for marginal in dict.fromkeys(self._marginals) for item in marginal.masses.items())

    def _is_small(self) -> bool:
        return self.dimension <= 4 and sum(len(m.masses) for m in self._marginals) <= 12

    def __repr__(self) -> str:
        if self._is_small():
            shown = (
                ", ".join(f"{short(x)}: {short(w)}" for x, w in m.masses.items()) for m in self._marginals
            )
            return "Product([" + ", ".join(f"{{{marginal}}}" for marginal in shown) + "])"
        digits = sum(math.log10(len(m.masses)) for m in self._marginals)
        atoms = f"{int(self._size()):,}" if digits < 12 else f"about 10^{round(digits)}"
        return f"<Product of {self.dimension:,} marginals, {atoms} atoms>"

    def _repr_latex_(self) -> str:
        if not self._marginals or not self._is_small():
            return rf"$\bigotimes_{{k=1}}^{{{self.dimension}}} \mu_k$"
        factors = (" + ".join(latex_atom(w, latex(x)) for x, w in m.masses.items()) for m in self._marginals)
        return "$" + r" \otimes ".join(rf"\left({factor}\right)" for factor in factors) + "$"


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
