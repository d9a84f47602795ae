"""The network simplex method on integer costs, for problems with at least as many rows as columns.

A tall problem starts from the potentials of a sample of its rows. Few rows are then misplaced, and
those lie near a tie, so the rows nearest to a tie are priced first.
"""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np
from gmpy2 import mpz

from .tree import Array, Tree

_BLOCK = 4096  # entries priced for one pivot
_THINNING = 8  # rows that one row of the sample stands for
_FEW_ROWS = 200


def word_bits(columns: int) -> int:
    """The length of costs for which every sum along a path of the tree fits a machine word."""
    return 62 - (4 * columns).bit_length()


class Simplex:
    """Positive masses with equal totals, and a tree that can be made optimal for one cost after another."""

    def __init__(self, supply: Sequence[mpz], demand: Sequence[mpz], costs: Array) -> None:
        n, m = costs.shape
        self.is_tall = is_tall = n > max(_FEW_ROWS, _THINNING * m)
        prices = costs - (_sample_potentials(supply, demand, costs) if is_tall else costs.min(axis=0))
        cheapest = np.sort(prices, axis=1)[:, :2]
        self._order = np.argsort(cheapest[:, -1] - cheapest[:, 0], kind="stable")
        self._first = _FEW_ROWS if is_tall else n
        self._visits = 0
        self.tree = Tree(supply, demand, prices, self._order[::-1])

    def optimize(self, costs: Array, report: Callable[[float], object]) -> Array:
        """Pivot until no edge is cheaper than the tree, and return the potentials of the columns."""
        size = self._first
        while size < len(costs):
            self._settle(costs, self._order[:size], report)
            size *= 4
        return self._settle(costs, self._order, report)

    def _settle(self, costs: Array, rows: Array, report: Callable[[float], object]) -> Array:
        """Go round ``rows`` in blocks and take the best edge of each, until a whole round finds none."""
        m = costs.shape[1]
        height = max(_BLOCK // m, 4)
        blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
        potentials = self.tree.potentials(costs)
        idle = 0
        while idle < len(blocks):
            block = blocks[self._visits % len(blocks)]
            reduced = reduced_costs(costs[block], potentials, self.tree.homes[block])
            i, j = divmod(int(reduced.argmin()), m)
            self._visits, idle = self._visits + 1, idle + 1
            if reduced[i, j] < 0:
                self.tree.pivot(int(block[i]), j)
                potentials, idle = self.tree.potentials(costs), 0
            if self._visits % 256 == 0:  # the number of pivots is not known ahead, so this is a guess
                report(self._visits / (self._visits + 10 * m + costs.size / _BLOCK))
        return potentials


def reduced_costs(costs: Array, potentials: Array, homes: Array) -> Array:
    """How much dearer each column is than the row's own, at these potentials."""
    reduced: Array = costs - potentials
    reduced -= reduced[np.arange(len(homes)), homes][:, None]
    return reduced


def _sample_potentials(supply: Sequence[mpz], demand: Sequence[mpz], costs: Array) -> Array:
    """Optimal potentials after each run of rows has given its mass to one of them, drawn by mass."""
    rng = random.Random(0)
    rows, masses = [], []
    for start in range(0, len(supply), _THINNING):
        ends = list(accumulate(supply[start : start + _THINNING]))
        rows.append(start + bisect_right(ends, ends[-1] * rng.getrandbits(30) >> 30))
        masses.append(ends[-1])
    sample = costs[rows]
    return Simplex(masses, demand, sample).optimize(sample, lambda done: None)
