"""Two listed distributions: the whole linear program, solved exactly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from gmpy2 import mpq, mpz

from .._flow.costs import CostTable, distinct, row_minima, tabulate
from .._flow.solve import flow_estimate, optimal_flow, row_potentials
from .._numbers.balanced import common_denominator
from .._numbers.radicals import Exact
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.discrete import Discrete
from .._runtime import work
from .._runtime.work import Estimate
from .coupling import Coupling, merged

FEWER_ATOMS = "use fewer atoms"
_RADICAL_BYTES = 1000  # a sum of one power, and the ball that it is rounded from


@work.changed(way_out=FEWER_ATOMS)
def solve_explicit(source: Discrete, target: Discrete, cost: Cost) -> Coupling:
    """The optimum for the table of costs between all atoms."""
    supply, demand = merged(source._atoms()), merged(target._atoms())
    require_costs(len(supply) * len(demand), sum_bits(chain(supply, demand)), cost)
    with work.during(0, 0.4):
        sums = _inner_sums(list(supply), list(demand), cost)
    costs = tabulate(sums, len(demand), cost.g)
    with work.during(0.5, 1):
        return couple(supply, demand, costs, target, cost)


def couple(
    supply: Mapping[Atom, mpq],
    demand: Mapping[Atom, mpq],
    costs: CostTable,
    target: Discrete,
    cost: Cost,
) -> Coupling:
    """The optimum for a table with a row for each atom of ``supply``, and a column for each of ``demand``."""
    xs, ys = list(supply), list(demand)
    rows = [i for i, x in enumerate(xs) if supply[x]]
    columns = [j for j, y in enumerate(ys) if demand[y]]
    unit = mass_unit(supply.values(), demand.values())
    work.require(flow_estimate(len(xs), len(ys), unit.bit_length()), "the flow")
    used = costs.part(rows, columns)
    sent, received = ([mpz(w * unit) for w in side.values() if w] for side in (supply, demand))
    flow = optimal_flow(sent, received, used)

    u = dict(zip(rows, row_potentials(flow, used), strict=True))
    v = dict(zip(columns, flow.potentials, strict=True))
    # An atom of weight zero takes the largest potential that keeps the others feasible.
    v |= _lacking(v, costs.transposed(), u)
    u |= _lacking(u, costs, v)
    flows = {(xs[rows[i]], ys[columns[j]]): mpq(mass, unit) for i, j, mass in sorted(flow.entries)}
    return Coupling(target, cost, "simplex", flow.value / unit, flows, _by_atom(xs, u), _by_atom(ys, v))


def mass_unit(supply: Iterable[mpq], demand: Iterable[mpq]) -> mpz:
    """The least number that makes all weights whole."""
    return common_denominator(chain(supply, demand))


def sum_bits(atoms: Iterable[Atom]) -> int:
    """A bound on the bits of a sum of h between two of the atoms, numerator and denominator together."""
    longest = 1
    for atom in atoms:
        numbers = [x for x in atom if not isinstance(x, str)]
        top = max((x.numerator.bit_length() for x in numbers), default=0)
        longest = max(longest, top + 4 * common_denominator(numbers).bit_length())
    return 2 * longest


def require_costs(count: int, bits: int, cost: Cost) -> None:
    """Refuse ``count`` values of g, on sums of so many bits, unless they fit."""
    size = count * (350 + bits / 4 + (bits * int(cost.exponent) / 4 if cost.is_rational else _RADICAL_BYTES))
    work.require(Estimate(size, 2e-8 * size), "the table of costs")


def _inner_sums(xs: Sequence[Atom], ys: Sequence[Atom], cost: Cost) -> Iterable[mpq]:
    """The sums of h, row by row. In each coordinate h is taken once for each pair of distinct entries."""
    sums = np.full((len(xs), len(ys)), mpq(0), object)
    h = np.frompyfunc(cost.h, 2, 1)
    for k in range(len(xs[0])):
        (rows, left), (columns, right) = (distinct(atom[k] for atom in side) for side in (xs, ys))
        sums += h.outer(np.array(left, object), np.array(right, object))[np.ix_(rows, columns)]
        work.report((k + 1) / len(xs[0]))
    return sums.flat


def _lacking(own: Mapping[int, Exact], costs: CostTable, other: Mapping[int, Exact]) -> dict[int, Exact]:
    """The potentials of the rows that are not in ``own``, against those of the columns in ``other``."""
    rows, columns = [i for i in range(len(costs.places)) if i not in own], sorted(other)
    minima = row_minima(costs.part(rows, columns), [other[j] for j in columns]) if rows else []
    return dict(zip(rows, minima, strict=True))


def _by_atom(atoms: Sequence[Atom], potentials: Mapping[int, Exact]) -> dict[Atom, Exact]:
    return {x: potentials[i] for i, x in enumerate(atoms)}
