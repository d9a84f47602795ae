"""The kernel for few distinct factors: follow their recurrence, and keep only its last coefficients.

A long way is covered in leaps. The steps of a leap are matrices with short entries, which binary
splitting multiplies together before they meet the long coefficients.
"""

from __future__ import annotations

import math
import operator
from collections import deque
from functools import cached_property, partial

from flint import fmpz_mat, fmpz_poly
from gmpy2 import divexact, mpz

from .._laws.factored import Factored
from .._numbers.balanced import fold
from .._runtime import work
from .._runtime.work import Estimate, as_float
from .engine import INTEGER_BYTES, Engine, Plan, product_seconds
from .relation import Relation, Shape

_STRIDE = 16  # steps whose product is formed once, as a matrix of polynomials in the position


def recurrence_plans(factored: Factored, limit: int, bits: float) -> list[Plan]:
    shape = Shape.of(factored.factors)
    order, distance = as_float(shape.order), as_float(min(limit, factored.degree))
    memory = (order + 12) * (bits / 8 + INTEGER_BYTES) + shape.terms * (shape.bits + 1000)
    seconds, leap = distance * shape.step_seconds(bits), 0
    if order < 64 and distance < math.inf:
        strides = max(1, int(min(distance, 2 * bits / (order + 1) / shape.bits) / _STRIDE))
        entry = strides * _STRIDE * shape.bits
        leaping = distance / (strides * _STRIDE) * _leap_seconds(order + 1, strides, entry, bits)
        if leaping + 5e-5 * (order + 1) ** 2 < seconds:
            seconds, leap = leaping, strides * _STRIDE
            memory += (order + 1) ** 2 * (2 * entry + 100 * strides) + (order + 6) * bits / 2
    estimate = Estimate(memory, seconds + shape.setup_seconds)
    return [Plan(estimate, partial(Recurrence, factored, limit, leap))]


def _leap_seconds(size: float, strides: int, entry: float, bits: float) -> float:
    seconds = strides * (2e-6 + 8e-7 * size**2) + size * (size + 1.5) * product_seconds(bits, entry)
    for level in range(1, strides.bit_length() + 1):
        seconds += 2 ** (level - 1) * 0.8 * size**2.6 * product_seconds(entry / 2**level, entry / 2**level)
    return seconds


class Recurrence(Engine):
    """A position m, the coefficients that end at p[m], and the sum of all up to it."""

    def __init__(self, factored: Factored, limit: int, leap: int) -> None:
        """``leap`` is the number of steps to take at once, or 0 to take them singly."""
        self.limit, self._degree, self._leap = limit, factored.degree, leap
        self._relation, self._report = Relation(factored.factors), work.report
        self._reported = 0
        self._restart()

    def mass(self, z: int) -> mpz:
        self._go(min(z, self._degree))
        return self._mass

    def shortfall(self, z: int) -> mpz:
        # Summed over the positions up to m, the relation ties the moment to the mass and the last terms.
        mass = below = self.mass(z)
        known = weight = left_out = mpz(0)
        back = 0
        for j, u, q in self._relation.terms:
            while back < j:
                coefficient = self._last[-1 - back]
                below, left_out = below - coefficient, left_out + (self._m - back) * coefficient
                back += 1
            known, weight = known + (u - j * q) * below + q * left_out, weight + q
        return z * mass - divexact(known, weight)

    def _restart(self) -> None:
        order, first = self._relation.order, self._relation.first
        self._m, self._mass, self._last = 0, first, deque([mpz(0)] * order + [first], maxlen=order)

    def _go(self, m: int) -> None:
        if self._m - m > (min(m, 64 * _STRIDE) if self._leap else m):
            self._restart()
        while self._m > m:
            self._mass -= self._last[-1]
            self._last.appendleft(self._relation.previous(self._m, self._last))
            self._m -= 1
        while self._m < m:
            if self._leap and m - self._m >= _STRIDE:
                self._take_leap(min(self._leap, m - self._m) // _STRIDE)
            else:
                for position in range(self._m + 1, min(m, self._m + 256) + 1):
                    self._last.append(self._relation.next(position, self._last))
                    self._m, self._mass = position, self._mass + self._last[-1]
            if self._m > self._reported:
                self._reported = self._m
                self._report(self._m / self.limit)

    def _take_leap(self, strides: int) -> None:
        size = self._relation.order + 1
        starts = range(self._m, self._m + strides * _STRIDE, _STRIDE)
        matrices = (fmpz_mat(size, size, [entry(m) for entry in self._stride]) for m in reversed(starts))
        leap = fold(operator.mul, matrices, fmpz_mat(0, 0))
        rows = [[mpz(int(entry)) for entry in row] for row in leap.tolist()]
        state = [*self._last, self._mass]
        *last, self._mass = (divexact(sum(map(operator.mul, row, state)), rows[-1][-1]) for row in rows)
        self._last.extend(last)
        self._m = starts.stop

    @cached_property
    def _stride(self) -> list[fmpz_poly]:
        """The entries of the matrix that moves (last coefficients, mass) on from m, as polynomials in m.

        Their common denominator is the last entry, since the mass is carried over unchanged.
        """
        size = self._relation.order + 1
        (_, _, q0), *later = ((j, int(u), int(q)) for j, u, q in self._relation.terms)
        *rows, mass = ([fmpz_poly([int(i == k)]) for k in range(size)] for i in range(size))
        for step in range(1, _STRIDE + 1):
            m = fmpz_poly([step, 1])
            multipliers = [(rows[-j], u - m * q) for j, u, q in later]
            new = [sum((row[k] * by for row, by in multipliers), fmpz_poly()) for k in range(size)]
            denominator = m * q0
            rows = [[entry * denominator for entry in row] for row in rows[1:]] + [new]
            mass = [entry * denominator + added for entry, added in zip(mass, new, strict=True)]
        return [entry for row in (*rows, mass) for entry in row]
