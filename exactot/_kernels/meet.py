"""Meet in the middle: two sparse halves, whose pairs of terms are counted without being listed."""

from __future__ import annotations

import math
import random
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._laws.expand import sparse_estimate, sparse_terms
from .._laws.factored import Factor, Factored, running_terms
from .._runtime import work
from .._runtime.work import Estimate, as_float
from .engine import Engine, Plan
from .guess import tail_bits
from .relation import strided_coefficients

_Integers: TypeAlias = NDArray[Any]  # of int64 where that cannot overflow, else of Python's integers
_Places: TypeAlias = NDArray[np.intp]

_WORD = 62
_SAMPLE = 1024


class _Half(NamedTuple):
    exponents: _Integers
    weights: _Integers


def meet_plans(factored: Factored, limit: int, bits: float) -> list[Plan]:
    """Factors are dealt out in turn, or cut into short and long ones if the short have few sums."""
    factors = sorted(factored.factors, key=lambda factor: factor.exponents[-1])
    rising, falling = [1.0, *running_terms(factors)], [1.0, *running_terms(factors[::-1])][::-1]
    cut = min(range(len(factors) + 1), key=lambda index: rising[index] + falling[index])
    plans = []
    for halves in ((factors[:cut], factors[cut:]), (factors[::2], factors[1::2])):
        (first, one), (second, other) = (_half_estimate(half, limit, bits) for half in halves)
        if one > other:
            halves, one, other = halves[::-1], other, one
        wide, heavy = limit >> _WORD > 0, bits > _WORD
        number = (bits + limit.bit_length()) / 7.5 + 48
        memory = first.memory + second.memory + one * (80 + 3 * number) + other * (30 + 2 * number)
        passes = 6 + math.log2(other)
        search = one * passes * (2e-8 + heavy * (3e-8 + 1e-13 * bits**2)) + 1e-4 * passes
        seconds = first.seconds + second.seconds + search + (one + other) * (1.5e-7 + 2e-7 * wide)
        plans.append(Plan(Estimate(memory, seconds), partial(Meet, halves, limit)))
    return plans


