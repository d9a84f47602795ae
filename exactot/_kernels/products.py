"""The dense coefficients of a product, by a tree in which each node is built in its cheapest way.

A node is one factor as it stands, a run of shifts and additions, a recurrence, or the product of two
nodes packed into GMP integers. FLINT's own product is as fast, but it holds the GIL.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple, TypeAlias

import gmpy2
from gmpy2 import mpz

from .._laws.factored import Factor, Factored
from .._runtime import work
from .._runtime.work import as_float
from .engine import INTEGER_BYTES, product_seconds
from .parallel import without_gil
from .relation import Shape, stride, strided_coefficients
from .words import integers, shift_bytes, shift_product, shift_seconds

Factors: TypeAlias = tuple[Factor, ...]


class Node(NamedTuple):
    """A way to find the first ``length`` coefficients of a product, each of up to ``bits`` bits."""

    way: Literal["factor", "shift", "recurrence", "multiply"]
    factors: Factors
    length: int
    bits: float
    seconds: float
    memory: float
    parts: tuple[Node, ...] = ()


def list_bytes(length: float, bits: float) -> float:
    return length * (bits / 8 + INTEGER_BYTES)


def in_order(factors: Sequence[Factor]) -> Factors:
    """Those that add the least length for their bits come first, which keeps partial products small."""
    return tuple(sorted(factors, key=lambda f: as_float(f.exponents[-1]) / math.log2(sum(f.weights))))


def halve(factors: Factors, limit: int) -> tuple[Factors, Factors]:
    """Cut the sequence where both products have the same size. The cut may divide a power."""
    counts = [0, *accumulate(factor.repeat for factor in factors)]
    degrees = [0, *accumulate(factor.repeat * factor.exponents[-1] for factor in factors)]
    bits = [0, *accumulate(factor.repeat * math.log2(sum(factor.weights)) for factor in factors)]

    def place(cut: int) -> tuple[int, int]:
        index = max(0, bisect_left(counts, cut) - 1)
        return index, cut - counts[index]

    def is_past_middle(cut: int) -> bool:
        index, copies = place(cut)
        degree = degrees[index] + copies * factors[index].exponents[-1]
        size = bits[index] + copies * math.log2(sum(factors[index].weights))
        return min(degree, limit) * (size + 64) >= min(degrees[-1] - degree, limit) * (bits[-1] - size + 64)

    index, copies = place(bisect_left(range(counts[-1] - 1), True, lo=1, key=is_past_middle) or 1)
    cut = factors[index]
    rest = (cut._replace(repeat=cut.repeat - copies),) if copies < cut.repeat else ()
    return (*factors[:index], cut._replace(repeat=copies)), (*rest, *factors[index + 1 :])


class Planner:
    """Finds the cheapest nodes for products up to z**limit, whose coefficients have at most ``cap`` bits.

    A recurrence holds the GIL, and so stalls a second thread. Its seconds count ``stalling`` times.
    """

    def __init__(self, limit: int, cap: float, stalling: float = 1) -> None:
        self._limit, self._cap, self._stalling = limit, cap, stalling
        self._known: dict[Factors, Node] = {}

    def shifted(self, factors: Factors) -> Node:
        """The node that leaves its result in machine words."""
        product = Factored(factors)
        length, bits = min(product.degree, self._limit) + 1, min(product.bits, self._cap)
        seconds = shift_seconds(factors, self._limit, self._cap) + length * (8e-9 + 1e-10 * bits)
        return Node("shift", factors, length, bits, seconds, shift_bytes(length, bits))

    def listed(self, shifted: Node) -> Node:
        """The cheapest node that gives the same product as a list."""
        factors = shifted.factors
        if factors not in self._known:
            self._known[factors] = self._cheapest(shifted)
        return self._known[factors]

    def _cheapest(self, shifted: Node) -> Node:
        _, factors, length, bits, *_ = shifted
        result = list_bytes(length, bits)
        copies = sum(factor.repeat for factor in factors)
        if copies <= 1:
            return Node("factor", factors, length, bits, 1e-8 * length, result)
        best = shifted._replace(
            seconds=shifted.seconds + length * (3e-7 + 2e-10 * bits),
            memory=max(shifted.memory, result + length * (bits / 4 + 12)),
        )
        if copies > 2 * len(factors):
            shape = Shape.of(factors)
            seconds = shape.setup_seconds + length / stride(factors) * shape.step_seconds(bits)
            seconds *= self._stalling
            if seconds < best.seconds:
                memory = result + 8 * shape.order + shape.terms * (shape.bits + 1000)
                best = Node("recurrence", factors, length, bits, seconds + 1e-8 * length, memory)
        packed = length * (bits + 8) / 2
        joining = 2e-5 + 2.5e-7 * length + product_seconds(packed, packed)
        # The parts cost at least half as much as joining them, and weighing them takes time too.
        if best.seconds < 1.5 * joining + 1e-4 * len(factors):
            return best
        first, second = (self.listed(self.shifted(half)) for half in halve(factors, self._limit))
        width = first.bits + second.bits + 8
        packed = (first.length + second.length) * width
        seconds = first.seconds + second.seconds + 2e-5 + 1.2e-7 * (first.length + second.length + length)
        seconds += 2 * product_seconds(packed / 4, packed / 4)
        if seconds >= best.seconds:
            return best
        held = list_bytes(first.length, first.bits)
        working = max(4.5 * packed / 8, 3 * packed / 8 + result)
        memory = held + list_bytes(second.length, second.bits) + working
        memory = max(memory, first.memory, held + second.memory)
        return Node("multiply", factors, length, bits, seconds, memory, (first, second))


def coefficients(node: Node) -> list[mpz]:
    limit = node.length - 1
    if node.way == "shift":
        return integers(shift_product(node.factors, limit, node.bits))
    if node.way == "multiply":
        first, second = node.parts
        middle, end = first.seconds / node.seconds, (first.seconds + second.seconds) / node.seconds
        with work.during(0, middle):
            left = coefficients(first)
        with work.during(middle, end):
            right = left if first is second else coefficients(second)
        work.report(end)
        return _multiply(left, right, node.length)
    found = [mpz(0)] * node.length
    if node.way == "recurrence":
        found[:: stride(node.factors)] = strided_coefficients(node.factors, limit)
    else:
        exponents, weights, _ = node.factors[0] if node.factors else ((0,), (1,), 1)
        for exponent, weight in zip(exponents, weights, strict=True):
            found[exponent] = mpz(weight)
    return found


def _multiply(first: list[mpz], second: list[mpz], length: int) -> list[mpz]:
    """The first coefficients of a product, by Kronecker substitution. The operands are emptied.

    The values at x and -x give the even and the odd coefficients apart, so x needs only half the bits
    of one. Two products of half the size take half the memory, and stay longer in the cache.
    """
    half = (max(first).bit_length() + sum(second).bit_length() + 1) // 2
    ours = _at_both_signs(first, half)
    theirs = ours.copy() if second is first else _at_both_signs(second, half)
    with without_gil():
        minus = ours.pop() * theirs.pop()
        plus = ours.pop() * theirs.pop()
    found = [mpz(0)] * length
    for odd in (0, 1):
        packed = (plus - minus if odd else plus + minus) >> (1 + odd * half)
        count = (length + 1 - odd) // 2
        part = gmpy2.unpack(gmpy2.f_mod_2exp(packed, 2 * half * count), 2 * half)[:count]
        found[odd : odd + 2 * len(part) : 2] = part
    return found


def _at_both_signs(polynomial: list[mpz], half: int) -> list[mpz]:
    even, odd = gmpy2.pack(polynomial[::2], 2 * half), gmpy2.pack(polynomial[1::2], 2 * half) << half
    polynomial.clear()
    return [even + odd, even - odd]
