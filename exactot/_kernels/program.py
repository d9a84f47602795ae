"""A product tree and its sums, written as a program for the compiled kernel (c/machine.h has the steps)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np

from .._laws.factored import Factor, Integers
from .._laws.regions import Regions
from .._laws.relation import relation
from .tree import LIGHT, Node, ProductTree, transform_shape

Step = IntEnum(
    "Step", "ROOTS WORDS LIGHT HEAVY RECURRENCE SPREAD PRODUCT SHORTFALLS TOTALS FILL GATHER PICK", start=0
)
_SHORT = 2**46  # an integer up to this size is its own residue
_EXACT = 2**53  # and one below this is a double


class Program:
    """A list of steps for the compiled kernel, as it is being written.

    ``words()`` is the program, which needs ``room`` vectors and gives ``outputs`` residues.
    A product is left at the place where it is asked for, and may use all the room after that place.
    """

    def __init__(self, tree: ProductTree, nodes: Sequence[Node], longest: int = 1) -> None:
        """Begin with the roots for these nodes and the ``longest`` other transform, up to ``start``."""
        self._tree, self._pieces, self.outputs = tree, list[Any](), 0
        self._words: list[int] = []
        self.room = self.start = max(root_count(nodes), 1 << transform_shape(longest)[1] >> 1)
        self._add(Step.ROOTS, 0, self.start)

    def words(self) -> Integers:
        return np.concatenate([*self._pieces, np.array(self._words, np.int64)])

    def shortfalls(self, nodes: Sequence[Node], points: Sequence[int]) -> None:
        """Ask for the shortfalls of the product of one or two nodes."""
        length = points[-1]
        cut = (node._replace(length=min(node.length, length)) for node in nodes)
        *others, long = sorted(cut, key=lambda node: node.length)
        self.product(long, self.start)
        self._spread(self.start, length, long.length)
        place, short = self.start + length, others[0].length if others else 1
        if others:
            self.product(others[0], place)
        else:
            self._add(Step.WORDS, place, 1, 0)
        self._add(Step.SHORTFALLS, place, short, self.start, length, len(points), place + short, *points)
        self.room, self.outputs = max(self.room, place + short + len(points)), self.outputs + len(points)

    def totals(self, node: Node, regions: Regions) -> None:
        """Ask for the running mass of each region, followed by its moment if the power is not 0."""
        self.product(node, self.start)
        self._add(Step.TOTALS, self.start, node.length, len(regions.starts), len(regions.ends), regions.power)
        self._extend(
            regions.starts, regions.stops, regions.ends, _digits(regions.firsts), _digits(regions.slopes)
        )
        self.outputs += len(regions.ends) * (2 if regions.power else 1)

    def product(self, node: Node, place: int) -> None:
        self.room = max(self.room, place + node.room)
        if node.step == "chain":
            self._chain(node, place)
        elif node.step == "recurrence":
            first, u, q = relation(list(self._tree.factors(node)))
            self._add(Step.RECURRENCE, place, node.length, len(q) - 1)
            self._extend(_digits(u + q), _digits([int(first)]))
        else:
            base, depth = _shape(node)
            for index, part in enumerate(node.parts):
                self.product(part, place + index * (base << depth))
                self._repack(part, node.box, place + index * (base << depth), base << depth)
            self._add(Step.PRODUCT, place, place + (base << depth), base, depth)

    def fill(self, place: int, numbers: Integers) -> None:
        self._add(Step.FILL, place, len(numbers))
        self._extend(_digits(numbers))
        self.room = max(self.room, place + len(numbers))

    def pick(self, places: Sequence[int]) -> None:
        """Ask for the residues at these places."""
        self._add(Step.PICK, len(places), *places)
        self.outputs += len(places)

    def middle(self, place: int, box: Sequence[int], node: Node, part: Sequence[int], size: int) -> None:
        """Multiply the polynomial at ``place`` by a node, and put the top corner of the result after it.

        The polynomial fills ``box``, and the corner has the shape ``part``. The product is by a cyclic
        transform of ``size`` terms, or for 0 by one factor after another.
        """
        length, starts = math.prod(box), _row_starts(part, box)
        copy, corner = place + length, length - starts[-1] - part[0]
        self._add(Step.GATHER, copy, place, length, 1, 0)
        if size:
            self._spread(copy, size, length)
            self.product(node, copy + size)
            self._repack(node, box, copy + size, size)
            self._add(Step.PRODUCT, copy, copy + size, *transform_shape(size))
        else:
            self._spread(copy, length + 4, length)
            factors = [(factor, self._exponents(factor, box)) for factor in self._tree.factors(node)]
            first = corner - sum(exponents[-1] * factor.repeat for factor, exponents in factors)
            for factor, exponents in factors:
                for _ in range(factor.repeat):  # terms before ``first`` no longer reach the corner
                    skipped, first = max(first, 0), first + exponents[-1]
                    self._add(
                        *self._times(
                            copy + skipped, length - skipped, exponents, factor.weights, copy + length + 4
                        )
                    )
        self._add(Step.GATHER, copy, copy + corner, part[0], len(starts), *starts)

    def _chain(self, node: Node, place: int) -> None:
        """As long as the product's weights are doubles, it is formed once for all primes of a run."""
        room, degree, mass, count = -(-node.length // 32) * 32, 0, 1, 0
        plain, in_lanes = list[int](), list[int]()
        for terms in self._passes(node):
            exponents, weights = zip(*sorted(terms.items()), strict=True)
            degree, own = degree + exponents[-1], sum(weights)
            last, mass = min(degree, node.length - 1), min(mass * own, _EXACT) if own <= _SHORT else _EXACT
            if mass < _EXACT:
                plain += (last // 32 + 1, len(terms), *exponents, *weights)
                count += 1
            else:
                in_lanes += self._times(place, last + 1, exponents, weights, place + room)
        self._add(Step.WORDS, place, room, count, *plain, *in_lanes)

    def _passes(self, node: Node) -> Iterator[dict[int, int]]:
        """The factors in the node's packing. Neighbours are joined where that adds no terms."""
        held: dict[int, int] = {}
        mass = 0
        for factor in self._tree.factors(node):
            terms = dict(zip(self._exponents(factor, node.box), factor.weights, strict=True))
            own = sum(factor.weights)
            for _ in range(factor.repeat):
                joined: dict[int, int] = {}
                if mass * own < (LIGHT if own < 8 and mass < LIGHT else _SHORT) and len(terms) <= 3:
                    for e, w in held.items():
                        for f, v in terms.items():
                            joined[e + f] = joined.get(e + f, 0) + w * v
                if 0 < len(joined) <= len(held) + len(terms):
                    held, mass = joined, mass * own
                    continue
                if held:
                    yield held
                held, mass = terms, own
        yield held

    def _exponents(self, factor: Factor, box: Sequence[int]) -> Sequence[int]:
        if not box[1:]:
            return factor.exponents
        return list((list(accumulate(box[:-1], mul, initial=1)) @ self._tree.digits(factor)).tolist())

    def _times(
        self, place: int, length: int, exponents: Sequence[int], weights: Sequence[int], scratch: int
    ) -> tuple[int, ...]:
        """The step that multiplies so many terms, in whole blocks of four, by one copy of a factor."""
        blocks, terms, own = -(-length // 4), len(exponents), sum(weights)
        if own < LIGHT:
            return (Step.LIGHT, place, blocks, terms, *exponents, *weights)
        digits = (1, *weights) if own <= _SHORT else _digits(weights).tolist()
        self.room = max(self.room, scratch + terms)
        return (Step.HEAVY, place, blocks, terms, scratch, *exponents, *digits)

    def _repack(self, node: Node, box: Sequence[int], place: int, length: int) -> None:
        """Move a node's rows apart, to where they lie in a wider box."""
        starts = _row_starts(node.box, box)
        self._spread(place, length, node.length // len(starts), starts)

    def _spread(self, place: int, length: int, width: int, starts: Sequence[int] = (0,)) -> None:
        self._add(Step.SPREAD, place, length, width, len(starts), *starts)
        self.room = max(self.room, place + length)

    def _add(self, *words: int) -> None:
        self._words += words

    def _extend(self, *arrays: Integers) -> None:
        self._pieces += [
            np.array(self._words, np.int64),
            *(array.astype(np.int64, copy=False) for array in arrays),
        ]
        self._words = []


def root_count(nodes: Sequence[Node]) -> int:
    """The roots of unity that the longest transform under these nodes needs."""
    own = [1 << _shape(node)[1] >> 1 for node in nodes if node.parts]
    return max([1, *own, *(root_count(node.parts) for node in nodes if node.parts)])


def _row_starts(part: Sequence[int], box: Sequence[int]) -> list[int]:
    """Where the rows of a smaller box begin in ``box``."""
    starts = [0]
    for width, stride in zip(part[1:], accumulate(box, mul), strict=False):
        starts = [row * stride + start for row in range(width) for start in starts]
    return starts


def _shape(node: Node) -> tuple[int, int]:
    first, second = node.parts
    return transform_shape(math.prod(node.box) if node.box[1:] else first.length + second.length - 1)


def _digits(numbers: Any) -> Integers:
    """A list of integers for the program: the number of digits of each, and then their digits."""
    is_array = isinstance(numbers, np.ndarray)
    largest = int(abs(numbers).max()) if is_array else max(map(abs, numbers))
    if largest <= _SHORT:
        return np.append(1, np.asarray(numbers, np.int64))
    count = largest.bit_length() // 32 + 1
    data = b"".join(
        n.to_bytes(4 * count, "little", signed=True) for n in (numbers.tolist() if is_array else numbers)
    )
    digits = np.frombuffer(data, "<u4").astype(np.int64)
    digits[count - 1 :: count] = np.frombuffer(data, "<i4")[count - 1 :: count]
    return np.append(count, digits)
