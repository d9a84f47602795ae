"""The network simplex method on costs in machine words, for at least as many rows as columns.

A problem with many columns starts from a guessed tree. A tall problem starts from the potentials of a
sample of its rows. Few rows are then misplaced, and those lie near a tie, so they are priced first.
"""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from gmpy2 import mpz

from .._numbers.arrays import Array
from .._runtime import work
from .guess import guessed_edges
from .tree import SpanningTree

_BLOCK = 4096  # entries priced for one pivot
_THINNING = 8  # rows that one row of the sample stands for
_FEW_ROWS = 200
_FEW_ENTRIES = 1000  # below this a guess saves next to nothing
_TALL = 100  # rows for each column


def word_bits(columns: int) -> int:
    """The length of costs for which sums along paths of the tree fit a machine word, also in LEMON."""
    return 58 - (4 * columns).bit_length()


def optimal_tree(supply: Sequence[mpz], demand: Sequence[mpz], costs: Array) -> SpanningTree:
    """A tree than which no edge is cheaper, for positive masses with equal totals."""
    n, m = costs.shape
    if m == 2:  # fill the first column from the lowest gap
        order = np.argsort(costs[:, 0] - costs[:, 1], kind="stable")
        return SpanningTree(supply, demand, costs, order, ((i, j) for i in order.tolist() for j in (0, 1)))
    if n <= max(_FEW_ROWS, _TALL * m):
        with work.during(0, 0.8):
            edges = guessed_edges(supply, demand, costs) if m > 1 and n * m > _FEW_ENTRIES else []
        order, sizes = np.arange(n), [n]
        tree = SpanningTree(supply, demand, costs - costs.min(axis=0), order, edges)
        start = 0.8 if edges else 0
    else:
        with work.during(0, start := 0.2):
            prices = costs - _sample_potentials(supply, demand, costs)
        cheapest = np.sort(prices, axis=1)[:, :2]
        order = np.argsort(cheapest[:, -1] - cheapest[:, 0], kind="stable")
        tree = SpanningTree(supply, demand, prices, order[::-1])
        sizes = [_FEW_ROWS]
        while sizes[-1] < n:
            sizes.append(4 * sizes[-1])
    share = (1 - start) / len(sizes)
    for done, size in enumerate(sizes):
        with work.during(start + done * share, start + (done + 1) * share):
            _settle(tree, costs, order[:size])
    return tree


def reduced_costs(costs: Array, potentials: Array, homes: Array) -> Array:
    """How much dearer each column is than the row's own, at these potentials."""
    reduced: Array = costs - potentials
    reduced -= reduced[np.arange(len(homes)), homes][:, None]
    return reduced


def _settle(tree: SpanningTree, costs: Array, rows: Array) -> None:
    """Go round ``rows`` in blocks and take the best edge of each, until a whole round finds none."""
    m = costs.shape[1]
    height = max(_BLOCK // m, 4)
    blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
    potentials = tree.potentials(costs)
    visits = idle = 0
    while idle < len(blocks):
        block = blocks[visits % len(blocks)]
        reduced = reduced_costs(costs[block], potentials, tree.homes[block])
        i, j = divmod(int(reduced.argmin()), m)
        visits, idle = visits + 1, idle + 1
        if reduced[i, j] < 0:
            tree.pivot(int(block[i]), j)
            potentials, idle = tree.potentials(costs), 0
        if visits % 256 == 0:  # the number of pivots is not known ahead, so this is a guess
            work.report(visits / (visits + 10 * m + len(blocks)))


def _sample_potentials(supply: Sequence[mpz], demand: Sequence[mpz], costs: Array) -> Array:
    """Optimal potentials after each run of rows has given its mass to one of them, drawn by mass."""
    rng = random.Random(0)
    rows, masses = [], []
    for start in range(0, len(supply), _THINNING):
        ends = list(accumulate(supply[start : start + _THINNING]))
        rows.append(start + bisect_right(ends, ends[-1] * rng.getrandbits(30) >> 30))
        masses.append(ends[-1])
    sample = costs[rows]
    return optimal_tree(masses, demand, sample).potentials(sample)
