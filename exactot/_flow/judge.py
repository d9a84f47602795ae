"""Whether a tree that is optimal for rounded costs is optimal for the exact ones, and if not, a way on.

The way on is iterative refinement: the reduced costs that are in doubt, magnified to fill a word, make
a new matrix, whose optimal tree is truly cheaper.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from .._numbers.arrays import Array
from .._numbers.radicals import Exact, PowerSum
from .._runtime import work
from .._runtime.work import Estimate
from .costs import CostMatrix, rounded
from .simplex import word_bits
from .tree import SpanningTree


class Judge:
    """The exact test of a tree that is optimal for rounded costs.

    It keeps the exact costs that it has made, and the precision that it has needed, for the next tree.
    """

    def __init__(self, costs: CostMatrix) -> None:
        self._places, self._value = costs.places, cache(costs.values.__getitem__)
        self._bits = 2 * word_bits(costs.places.shape[1])

    def better_words(self, tree: SpanningTree, potentials: list[Exact], marked: Array) -> Array | None:
        """Costs in words whose optimum is cheaper than the tree, or None if no marked edge is cheaper.

        The tree's own edges must be marked. After None, the marks that remain are those of the ties.
        """
        n, m = marked.shape
        if np.count_nonzero(marked) == n + m - 1:
            return None
        rows, columns = marked.nonzero()
        self._require(len(rows))
        is_own = tree.holds(rows, columns)
        kept, places = np.unique(self._places[rows, columns], return_inverse=True)
        with work.during(0, 0.6):
            values = [self._value(place) for place in work.counted(kept.tolist())]
        fine = np.zeros((n, m), object)
        while True:
            with work.during(0.6, 0.8):
                integers, error = rounded(values, self._bits)
            fine[rows, columns] = np.array(integers, object)[places]
            prices = tree.potentials(fine)
            own = fine[np.arange(n), tree.homes] - prices[tree.homes]
            reduced, doubt = fine[rows, columns] - prices[columns] - own[rows], 2 * m * error
            if reduced.min() < -2 * doubt:
                return _magnified(marked, np.where(is_own, 0, reduced + doubt))
            is_tie = reduced <= doubt
            unsure = np.flatnonzero(is_tie & ~is_own) if error else np.arange(0)
            with work.during(0.8, 1):
                ties = self._ties(rows[unsure], columns[unsure], tree.homes, potentials)
            if ties is not None:
                is_tie[unsure] = ties
                marked[rows, columns] = is_tie
                return None
            self._bits *= 2
            self._require(len(rows))

    def _require(self, edges: int) -> None:
        size = 16 * self._places.size + edges * (self._bits / 2 + 400)
        work.require(Estimate.of_bytes(size), "telling the costs apart")

    def _ties(self, rows: Array, columns: Array, homes: Array, potentials: list[Exact]) -> list[bool] | None:
        """Which of these edges have a reduced cost of exactly zero, or None if one has a negative one."""

        @cache
        def sign(j: int, cost: int, home: int, home_cost: int) -> int:
            excess = (potentials[home] - potentials[j]) + (self._value(cost) - self._value(home_cost))
            return excess.sign() if isinstance(excess, PowerSum) else (excess > 0) - (excess < 0)

        parts = columns, self._places[rows, columns], homes[rows], self._places[rows, homes[rows]]
        ties = []
        for edge in work.counted(list(zip(*(part.tolist() for part in parts), strict=True))):
            if (found := sign(*edge)) < 0:
                return None
            ties.append(found == 0)
        return ties


def _magnified(marked: Array, reduced: Array) -> Array:
    """A matrix of words from upper bounds on the reduced costs of the marked edges, some of them negative.

    They are rounded up, so a flow that gains in the matrix truly gains. All other edges, and the dearest
    of these, cost more than a cycle can gain on its m edges outside the tree, so no optimum takes them.
    """
    m = marked.shape[1]
    ceiling, gain = 2 ** word_bits(m), -reduced.min()
    matrix = np.full(marked.shape, ceiling)
    matrix[marked] = np.minimum(-(-reduced * (ceiling // (m + 1)) // gain), ceiling)
    return matrix
