"""Two listed distributions: the whole linear program, solved exactly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from gmpy2 import mpq, mpz

from .._flow.costs import CostTable, tabulate
from .._flow.solve import flow_estimate, optimal_flow, row_potentials
from .._measures.atoms import Atom
from .._measures.cost import Cost
from .._measures.discrete import Discrete
from .._numbers.balanced import common_denominator
from .._numbers.radicals import Exact
from .._numbers.scalars import Point
from .._runtime.resources import Estimate, Resources
from .coupling import Coupling, merged

FEWER_ATOMS = "use fewer atoms"


def solve_explicit(source: Discrete, target: Discrete, cost: Cost, resources: Resources) -> Coupling:
    """The optimum for the table of costs between all atoms."""
    resources = replace(resources, way_out=FEWER_ATOMS)
    supply, demand = merged(source._atoms()), merged(target._atoms())
    bits = 4 * number_bits(chain(*supply, *demand))
    require_costs(len(supply) * len(demand), bits, cost, resources)
    sums = _inner_sums(list(supply), list(demand), cost, resources.during(0, 0.4))
    costs = tabulate(sums, len(demand), cost.g)
    return couple(supply, demand, costs, target, cost, resources.during(0.5, 1))


def couple(
    supply: Mapping[Atom, mpq],
    demand: Mapping[Atom, mpq],
    costs: CostTable,
    target: Discrete,
    cost: Cost,
    resources: Resources,
) -> Coupling:
    """The optimum for a table with a row for each atom of ``supply``, and a column for each of ``demand``."""
    xs, ys = list(supply), list(demand)
    rows = [i for i, x in enumerate(xs) if supply[x]]
    columns = [j for j, y in enumerate(ys) if demand[y]]
    unit = mass_unit(supply.values(), demand.values())
    resources.require(flow_estimate(len(xs), len(ys), unit.bit_length()), "the flow")
    used = CostTable(costs.index[np.ix_(rows, columns)], costs.values)
    masses = ([mpz(weight * unit) for weight in side.values() if weight] for side in (supply, demand))
    flow = optimal_flow(next(masses), next(masses), used, resources)

    u = dict(zip(rows, row_potentials(flow, used), strict=True))
    v = dict(zip(columns, flow.potentials, strict=True))
    # An atom of weight zero takes the largest potential that keeps the others feasible.
    v |= {j: min(costs.at(i, j) - u[i] for i in rows) for j in range(len(ys)) if j not in v}
    u |= {i: min(costs.at(i, j) - v[j] for j in v) for i in range(len(xs)) if i not in u}
    flows = {(xs[rows[i]], ys[columns[j]]): mpq(mass, unit) for i, j, mass in sorted(flow.entries)}
    return Coupling(target, cost, "simplex", flow.value / unit, flows, _by_atom(xs, u), _by_atom(ys, v))


def mass_unit(supply: Iterable[mpq], demand: Iterable[mpq]) -> mpz:
    """The least number that makes all weights whole."""
    return common_denominator(chain(supply, demand))


def number_bits(points: Iterable[Point]) -> int:
    """The length of the longest numerator or denominator."""
    numbers = (x for x in points if not isinstance(x, str))
    return max((max(x.numerator.bit_length(), x.denominator.bit_length()) for x in numbers), default=1)


def require_costs(count: int, bits: int, cost: Cost, resources: Resources) -> None:
    """Refuse ``count`` values of g, on sums of so many bits, unless they fit."""
    size = count * (350 + bits / 4 + (bits * int(cost.exponent) / 4 if cost.is_rational else 450))
    resources.require(Estimate(size, 2e-8 * size), "the table of costs")


def _inner_sums(xs: Sequence[Atom], ys: Sequence[Atom], cost: Cost, resources: Resources) -> Iterable[mpq]:
    """The sums of h, row by row. In each coordinate h is taken once for each pair of distinct entries."""
    sums = np.full((len(xs), len(ys)), mpq(0), object)
    h = np.frompyfunc(cost.h, 2, 1)
    for k in range(len(xs[0])):
        left, right = (tabulate((atom[k] for atom in side), 1, lambda x: x) for side in (xs, ys))
        pairs = h.outer(np.array(left.values, object), np.array(right.values, object))
        sums += pairs[left.index, right.index.T]
        resources.report((k + 1) / len(xs[0]))
    return sums.flat


def _by_atom(atoms: Sequence[Atom], potentials: Mapping[int, Exact]) -> dict[Atom, Exact]:
    return {x: potentials[i] for i, x in enumerate(atoms)}
