"""The optimal flow for exact costs.

The simplex method runs on costs rounded to machine words. Its tree is then judged by the exact costs,
on those edges alone that rounding leaves in doubt. If one of them is cheaper than the tree, the method
runs again on their reduced costs, magnified to fill a word. That ends, because each tree is cheaper
than the one before it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from .._numbers.arrays import Array
from .._numbers.balanced import merged
from .._numbers.radicals import Exact, exact_sum
from .._runtime import timings, work
from .._runtime.work import Estimate
from .costs import CostMatrix
from .judge import Judge
from .simplex import optimal_tree, reduced_costs, word_bits
from .tree import SpanningTree

_GAP_BITS = 12  # costs are vast if they lie so far above all the others


class Flow(NamedTuple):
    """An optimal vertex of cost ``value``, as entries (row, column, mass > 0), and the columns' potentials.

    ``tight[i, j]`` says whether column j attains the least of cost minus potential in row i.
    """

    value: Exact
    entries: list[tuple[int, int, mpz]]
    potentials: list[Exact]
    tight: Array


def flow_estimate(rows: float, columns: float, mass_bits: float) -> Estimate:
    """The work of ``optimal_flow`` in its first pass, without the values of the matrix."""
    entries, nodes = rows * columns, rows + columns
    seconds = timings.STEP * (2.5 * entries + 75 * nodes)
    return Estimate(64 * entries + nodes * (400 + mass_bits / 2), seconds)


def optimal_flow(supply: Sequence[mpz], demand: Sequence[mpz], costs: CostMatrix) -> Flow:
    """Send the positive ``supply`` of the rows to the positive ``demand`` of the columns, of equal total."""
    n, m = costs.places.shape
    if n < m:
        return _transposed(optimal_flow(demand, supply, costs.transposed()), costs)
    work.require(flow_estimate(n, m, sum(demand).bit_length()), "the flow")
    with work.during(0, 0.2):
        words, error = costs.words(word_bits(m))
    if error and (flow := _avoiding_vast_costs(supply, demand, costs, words)):
        return flow
    judge, matrix, done = Judge(costs), words, 0.2
    while True:
        # Nearly always one pass is enough. Each further one gets most of what is left of the bar.
        middle, end = (done + 1) / 2, (done + 4) / 5
        with work.during(done, middle):
            tree = optimal_tree(supply, demand, matrix)
        work.report(middle)
        potentials = _exact_potentials(tree, costs)
        # A reduced cost is a signed sum of at most 2m costs.
        tight = reduced_costs(words, tree.potentials(words), tree.homes) <= 2 * m * error
        with work.during(middle, done := end):
            better = judge.better_words(tree, potentials, tight) if error else None
        work.report(done)
        if better is None:
            entries = list(tree.entries())
            return Flow(_value(entries, costs), entries, potentials, tight)
        matrix = better


def row_potentials(flow: Flow, costs: CostMatrix) -> list[Exact]:
    """The potentials of the rows that go with those of the columns."""
    homes = work.counted(flow.tight.argmax(axis=1).tolist())
    return [costs.at(i, j) - flow.potentials[j] for i, j in enumerate(homes)]


def _avoiding_vast_costs(
    supply: Sequence[mpz], demand: Sequence[mpz], costs: CostMatrix, words: Array
) -> Flow | None:
    """The optimum, if some costs dwarf all others and it does without them, as where 1e32 forbids a pair.

    Rounding would leave every other cost in doubt. So the vast ones are lowered: a flow that avoids
    them even then is optimal.
    """
    if isinstance(costs.values, Sequence):
        return None
    keys, threshold = costs.places, words.max() >> _GAP_BITS
    vast = words > threshold
    if vast.all() or np.abs(words[~vast]).max() >= threshold >> _GAP_BITS:
        return None
    modest = max(keys[~vast].max(), -keys.min())
    cap = np.asarray(modest).item() * 4 * keys.shape[1] or 1
    if 2 * cap >= np.asarray(keys[vast].min()).item():
        return None
    with work.during(0.2, 0.9):
        flow = optimal_flow(supply, demand, CostMatrix(np.where(vast, cap, keys), costs.values))
    if any(vast[i, j] for i, j, _ in flow.entries):
        return None
    return flow._replace(tight=flow.tight & ~vast)


def _transposed(flow: Flow, costs: CostMatrix) -> Flow:
    """The flow for ``costs``, from that for their transpose."""
    potentials = row_potentials(flow, costs.transposed())
    return Flow(flow.value, [(i, j, mass) for j, i, mass in flow.entries], potentials, flow.tight.T)


def _exact_potentials(tree: SpanningTree, costs: CostMatrix) -> list[Exact]:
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


def _value(entries: list[tuple[int, int, mpz]], costs: CostMatrix) -> Exact:
    rows, columns, masses = zip(*entries, strict=True)
    sent = merged(zip(costs.places[rows, columns].tolist(), masses, strict=True))
    return exact_sum(costs.values[place] * mass for place, mass in sent.items())
