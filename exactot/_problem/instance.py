"""A transport instance: two distributions and a cost, checked to belong together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import sympy
from gmpy2 import mpq

from .._errors import InputError, warn
from .._numbers.scalars import Point, Scalar, point
from .._numbers.text import quoted
from .atoms import Atom, read_atoms, read_index
from .categories import respelled, respellings
from .cost import Cost, read_cost
from .discrete import Discrete
from .labels import Axis
from .product import Product

Measure: TypeAlias = Product | Discrete
"""A distribution: a ``Product`` or a ``Discrete``."""


@dataclass(frozen=True)
class Instance:
    """``is_symbolic`` says that a point or weight is not rational, or that p has free symbols."""

    source: Measure
    target: Measure
    cost: Cost
    is_symbolic: bool = False

    def atom(self, given: Any, where: str) -> Atom:
        """Check the public argument "x", a point of the source's space, or "y", one of the target's."""
        own, other = (self.source, self.target) if where == "x" else (self.target, self.source)
        if self.cost.metric == "matrix" and isinstance(own, Discrete):
            given = read_index(given, own._labels, where)
            if isinstance(given, str) and isinstance(point(given, where), str):
                raise InputError(f"{where} is {quoted(given)}, which is no index and no label of the matrix")
        axis = Axis("coordinates", ("the source", self.source._names), ("the target", self.target._names))
        (atom,) = read_atoms({where: given}, axis, own.dimension)
        return respelled(atom, own._supports, other._supports) if self.cost.metric == "hamming" else atom


class Coordinate(NamedTuple):
    """``repeat`` like coordinates of a product: their support, and the targets' entries there."""

    points: tuple[Point, ...]
    weights: tuple[int, ...]
    targets: tuple[Point, ...]
    repeat: int


def read_instance(mu: Any, nu: Any, p: Any = 2, metric: Any = "euclidean") -> Instance:
    """Check the public arguments of these names."""
    cost = read_cost(p, metric)
    require_measure(mu, "mu")
    require_measure(nu, "nu")
    mu, nu = _fitting(mu, nu), _fitting(nu, mu)
    nu = aligned(nu, mu)
    if mu.dimension != nu.dimension:
        hint = ""
        if isinstance(nu, Discrete) and nu.dimension == 1 and nu._size() == mu.dimension:
            hint = "; a flat list is points on a line, so write one atom as [[...]]"
        raise InputError(
            f"unequal dimensions: the source has dimension {mu.dimension:,} "
            f"and the target {nu.dimension:,}{hint}"
        )
    sides = (mu, "the source"), (nu, "the target")
    symbolic = [m._kinds() != {mpq} and has_symbols(m._values(), cost, side) for m, side in sides]
    if cost.metric == "hamming" and str in mu._kinds() | nu._kinds():
        expects_all = isinstance(mu, Product) and isinstance(nu, Discrete)
        if changes := respellings(mu._supports, nu._supports, expects_all):
            nu = nu._replaced(changes)
    return Instance(mu, nu, cost, any(symbolic) or cost.is_symbolic)


def _fitting(measure: Measure, other: Measure) -> Measure:
    """A table's column of probabilities is a coordinate after all, if only then the dimensions agree."""
    if isinstance(measure, Discrete) and measure._unweighted and measure.dimension + 1 == other.dimension:
        (name,) = set(measure._unweighted._names or ()) - set(measure._names or ())
        warn(
            f"the column {quoted(str(name))} is read as a coordinate, to fit the other distribution; give "
            "read_target columns= to confirm, or weight_column= if it holds the weights"
        )
        return measure._unweighted
    return measure


def require_measure(measure: Any, where: str) -> None:
    if not isinstance(measure, Measure):
        raise InputError(f"{where} must be a Product or a Discrete, not of type {type(measure).__name__}")


def has_symbols(values: Iterable[tuple[Point, Scalar]], cost: Cost, where: str) -> bool:
    """Whether a point or weight is not rational. Categories are refused unless the metric is Hamming's."""
    found = False
    for x, weight in values:
        if type(x) is not mpq or type(weight) is not mpq:
            if isinstance(x, str) and cost.metric != "hamming":
                raise InputError(
                    f"{where} has the point {quoted(x)}, which is not a number; "
                    "categories need the metric 'hamming'"
                )
            found = found or isinstance(x, sympy.Expr) or isinstance(weight, sympy.Expr)
    return found


def coordinates(source: Product, targets: Sequence[Atom]) -> list[Coordinate]:
    """The coordinates of a product with rational weights, grouped where marginal and targets repeat."""
    # Equal marginals are one object, and its address is far quicker to hash.
    groups = Counter(zip(map(id, source._marginals), *targets, strict=True))
    supports = {id(marginal): marginal.support() for marginal in source._distinct}
    make = tuple.__new__  # the constructor of a named tuple is Python code, and would take most of the time
    return [make(Coordinate, supports[key[0]] + (key[1:], repeat)) for key, repeat in groups.items()]


def group_of_each(source: Product, targets: Sequence[Atom]) -> list[int]:
    """For each coordinate, the index of its group in ``coordinates``."""
    groups: dict[tuple[Any, ...], int] = {}
    return [
        groups.setdefault(key, len(groups)) for key in zip(map(id, source._marginals), *targets, strict=True)
    ]


def axis_of(mu: Measure) -> Axis:
    """The coordinates of the public argument ``mu``, for matching labelled vectors with them."""
    require_measure(mu, "mu")
    return Axis("coordinates", ("mu", mu._names))


def aligned(target: Measure, source: Measure, *, strict: bool = False) -> Measure:
    """The target with its coordinates in the source's order. ``strict`` refuses unrelated labels."""
    axis = Axis("coordinates", ("the source", source._names))
    order = axis.order(target._names, "the target", strict=strict)
    return target if order is None else target._arranged(order, source._names)
