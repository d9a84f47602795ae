"""From a product to a listed target: merge equal and weightless targets, solve, and part them again."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from gmpy2 import mpq

from .._numbers.balanced import merged, total
from .._numbers.radicals import Exact
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.measures import DiscreteMeasure, ProductMeasure
from .by_regions import assign_by_regions
from .one_target import mean_cost
from .optimum import Assignment
from .sums import component, inner_sums
from .two_targets import fill_first


def assign(source: ProductMeasure, target: DiscreteMeasure, cost: Cost, method: str) -> Assignment:
    """The optimum for rational data. ``method`` names a kernel, or is "auto"."""
    places: dict[Atom, list[int]] = {}
    for j, y in enumerate(target.points):
        places.setdefault(y, []).append(j)
    masses = merged(target.atoms())
    distinct = DiscreteMeasure(tuple(y for y in masses if masses[y]), tuple(filter(None, masses.values())))
    found = _assign_distinct(source, distinct, cost, method)
    if distinct.size() == target.size():
        return replace(found, target=target)

    potentials = dict(zip(distinct.points, found.potentials, strict=True))
    if len(potentials) < len(places):
        unwanted = unwanted_potential(found)
        potentials = {y: potentials.get(y, unwanted) for y in places}
    shares = {}
    for tied, split_shares in (
        {(i,): (mpq(1),) for i in range(distinct.size())} | dict(found.shares)
    ).items():
        parts = {
            j: share * target.weights[j] / distinct.weights[i]
            for i, share in zip(tied, split_shares, strict=True)
            for j in places[distinct.points[i]]
        }
        if len(parts) > 1:
            shares[tuple(sorted(parts))] = tuple(parts[j] for j in sorted(parts))
    return replace(found, target=target, potentials=tuple(map(potentials.get, target.points)), shares=shares)


def _assign_distinct(source: ProductMeasure, target: DiscreteMeasure, cost: Cost, method: str) -> Assignment:
    if target.size() == 1:
        terms = component(inner_sums(source, target.points, cost.h), 0)
        method, value = mean_cost(terms, cost, method)
        return Assignment(source, target, cost, method, value, (mpq(0),), {})
    if target.size() > 2 or not cost.is_linear:
        return assign_by_regions(source, target, cost, method)
    y1, y2 = target.points
    method, (value, gap, share) = fill_first(source, y1, y2, target.weights[0], cost, method)
    return Assignment(source, target, cost, method, value, (gap, mpq(0)), {(0, 1): (share, 1 - share)})


def unwanted_potential(found: Assignment) -> Exact:
    """A potential so low that every atom prefers the first target, even at no cost to go elsewhere."""
    groups = Counter(zip(found.source.marginals, found.target.points[0], strict=True))
    farthest = total(n * max(found.cost.h(x, y) for x in m.masses) for (m, y), n in groups.items())
    return found.potentials[0] - found.cost.g(farthest) - 1
