"""The cheapest product tree for the compiled kernel. Costs are processor cycles for four primes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from .._laws.factored import Factor, Factored

LIGHT = 64  # with a sum of weights under this, a factor needs no long products
_STEP_CYCLES = 90  # of a recurrence, whatever its order
_CACHED_LENGTH = 30_000  # vectors that stay in a core's own cache


class Node(NamedTuple):
    """The product of the copies from ``start`` up to ``stop``, packed only as widely as it needs.

    A chain multiplies by one factor after another, and a transform joins its two ``parts``.
    """

    step: Literal["chain", "recurrence", "transform"]
    start: int
    stop: int
    box: tuple[int, ...]
    length: int
    cycles: float
    room: int  # vectors that it works in
    parts: tuple[Node, ...] = ()


def transform_shape(length: int) -> tuple[int, int]:
    """The base in 4..7 and the depth of the shortest transform, base * 2**depth, that holds so many terms."""
    depth = ((length - 1) // 7).bit_length()
    return max(4, -(-length >> depth)), depth


class ProductTree:
    """Every copy of every factor in a row, from short to long. Running sums price any stretch at once."""

    def __init__(self, law: Factored, limit: int) -> None:
        self.law, self.limit = law, limit
        factors = law.rising
        repeats = [factor.repeat for factor in factors]
        self._owners = np.arange(len(factors)).repeat(repeats)
        self._starts = np.cumsum([0, *repeats]).tolist()

        def running(values: object) -> np.ndarray:
            each = np.asarray(values).repeat(repeats, axis=0)
            return np.concatenate([np.zeros_like(each[:1]), np.cumsum(each, axis=0)])

        extents = [np.max(self.digits(f), axis=1) if law.widths else f.exponents[-1:] for f in factors]
        masses = np.array([math.log2(sum(factor.weights)) for factor in factors])
        terms = np.array([len(factor.weights) for factor in factors])
        self._extents, self._bits = running(extents), running(masses)
        self._spans = self._extents.sum(axis=1)
        self._passes = running(np.where(masses < math.log2(LIGHT), 0.4 + terms / 2.5, 1.4 + 1.1 * terms))
        self._orders = np.cumsum([0, *(factor.exponents[-1] for factor in factors)]).tolist()

    def digits(self, factor: Factor) -> np.ndarray:
        """A row for each axis, and a column for each term."""
        return np.array(np.unravel_index(factor.exponents, self.law.box, order="F"))

    def factors(self, node: Node) -> Iterator[Factor]:
        for index in range(self._owners[node.start], self._owners[node.stop - 1] + 1):
            factor = self.law.rising[index]
            repeat = min(node.stop, self._starts[index + 1]) - max(node.start, self._starts[index])
            yield factor if repeat == factor.repeat else factor._replace(repeat=repeat)

    def stretch(self, first: int, last: int) -> tuple[int, int]:
        """The copies of the factors from ``first`` up to ``last``, in the order of ``law.rising``."""
        return self._starts[first], self._starts[last]

    def passes(self, node: Node) -> float:
        """The cycles for each term of a polynomial that is multiplied by one factor after another."""
        return float(self._passes[node.stop] - self._passes[node.start])

    def halves(self) -> tuple[Node, ...]:
        """One node for the whole, or two whose product need not be formed."""
        whole = self._leaf(0, self.law.copies)
        ways: list[tuple[Node, ...]] = [(whole,)]
        if whole.stop > 1:
            ways.append(self._parts(whole))
            if self.law.bits < 3 * 53:  # then it matters more that each half is exact in doubles for long
                ways.append((self.node(0, whole.stop // 2), self.node(whole.stop // 2, whole.stop)))
        return min(ways, key=lambda nodes: sum(node.cycles + 10 * node.length for node in nodes))

    def node(self, start: int, stop: int) -> Node:
        leaf = self._leaf(start, stop)
        # Two parts save half of what grows with the number of factors, and their join must cost less.
        growing = leaf.cycles - (leaf.step == "recurrence") * _STEP_CYCLES * leaf.length
        if stop - start == 1 or growing < 1.9 * join_cycles(leaf.length):
            return leaf
        first, second = parts = self._parts(leaf)
        base, depth = transform_shape(leaf.length if self.law.widths else first.length + second.length - 1)
        size = base << depth
        cycles = first.cycles + second.cycles + join_cycles(size)
        if cycles >= leaf.cycles:
            return leaf
        room = max(first.room, size + max(size, second.room))
        return Node("transform", start, stop, leaf.box, leaf.length, cycles, room, parts)

    def _parts(self, node: Node) -> tuple[Node, Node]:
        middle = int(self._spans.searchsorted((self._spans[node.start] + self._spans[node.stop]) // 2))
        middle = min(max(middle, node.start + 1), node.stop - 1)
        return self.node(node.start, middle), self.node(middle, node.stop)

    def _leaf(self, start: int, stop: int) -> Node:
        box = tuple((self._extents[stop] - self._extents[start] + 1).tolist())
        size = math.prod(box)
        length = size if self.law.widths else min(size, self.limit + 1)
        in_words = min(1.0, 53 / float(self._bits[stop] - self._bits[start]))  # where one lane serves all
        reached = length * (1 - length / (2 * size)) * (1 if length < _CACHED_LENGTH else 1.5)
        passes = float(self._passes[stop] - self._passes[start])
        cycles = passes * (1 - 0.75 * in_words**2) * (reached + 8) + 3 * length + 50
        if not self.law.widths:
            order = self._orders[self._owners[stop - 1] + 1] - self._orders[self._owners[start]]
            recurring = (
                length * (_STEP_CYCLES + 2.6 * order)
                + 3000
                + 200 * order
                + float(self._bits[stop] - self._bits[start])
            )
            if recurring < cycles:
                return Node("recurrence", start, stop, box, length, recurring, length + 2 * order + 2)
        return Node("chain", start, stop, box, length, cycles, length + 32)


def join_cycles(size: int) -> float:
    return 200 + size * (8 + 4.2 * math.log2(size))
