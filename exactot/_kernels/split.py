"""The kernel "split": P = A * B is never formed, and a tail is A dotted with running sums of B."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, chain, repeat
from operator import mul

from flint import fmpz
from gmpy2 import mpz

from .._laws.dense import cut_product, dense_estimate
from .._laws.factored import Factor, Factored
from .._laws.regions import Regions, Totals
from .._runtime import timings, work
from .._runtime.work import Estimate, as_float
from .kernel import INTEGER_BYTES, Kernel, Offer, Question, from_shortfalls, product_steps


def split_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    if question.regions:
        return None
    return Offer(split_estimate(law, question.limit), partial(Split, law, question.limit))


def split_estimate(law: Factored, limit: int, most_bits: float = math.inf) -> Estimate:
    """For weights that are cut to ``most_bits`` by a modulus. Their products are twice as long."""
    halves = [Factored(half) for half in _halves(law)]
    lengths = [min(half.degree, limit) + 1 for half in halves]
    bits = [min(half.bits, most_bits) for half in halves]
    first, second = (
        dense_estimate(length, min(half.bits, 2 * most_bits), half.copies)
        for length, half in zip(lengths, halves, strict=True)
    )
    levels = 1 + 0.7 * math.log2(max(1, law.bits / (4 * most_bits)))  # that are as long as the top one
    held = as_float(lengths[0]) * (bits[0] / 8 + INTEGER_BYTES)
    sums = 2 * as_float(limit + 1) * (bits[1] / 8 + INTEGER_BYTES)
    steps = 3 * as_float(min(lengths)) * (1 + product_steps(*bits)) + 3 * as_float(limit)
    seconds = levels * (first.seconds + second.seconds) + timings.STEP * steps
    return Estimate(max(first.memory, held + max(second.memory, sums)), seconds)


class Split(Kernel):
    """A kernel that holds two dense halves A and B of the product.

    The shortfall at m is the coefficient of z**(m - 1) in A * B / (1 - z)**2, exact or for a modulus.
    """

    def __init__(self, law: Factored, limit: int, modulus: int | None = None) -> None:
        super().__init__(limit)
        halves = []
        for index, half in enumerate(_halves(law)):
            with work.during(index * 0.45, (index + 1) * 0.45):
                halves.append(cut_product(half, limit + 1, modulus).coeffs())
        self._first, second = sorted(halves, key=len)
        self._sums = list(accumulate(accumulate(chain(second, repeat(fmpz(0), limit + 1 - len(second))))))
        self._known = {0: mpz(0)}

    def totals(self, regions: Regions) -> Totals:
        return from_shortfalls(regions, self._known, self.shortfalls)

    def shortfalls(self, points: Sequence[int]) -> list[mpz]:
        return [mpz(int(sum(map(mul, self._first, self._sums[m - 1 :: -1])))) for m in points]


def _halves(law: Factored) -> tuple[tuple[Factor, ...], tuple[Factor, ...]]:
    """Cut the factors where both products have about the same size. The cut may divide a power."""
    factors = law.rising
    counts = [0, *accumulate(factor.repeat for factor in factors)]
    degrees = [0, *accumulate(factor.repeat * factor.exponents[-1] for factor in factors)]

    def place(cut: int) -> tuple[int, int]:
        index = max(0, bisect_left(counts, cut) - 1)
        return index, cut - counts[index]

    def is_past_middle(cut: int) -> bool:
        index, copies = place(cut)
        degree = degrees[index] + copies * factors[index].exponents[-1]
        return degree * cut >= (degrees[-1] - degree) * (counts[-1] - cut)

    index, copies = place(bisect_left(range(counts[-1] - 1), True, lo=1, key=is_past_middle) or 1)
    cut = factors[index]
    rest = (cut._replace(repeat=cut.repeat - copies),) if copies < cut.repeat else ()
    return (*factors[:index], cut._replace(repeat=copies)), (*rest, *factors[index + 1 :])
