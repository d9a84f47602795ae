"""The work for one modulus 2**e - 1. For distinct primes e these are coprime, and reducing is adding."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import accumulate, chain, repeat
from operator import mul
from typing import Any, TypeAlias

from flint import fmpz, fmpz_poly

from ..._laws.factored import Factor
from ..._numbers.balanced import fold
from ..._runtime import work
from ..._runtime.work import Estimate
from ..products import Factors, halve

_Tree: TypeAlias = "fmpz_poly | tuple[_Tree, _Tree]"

_SLACK = 64  # bits by which a reduced number may exceed its modulus


class Job:
    """A product up to z**limit, as 2**depth blocks that are multiplied out once and serve every modulus.

    It travels as its factors alone. Each worker builds the blocks at its first task and keeps them.
    """

    def __init__(self, factors: Factors, limit: int, depth: int, memory: float) -> None:
        self.factors, self.limit, self._depth, self._memory = factors, limit, depth, memory
        self._halves: list[_Tree] = []
        self._building = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.factors, self.limit, self._depth, self._memory)

    def residues(self, exponent: int, points: Sequence[int]) -> list[int]:
        """The shortfalls at ``points``, which lie in 1..limit + 1, modulo 2**exponent - 1.

        With P = A * B, the shortfall at m is the coefficient of z**(m - 1) in A * (B / (1 - z)**2).
        """
        with self._building:
            if not self._halves:
                work.require(Estimate(self._memory, 0), "a worker's share of the modular method")
                self._halves = [self._tree(half, self._depth - 1) for half in halve(self.factors, self.limit)]
        first, second = (self._product(half, exponent).coeffs() for half in self._halves)
        padded = chain(second, repeat(fmpz(0), self.limit + 1 - len(second)))
        sums = list(accumulate(accumulate(padded)))
        return [int(sum(map(mul, first, sums[m - 1 :: -1])) % (fmpz(2) ** exponent - 1)) for m in points]

    def _tree(self, factors: Factors, depth: int) -> _Tree:
        if depth and sum(factor.repeat for factor in factors) > 1:
            first, second = halve(factors, self.limit)
            return self._tree(first, depth - 1), self._tree(second, depth - 1)
        return fold(self._multiply, map(self._power, factors), fmpz_poly([1]))

    def _power(self, factor: Factor) -> fmpz_poly:
        base = fmpz_poly()
        for exponent, weight in zip(factor.exponents[::-1], factor.weights[::-1], strict=True):
            base[exponent] = weight
        return base.pow_trunc(factor.repeat, min(factor.repeat * factor.exponents[-1], self.limit) + 1)

    def _product(self, tree: _Tree, exponent: int) -> fmpz_poly:
        if isinstance(tree, tuple):
            tree = self._multiply(self._product(tree[0], exponent), self._product(tree[1], exponent))
        return _reduced(tree, exponent)

    def _multiply(self, first: fmpz_poly, second: fmpz_poly) -> fmpz_poly:
        return first.mul_low(second, self.limit + 1)


def _reduced(poly: fmpz_poly, exponent: int) -> fmpz_poly:
    """Short coefficients with the same residues. A number may be cut at any multiple of the exponent."""
    cuts, bits = [], poly.height_bits()
    while bits > exponent + _SLACK:
        cut = exponent * max(1, round(bits / (2 * exponent)))
        cuts.append((cut, fmpz(2) ** cut - 1))
        bits = max(cut, bits - cut) + 1
    result = fmpz_poly()
    for index in reversed(range(poly.length())):
        number = poly[index]
        for cut, mask in cuts:
            number = (number >> cut) + (number & mask)
        result[index] = number
    return result
