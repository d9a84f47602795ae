"""Three or more targets: an exact flow from the cells of the sums S_1, ..., S_J to the J targets.

With a linear g only the differences S_j - S_1 matter, and the cells have one dimension less.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import add

import numpy as np
from flint import nmod_mat
from gmpy2 import mpq, mpz

from .._flow.costs import tabulate
from .._flow.solve import Flow, flow_estimate, optimal_flow
from .._laws.cells import Cells, VectorSummand, joint_cells
from .._laws.lattice import lattice_step, mean
from .._numbers.balanced import common_denominator, total
from .._problem.cost import Cost
from .._problem.discrete import Discrete
from .._problem.product import Product
from .._runtime import work
from .._runtime.work import Estimate
from .distances import require_costs
from .optimum import Assignment
from .sums import component, inner_sums

_PRIME = 2**61 - 1
_MAX_RANK = 64  # past this, reducing the lattice takes longer than any table that fits


def assign_many(source: Product, target: Discrete, cost: Cost, method: str) -> Assignment:
    """The optimum for distinct targets of positive weight. ``method`` is "auto" or one of ``EXPANSIONS``."""
    size = target._size()
    entries = size * sum(len(marginal.masses) for marginal in set(source._marginals))
    work.require(Estimate(400 * entries, 3e-6 * entries), "the table of costs")
    terms = inner_sums(source, target._points, cost.h)
    base = mpq(0)
    if cost.is_linear:
        base = mean(component(terms, 0))
        terms = [([[s - v[0] for s in v] for v in values], weights, n) for values, weights, n in terms]
    with work.during(0, 0.5):
        cells = _cells(terms, size, method)

    scale = common_denominator((*cells.offsets, cells.step))
    step, starts = int(cells.step * scale), [int(offset * scale) for offset in cells.offsets]
    ends = [
        start + step * end(c) for start, c in zip(starts, cells.columns, strict=True) for end in (min, max)
    ]
    distinct = sum(min(len(c), max(c) - min(c) + 1) for c in cells.columns)
    require_costs(distinct, max(scale, *map(abs, ends)).bit_length(), cost)
    sums = (
        s + step * e for cell in zip(*cells.columns, strict=True) for s, e in zip(starts, cell, strict=True)
    )
    costs = tabulate(sums, size, lambda s: cost.g(mpq(s, scale)))

    unit = common_denominator(target._weights)
    supply = [weight * unit for weight in cells.weights]
    demand = [mpz(weight * unit) * cells.total for weight in target._weights]
    with work.during(0.6, 1):
        flow = optimal_flow(supply, demand, costs)
    value = base + flow.value / (unit * cells.total)
    potentials = tuple(v - flow.potentials[-1] for v in flow.potentials)
    return Assignment(source, target, cost, cells.method, value, potentials, _shares(flow))


def _cells(terms: Sequence[VectorSummand], sums: int, method: str) -> Cells:
    """Few atoms are listed: a lattice of high rank merges too few of them to repay its cost."""
    if method == "auto":
        atom_bits = math.fsum(repeat * math.log2(len(weights)) for _, weights, repeat in terms)
        if atom_bits <= sums + math.log2(sums) or sums > _MAX_RANK:
            step = lattice_step([s for values, _, _ in terms for v in values for s in v])
            rank = _rank(terms, step)
            if atom_bits <= rank + math.log2(rank + 1) or rank > _MAX_RANK:
                return _listed(terms, sums, step, 2**atom_bits if atom_bits < 900 else math.inf)
    return joint_cells(terms, sums, method)


def _rank(terms: Sequence[VectorSummand], step: mpq) -> int:
    """The rank of the lattice that the terms span, modulo a prime: it only guides a choice."""
    moves = [
        [int((a - b) / step % _PRIME) for a, b in zip(v, values[0], strict=True)]
        for values, _, _ in terms
        for v in values[1:]
    ]
    return int(nmod_mat(moves, _PRIME).rank()) if moves else 0


def _listed(terms: Sequence[VectorSummand], sums: int, step: mpq, atoms: float) -> Cells:
    """The cells, by adding one coordinate at a time to every cell so far."""
    mass_bits = sum(repeat * math.log2(sum(weights)) for _, weights, repeat in terms)
    length = max((int(abs(s) / step).bit_length() for vs, _, _ in terms for v in vs for s in v), default=0)
    memory, seconds = flow_estimate(atoms, sums, mass_bits)
    work.require(Estimate(memory + atoms * sums * (80 + length / 4), seconds), "the table of cells")
    fixed = [(values[0], repeat) for values, _, repeat in terms if len(values) == 1]
    offsets = tuple(total(repeat * v[j] for v, repeat in fixed) for j in range(sums))
    masses: dict[tuple[int, ...], mpz] = {(0,) * sums: mpz(1)}
    for values, weights, repeat in terms:
        moves = [[int(s / step) for s in v] for v in values]
        for _ in range(repeat if len(moves) > 1 else 0):
            earlier, masses = masses, defaultdict(mpz)
            for cell, mass in earlier.items():
                for move, weight in zip(moves, weights, strict=True):
                    masses[tuple(map(add, cell, move))] += mass * weight
    columns = tuple(map(list, zip(*masses, strict=True)))
    return Cells("sparse", offsets, step, columns, list(masses.values()), sum(masses.values()))


def _shares(flow: Flow) -> dict[tuple[int, ...], tuple[mpq, ...]]:
    """Cells that tie on the same targets pool their flow, so that the split depends on those alone."""
    rows = np.flatnonzero(flow.tight.sum(axis=1) > 1).tolist()
    ties = {i: tuple(np.flatnonzero(flow.tight[i]).tolist()) for i in rows}
    pools = {tied: dict.fromkeys(tied, mpz(0)) for tied in set(ties.values())}
    for i, j, mass in flow.entries:
        if i in ties:
            pools[ties[i]][j] += mass
    wholes = {tied: sum(pool.values()) for tied, pool in pools.items()}
    return {tied: tuple(mpq(mass, wholes[tied]) for mass in pools[tied].values()) for tied in sorted(pools)}
