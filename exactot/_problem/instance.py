"""A transport instance: two distributions and a cost, checked to belong together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy
from gmpy2 import mpq

from .._errors import InputError
from .._numbers.scalars import Point, Scalar
from .._numbers.text import quoted
from .atoms import Atom, name_key
from .cost import Cost, read_cost
from .discrete import Discrete
from .product import Product

Measure: TypeAlias = Product | Discrete
T = TypeVar("T")


@dataclass(frozen=True)
class Instance:
    """``is_symbolic`` says that a point or weight is not rational, or that p has free symbols."""

    source: Measure
    target: Measure
    cost: Cost
    is_symbolic: bool = False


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
    nu = _aligned(nu, mu._names)
    if mu.dimension != nu.dimension:
        hint = ""
        if isinstance(nu, Discrete) and nu.dimension == 1 and nu._size() == mu.dimension:
            hint = "; a flat list is points on a line, so write one atom as [[...]]"
        raise InputError(
            f"unequal dimensions: the source has dimension {mu.dimension:,} "
            f"and the target {nu.dimension:,}{hint}"
        )
    symbolic = [has_symbols(m._values(), cost, f"the {side}") for m, side in ((mu, "source"), (nu, "target"))]
    return Instance(mu, nu, cost, any(symbolic) or cost.is_symbolic)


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
    groups = Counter(zip(source._marginals, *targets, strict=True))
    supports = {marginal: marginal.support() for marginal in {key[0] for key in groups}}
    return [Coordinate._make((*supports[key[0]], key[1:], repeat)) for key, repeat in groups.items()]


def _aligned(target: Measure, names: tuple[str, ...] | None) -> Measure:
    """The target with its coordinates in the source's order, if both name them."""
    if names is None or target._names is None:
        return target
    place = {name_key(name): k for k, name in enumerate(target._names)}
    wanted = dict(zip(map(name_key, names), names, strict=True))
    lacking = [quoted(name) for key, name in wanted.items() if key not in place]
    extra = [quoted(target._names[k]) for key, k in place.items() if key not in wanted]
    if lacking or extra:
        faults = [
            f"only the {side} has {', '.join(found[:5])}{', ...' * (len(found) > 5)}"
            for side, found in (("source", lacking), ("target", extra))
            if found
        ]
        raise InputError(f"the coordinates do not match by name: {' and '.join(faults)}; rename or drop them")

    def ordered(items: tuple[T, ...]) -> tuple[T, ...]:
        return tuple(items[place[key]] for key in wanted)

    if isinstance(target, Product):
        return Product._of(ordered(target._marginals), names)
    return Discrete._of(tuple(map(ordered, target._points)), target._weights, names)
