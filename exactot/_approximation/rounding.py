"""The method "rounding": the paper's Theorem 4.9, applied to our measures."""

from __future__ import annotations

from dataclasses import replace

from gmpy2 import mpq

from .._problem.atoms import Atom
from .._problem.instance import Instance
from .._problem.marginal import Marginal
from .._problem.measures import DiscreteMeasure, Measure, ProductMeasure
from .._theory.rounding import coordinate_bound, denominator, error_bound, rounded
from .exact import rational_value
from .interval import Interval


def rounding_bounds(instance: Instance, eps: mpq) -> Interval:
    """For p = 2, the Euclidean metric and at least one coordinate."""
    sides, K = (instance.source, instance.target), instance.source.dimension
    U = coordinate_bound(x for side in sides for x, _ in side.values())
    M = denominator(K, U, eps)
    value = rational_value(replace(instance, source=_moved(sides[0], M), target=_moved(sides[1], M)))
    return Interval(value - error_bound(K, U, M), value + error_bound(K, U, M))


def _moved(measure: Measure, M: int) -> Measure:
    def nearest(atom: Atom) -> Atom:
        return tuple(rounded(x, M) for x in atom)

    if isinstance(measure, DiscreteMeasure):
        return DiscreteMeasure(tuple(map(nearest, measure.points)), measure.weights)
    moved = {m: Marginal(nearest(tuple(m.masses)), list(m.masses.values())) for m in set(measure.marginals)}
    return ProductMeasure.of(tuple(moved[m] for m in measure.marginals))
