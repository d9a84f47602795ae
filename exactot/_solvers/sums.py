"""The sums S_j = h(x_1, y_j1) + ... + h(x_K, y_jK), as terms that are independent under the source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from gmpy2 import mpq

from .._laws.cells import VectorSummand
from .._laws.lattice import Summand
from .._numbers.balanced import common_denominator, total
from .._problem.atoms import Atom
from .._problem.instance import coordinates
from .._problem.measures import Measure, ProductMeasure


def inner_sums(
    source: Measure,
    targets: Sequence[Atom],
    h: Callable[[Any, Any], mpq],
    require: Callable[[int, int], None] = lambda entries, length: None,
) -> list[VectorSummand]:
    """One term for each group of like coordinates. A listed source is a single term.

    ``require`` may refuse the work, given the number of values and the coordinates that each adds up.
    """
    if isinstance(source, ProductMeasure):
        groups = coordinates(source, targets)
        require(sum(len(group.points) for group in groups) * len(targets), 1)
        return [([[h(x, y) for y in ys] for x in xs], weights, n) for xs, weights, ys, n in groups]
    atoms = [(x, weight) for x, weight in source.atoms() if weight]
    require(len(atoms) * len(targets), source.dimension)
    scale = common_denominator(source.weights)
    values = [[total(map(h, x, y)) for y in targets] for x, _ in atoms]
    return [(values, [int(weight * scale) for _, weight in atoms], 1)]


def component(sums: Sequence[VectorSummand], j: int) -> list[Summand]:
    """The terms of S_j alone."""
    return [([v[j] for v in values], weights, repeat) for values, weights, repeat in sums]
