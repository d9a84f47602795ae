"""The kernel "meet": two sparse halves, whose pairs of terms are counted without being listed."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._laws.factored import WORD_BITS, Factor, Factored, integers, running_terms
from .._laws.regions import Regions, Totals
from .._laws.sparse import sparse_estimate, sparse_product
from .._runtime import timings, work
from .._runtime.work import Estimate, as_float
from .guess import tail_bits
from .kernel import Kernel, Offer, Question

_Places: TypeAlias = NDArray[np.intp]
_Halves: TypeAlias = tuple[Sequence[Factor], Sequence[Factor]]

_SAMPLE = 1024


def meet_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    """Factors are dealt out in turn, or cut into short and long ones: evenly, or at the widest step."""
    if question.regions:
        return None
    factors, limit, bits = law.rising, question.limit, min(law.bits, tail_bits(law, question.limit))
    rising, falling = [1.0, *running_terms(factors)], [1.0, *running_terms(factors[::-1])][::-1]
    lengths = [0, *(math.log2(factor.exponents[-1]) for factor in factors)]
    even = min(range(len(factors) + 1), key=lambda index: rising[index] + falling[index])
    widest = max(range(len(factors)), key=lambda index: lengths[index + 1] - lengths[index] if index else 0)
    ways = [(factors[:cut], factors[cut:]) for cut in {even, widest}] + [(factors[::2], factors[1::2])]
    offers = sorted(
        (_offer(halves, limit, bits) for halves in ways), key=lambda offer: offer.estimate.seconds
    )
    return next((offer for offer in offers if work.fits(offer.estimate)), offers[0])


def _offer(halves: _Halves, limit: int, bits: float) -> Offer[Kernel]:
    (first, one), (second, other) = (_half_estimate(half, limit, bits) for half in halves)
    if one > other:
        halves, one, other = halves[::-1], other, one
    number = (bits + limit.bit_length()) / 7.5 + 48
    memory = first.memory + second.memory + one * (80 + 3 * number) + other * (30 + 2 * number)
    search = (6 + math.log2(other)) * (4000 + one * (1 + (bits > WORD_BITS) * (1.2 + (bits / 500) ** 2)))
    units = search + (one + other) * (14 if limit >> WORD_BITS else 6)
    seconds = first.seconds + second.seconds + timings.SPARSE * units
    return Offer(Estimate(memory, seconds), partial(Meet, halves, limit))


def _half_estimate(factors: Sequence[Factor], limit: int, bits: float) -> tuple[Estimate, float]:
    """Chernoff's bound on the number of atoms up to the limit says how many terms survive the cut."""
    half, most = Factored(tuple(factors)), as_float(limit + 1)
    if half.degree > 4 * limit:
        counted = Factored(tuple(f._replace(weights=(1,) * len(f.weights)) for f in factors))
        most = min(most, 2 ** min(tail_bits(counted, limit), 1000))
    return sparse_estimate(factors, limit, min(bits, half.bits), most)


class Meet(Kernel):
    """A kernel that holds the terms of two halves of the product, as rows and columns.

    The sums of a row and a column rise along both, so those up to z form a staircase.
    """

    def __init__(self, halves: _Halves, limit: int) -> None:
        super().__init__(limit)
        with work.during(0, 0.45):
            rows = sparse_product(halves[0], limit)
        with work.during(0.45, 0.9):
            columns = sparse_product(halves[1], limit)
        total = int(rows.weights.sum()) * int(columns.weights.sum())
        # The rows fall, so that their partners are looked up in rising order.
        self._rows = integers(rows.exponents[::-1], 2 * limit)
        self._columns = integers(columns.exponents, 2 * limit)
        self._weights = integers(rows.weights[::-1], total)
        self._sums = integers(np.append(0, np.cumsum(columns.weights)), total)
        moments = integers(columns.weights, total * (limit + 1)) * columns.exponents
        self._moments = np.append(0, np.cumsum(moments))
        self._shift = max(0, limit.bit_length() - WORD_BITS + 1)
        self._row_keys = (self._rows >> self._shift).astype(np.int64)
        self._column_keys = (self._columns >> self._shift).astype(np.int64)

    def totals(self, regions: Regions) -> Totals:
        masses, moments = [], []
        for cut in regions.stops.tolist():
            stairs = self._stairs(cut - 1)
            sums = self._rows.astype(self._moments.dtype) * self._sums[stairs] + self._moments[stairs]
            masses.append(self._weight(stairs))
            moments.append(mpz(int(np.dot(sums, self._weights))))
        return Totals(masses, moments)

    def locate(self, rank: mpz, guess: int) -> int:
        """Selection among the pairs between two staircases, which close in at sampled pivots."""
        low, high = np.zeros(len(self._rows), np.intp), self._stairs(self.limit)
        below, reached = mpz(0), self._weight(high)
        if reached < rank:
            return self.limit + 1
        pivot, before = min(guess, self.limit), math.inf
        while True:
            stairs = self._stairs(pivot)
            mass = self._weight(stairs)
            if mass < rank:
                low, below = stairs, mass
            else:
                high, reached = stairs, mass
            rows = np.flatnonzero(low < high)
            counts = (high - low)[rows]
            # A rank next to a known mass belongs to the nearest pair, since each pair weighs at least 1.
            if rank == below + 1:
                return int((self._rows[rows] + self._columns[low[rows]]).min())
            if rank == reached:
                return int((self._rows[rows] + self._columns[high[rows] - 1]).max())
            ends = np.cumsum(counts)
            pairs = int(ends[-1])
            picks = np.arange(pairs) if pairs <= _SAMPLE else self._sample(pairs)
            picked = np.searchsorted(ends, picks, "right")
            sample = np.sort(
                self._rows[rows[picked]] + self._columns[high[rows[picked]] - ends[picked] + picks]
            )
            # Aim a little past the rank, to cut off the larger side. If that failed, take the median.
            share = float((rank - below) * 1024 // (reached - below)) / 1024
            share = share + math.copysign(0.03, 0.5 - share) if 2 * pairs < before else 0.5
            pivot, before = int(sample[int(share * len(sample))]), pairs
            if pivot == sample[-1]:  # perhaps the greatest sum left, at which nothing would be cut off
                if self._weight(self._stairs(pivot - 1)) >= rank:
                    pivot -= 1
                elif self._weight(self._stairs(pivot)) >= rank:
                    return pivot

    @staticmethod
    def _sample(pairs: int) -> _Places:
        return np.array(random.Random(pairs).choices(range(pairs), k=_SAMPLE))

    def _weight(self, stairs: _Places) -> mpz:
        return mpz(int(np.dot(self._weights, self._sums[stairs])))

    def _stairs(self, z: int) -> _Places:
        """For each row, the number of columns whose sum with it is at most z."""
        wanted = (z >> self._shift) - self._row_keys
        stairs = np.searchsorted(self._column_keys, wanted, "right")
        if self._shift:
            # Leading bits settle all but the rows whose last column comes within a carry of z.
            close = np.flatnonzero(self._column_keys[stairs - 1] >= wanted - 1)
            stairs[close] = np.searchsorted(self._columns, z - self._rows[close], "right")
        return stairs
