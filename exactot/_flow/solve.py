"""The optimal flow for exact costs.

The simplex method runs on rounded costs, in machine words at first. Its tree is then judged by the
exact costs, on those edges alone that rounding leaves in doubt. If one of them is cheaper than the
tree, the precision doubles. That ends, because there are finitely many trees and each that is not
optimal shows it at some precision.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from .._numbers.radicals import Exact, PowerSum, exact_sum
from .._runtime import work
from .._runtime.work import Estimate
from .costs import CostTable, rounded
from .simplex import Simplex, reduced_costs, word_bits
from .tree import Array, Tree


class Flow(NamedTuple):
    """An optimal vertex of cost ``value``, as entries (row, column, mass > 0), and the columns' potentials.

    ``tight[i, j]`` says whether column j attains the least of cost minus potential in row i.
    """

    value: Exact
    entries: list[tuple[int, int, mpz]]
    potentials: list[Exact]
    tight: Array


def flow_estimate(rows: float, columns: float, mass_bits: float) -> Estimate:
    """The work of ``optimal_flow`` at its first precision, without the values of the table."""
    entries, nodes = rows * columns, rows + columns
    return Estimate(64 * entries + nodes * (400 + mass_bits / 2), 3e-6 * (entries + nodes))


def optimal_flow(supply: Sequence[mpz], demand: Sequence[mpz], costs: CostTable) -> Flow:
    """Send the positive ``supply`` of the rows to the positive ``demand`` of the columns, of equal total."""
    n, m = costs.places.shape
    if n < m:
        return _transposed(optimal_flow(demand, supply, costs.transposed()), costs)
    work.require(flow_estimate(n, m, sum(demand).bit_length()), "the flow")
    bits = word_bits(m)
    integers, error = rounded(costs.values, bits)
    table = np.array(integers, np.int64)[costs.places]
    simplex = Simplex(supply, demand, table)
    while True:
        reduced = reduced_costs(table, simplex.optimize(table, work.report), simplex.tree.homes)
        potentials = _exact_potentials(simplex.tree, costs)
        # A reduced cost is a signed sum of at most 2m costs.
        tight = reduced <= 2 * m * error
        if not error or _confirm(tight, simplex.tree.homes, costs, potentials):
            entries = list(simplex.tree.entries())
            return Flow(_value(entries, costs), entries, potentials, tight)
        bits *= 2
        size = 3 * n * m * (bits / 7 + 48)
        work.require(Estimate(size, 1e-8 * size), "telling the costs apart")
        integers, error = rounded(costs.values, bits)
        table = np.array(integers, object)[costs.places]
        if simplex.is_tall:  # a new start is cheap, while the old tree may need a pivot for every row
            simplex = Simplex(supply, demand, table)


def row_potentials(flow: Flow, costs: CostTable) -> list[Exact]:
    """The potentials of the rows that go with those of the columns."""
    return [costs.at(i, j) - flow.potentials[j] for i, j in enumerate(flow.tight.argmax(axis=1).tolist())]


def _transposed(flow: Flow, costs: CostTable) -> Flow:
    """The flow for ``costs``, from that for their transpose."""
    potentials = row_potentials(flow, costs.transposed())
    return Flow(flow.value, [(i, j, mass) for j, i, mass in flow.entries], potentials, flow.tight.T)


def _exact_potentials(tree: Tree, costs: CostTable) -> list[Exact]:
    rows, above = (part.tolist() for part in tree.bridges())
    below: defaultdict[int, list[int]] = defaultdict(list)
    for j, parent in enumerate(above):
        below[parent if parent != j else -1].append(j)
    potentials: list[Exact] = [mpq(0)] * len(rows)
    reached = below[-1]
    for parent in reached:
        for j in below[parent]:
            potentials[j] = potentials[parent] + (costs.at(rows[j], j) - costs.at(rows[j], parent))
            reached.append(j)
    return potentials


def _confirm(tight: Array, homes: Array, costs: CostTable, potentials: list[Exact]) -> bool:
    """Whether no edge marked in ``tight`` is cheaper than the tree. Those that are dearer lose the mark."""

    @cache
    def sign(j: int, cost: int, home: int, home_cost: int) -> int:
        excess = (potentials[home] - potentials[j]) + (costs.values[cost] - costs.values[home_cost])
        return excess.sign() if isinstance(excess, PowerSum) else (excess > 0) - (excess < 0)

    for i, j in np.argwhere(tight & (np.arange(len(potentials)) != homes[:, None])):
        found = sign(j, costs.places[i, j], homes[i], costs.places[i, homes[i]])
        if found < 0:
            return False
        tight[i, j] = found == 0
    return True


def _value(entries: list[tuple[int, int, mpz]], costs: CostTable) -> Exact:
    rows, columns, masses = zip(*entries, strict=True)
    sent: defaultdict[int, mpz] = defaultdict(mpz)
    for place, mass in zip(costs.places[rows, columns].tolist(), masses, strict=True):
        sent[place] += mass
    return exact_sum(costs.values[place] * mass for place, mass in sent.items())