def _half_estimate(factors: list[Factor], limit: int, bits: float) -> tuple[Estimate, float]:
    """The cost of ``_half``, and a bound on its number of terms."""
    half = Factored(tuple(factors))
    most, bits = as_float(limit + 1), min(bits, half.bits)
    if half.degree > 4 * limit:
        counted = Factored(tuple(f._replace(weights=(1,) * len(f.weights)) for f in factors))
        most = min(most, 2 ** min(tail_bits(counted, limit), 1000))
    length = min(limit, half.degree).bit_length()
    size = 34 + (length > _WORD) * (40 + length / 7.5) + (bits > _WORD) * (40 + bits / 7.5)
    each = 2.5e-8 + (length > _WORD) * 8e-8 + (bits > _WORD) * (4e-8 + 1e-10 * bits)
    memory = seconds = 0.0
    before = 1.0
    for factor, after in zip(factors, running_terms(factors), strict=True):
        own: float = len(factor.weights)
        if factor.repeat > 1 and own == 2:
            own = min(factor.repeat, limit // factor.exponents[1]) + 1
            seconds += own * (1e-6 + 2e-10 * bits)
        elif factor.repeat > 1:
            power = Factored((factor,))
            own, cost = power.terms, sparse_estimate(power)
            memory, seconds = max(memory, cost.memory + before * size), seconds + cost.seconds
        memory = max(memory, (before * own + before + own) * size)
        seconds += 3e-5 + 5e-6 * min(before, own) + before * own * each * math.log2(min(before, own) + 1)
        before = min(after, most)
    return Estimate(memory, seconds), before


def _integers(numbers: Any, bound: int) -> _Integers:
    """The numbers in an array whose arithmetic is exact up to ``bound``."""
    return np.asarray(numbers, dtype=object if bound >> _WORD else np.int64)


def _power(factor: Factor, limit: int) -> tuple[list[int], list[int]]:
    exponents: Any = factor.exponents
    weights: Any = factor.weights
    if factor.repeat > 1 and len(exponents) == 2:
        weights = strided_coefficients([factor], limit)
        exponents = range(0, len(weights) * exponents[1], exponents[1])
    elif factor.repeat > 1:
        exponents, weights = sparse_terms(Factored((factor,)))
    kept = [exponent for exponent in exponents if exponent <= limit]
    return kept, list(map(int, weights[: len(kept)]))


def _half(factors: list[Factor], limit: int) -> _Half:
    """The terms of a product up to z**limit, in rising order."""
    half = _Half(np.zeros(1, np.int64), np.ones(1, np.int64))
    for done, factor in enumerate(factors):
        exponents, weights = _power(factor, limit)
        top = min(limit, int(half.exponents[-1]) + exponents[-1])
        mass = int(half.weights.sum()) * sum(weights)
        few, many = sorted(
            (_Half(_integers(e, top), _integers(w, mass)) for e, w in (half, (exponents, weights))),
            key=lambda part: len(part.weights),
        )
        ends = np.searchsorted(many.exponents, top - few.exponents, "right")
        sums = np.concatenate([many.exponents[:n] + e for e, n in zip(few.exponents, ends, strict=True)])
        products = np.concatenate([many.weights[:n] * w for w, n in zip(few.weights, ends, strict=True)])
        del half, few, many
        order = np.argsort(sums, kind="stable")  # which merges the sorted runs
        sums = sums[order]
        products = products[order]
        starts = np.flatnonzero(np.append(True, sums[1:] != sums[:-1]))
        del order
        half = _Half(sums, products)
        if len(starts) < len(sums):
            half = _Half(sums[starts], np.add.reduceat(products, starts))
        del sums, products, starts
        work.report(((done + 1) / len(factors)) ** 4)
    return half


class Meet(Engine):
    """The sums of a row and a column rise along both, so those up to z form a staircase."""

    def __init__(self, halves: tuple[list[Factor], list[Factor]], limit: int) -> None:
        with work.during(0, 0.45):
            rows = _half(halves[0], limit)
        with work.during(0.45, 0.9):
            columns = _half(halves[1], limit)
        self.limit = limit
        total = int(rows.weights.sum()) * int(columns.weights.sum())
        # The rows fall, so that their partners are looked up in rising order.
        self._rows = _integers(rows.exponents[::-1], 2 * limit)
        self._columns = _integers(columns.exponents, 2 * limit)
        self._weights = _integers(rows.weights[::-1], total)
        self._sums = _integers(np.append(0, np.cumsum(columns.weights)), total)
        moments = _integers(columns.weights, total * (limit + 1)) * columns.exponents
        self._moments = np.append(0, np.cumsum(moments))
        self._shift = max(0, limit.bit_length() - _WORD + 1)
        self._row_keys = (self._rows >> self._shift).astype(np.int64)
        self._column_keys = (self._columns >> self._shift).astype(np.int64)
        self._masses: dict[int, mpz] = {}

    def mass(self, z: int) -> mpz:
        if z not in self._masses:
            self._masses[z] = self._weight(self._stairs(z))
        return self._masses[z]

    def shortfall(self, z: int) -> mpz:
        stairs = self._stairs(z)
        gaps = (z - self._rows).astype(self._moments.dtype) * self._sums[stairs] - self._moments[stairs]
        return mpz(int(np.dot(gaps, self._weights)))

    def locate(self, rank: mpz, guess: int) -> int:
        """Selection among the pairs between two staircases, which close in at sampled pivots."""
        low, high = np.zeros(len(self._rows), np.intp), self._stairs(self.limit)
        below, reached = mpz(0), self._weight(high)
        if reached < rank:
            return self.limit + 1
        pivot, before = min(guess, self.limit), math.inf
        while True:
            stairs = self._stairs(pivot)
            mass = self._masses[pivot] = self._weight(stairs)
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
                if self.mass(pivot - 1) < rank <= self.mass(pivot):
                    return pivot
                pivot -= self.mass(pivot - 1) >= rank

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
