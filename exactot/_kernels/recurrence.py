"""The kernel "recurrence", for few distinct factors: only the last coefficients are ever kept.

A long way is covered in leaps. The steps of a leap are matrices with short entries, which binary
splitting multiplies together before they meet the long coefficients.
"""

from __future__ import annotations

import math
import operator
from collections import deque
from functools import cached_property, partial
from itertools import accumulate

from flint import fmpz_mat, fmpz_poly
from gmpy2 import divexact, mpz

from .._laws.factored import Factored
from .._laws.regions import Regions, Totals
from .._laws.relation import relation
from .._numbers.balanced import fold
from .._runtime import timings, work
from .._runtime.work import Estimate, as_float
from .kernel import INTEGER_BYTES, Kernel, Offer, Question, product_steps

_STRIDE = 16  # steps whose product is formed once, as a matrix of polynomials in the position


def recurrence_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    if law.widths or question.regions == math.inf:
        return None
    once = Factored(tuple(factor._replace(repeat=1) for factor in law.factors))
    order, distance, bits = as_float(once.degree), as_float(question.limit), law.bits
    short = once.bits + math.log2(once.degree * law.copies + 1)  # the bits of a multiplier u - m * q
    cuts, power = min(question.regions, distance) + 2, question.power
    memory = (order + 12 + cuts * (power + 3)) * (bits / 8 + INTEGER_BYTES) + order * (short + 200)
    step = (once.terms + 1) * (product_steps(bits, short) + 2 + bits / 7000)
    steps, leap = distance * step, 0
    if order < 64 and distance < math.inf:
        strides = max(1, int(min(distance, 2 * bits / (order + 1) / short) / _STRIDE))
        entry = strides * _STRIDE * short
        leaping = distance / (strides * _STRIDE) * _leap_steps(order + 1, strides, entry, bits)
        if leaping + 600 * (order + 1) ** 2 < steps:
            steps, leap = leaping, strides * _STRIDE
            memory += (order + 1) ** 2 * (2 * entry + 100 * strides) + (order + 6) * bits / 2
    steps += order * (len(law.factors) + 20) + cuts * power * (order + power) * (step + 3 * once.terms)
    each = question.each_cell
    estimate = Estimate(memory + distance * each.memory, timings.RECURRENCE * steps + distance * each.seconds)
    return Offer(estimate, partial(Recurrence, law, question.limit, leap))


def _leap_steps(size: float, strides: int, entry: float, bits: float) -> float:
    steps = strides * (25 + 10 * size**2) + size * (size + 1.5) * product_steps(bits, entry)
    for level in range(1, strides.bit_length() + 1):
        steps += 2 ** (level - 1) * 0.8 * size**2.6 * product_steps(entry / 2**level, entry / 2**level)
    return steps


class Recurrence(Kernel):
    """A kernel that walks along the coefficients by their linear recurrence.

    A position m, the coefficients that end at p[m], and the sum of all up to it.
    """

    def __init__(self, law: Factored, limit: int, leap: int) -> None:
        """``leap`` is the number of steps to take at once, or 0 to take them singly."""
        super().__init__(limit)
        self._first, u, q = relation(law.factors)
        self._terms = [(j, mpz(a), mpz(b)) for j, (a, b) in enumerate(zip(u, q, strict=True)) if a or b]
        self._order, self._leap = len(q) - 1, leap
        self._restart()

    def totals(self, regions: Regions) -> Totals:
        runs = list(zip(*(part.tolist() for part in (*regions[:2], *regions[3:5])), strict=True))
        sums = {
            cut: self._moments(cut, regions.power) for cut in sorted({cut for run in runs for cut in run[:2]})
        }
        masses, moments = [], []
        for start, stop, first, slope in runs:
            within = list(map(operator.sub, sums[stop], sums[start]))
            s = fmpz_poly([first - slope * start, slope]) ** regions.power
            masses.append(within[0])
            moments.append(sum(int(s[r]) * moment for r, moment in enumerate(within)))
        running = ([mpz(0), *accumulate(part)] for part in (masses, moments))
        return Totals(*([part[end] for end in regions.ends] for part in running))

    def _moments(self, cut: int, power: int) -> list[mpz]:
        """The sums of k**r * p[k] over k < cut, for r up to ``power``.

        Times m**r and summed over m < cut, the relation ties each to those before and to the last terms.
        """
        if not cut:
            return [mpz(0)] * (power + 1)
        self._go(cut - 1)
        found = [self._mass]
        for r in range(power):
            shares = [
                (j, fmpz_poly([j, 1]) ** r * fmpz_poly([int(u - j * q), -int(q)])) for j, u, q in self._terms
            ]
            *lower, top = map(int, sum((share for _, share in shares), fmpz_poly()).coeffs())
            left_out, later = mpz(0), fmpz_poly()
            for back in reversed(range(self._order)):
                if shares[-1][0] > back:
                    later += shares.pop()[1]
                left_out += int(later(self._m - back)) * self._last[-1 - back]
            found.append(divexact(left_out - sum(map(operator.mul, lower, found)), top))
        return found

    def _next(self) -> mpz:
        m, ((_, _, q0), *later) = self._m + 1, self._terms
        return divexact(sum([(u - m * q) * self._last[-j] for j, u, q in later]), m * q0)

    def _previous(self) -> mpz:
        m, (*others, (_, u_last, q_last)) = self._m, self._terms
        return divexact(sum([(u - m * q) * self._last[-1 - j] for j, u, q in others]), m * q_last - u_last)

    def _restart(self) -> None:
        order, first = self._order, self._first
        self._m, self._mass, self._last = 0, first, deque([mpz(0)] * order + [first], maxlen=order)

    def _go(self, m: int) -> None:
        if self._m - m > (min(m, 64 * _STRIDE) if self._leap else m):
            self._restart()
        while self._m > m:
            self._mass -= self._last[-1]
            self._last.appendleft(self._previous())
            self._m -= 1
        while self._m < m:
            if self._leap and m - self._m >= _STRIDE:
                self._take_leap(min(self._leap, m - self._m) // _STRIDE)
            else:
                for position in range(self._m + 1, min(m, self._m + 256) + 1):
                    self._last.append(self._next())
                    self._m, self._mass = position, self._mass + self._last[-1]
            work.report(self._m / self.limit)

    def _take_leap(self, strides: int) -> None:
        size = self._order + 1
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
        size = self._order + 1
        (_, _, q0), *later = ((j, int(u), int(q)) for j, u, q in self._terms)
        *rows, mass = ([fmpz_poly([int(i == k)]) for k in range(size)] for i in range(size))
        for step in range(1, _STRIDE + 1):
            m = fmpz_poly([step, 1])
            multipliers = [(rows[-j], u - m * q) for j, u, q in later]
            new = [sum((row[k] * by for row, by in multipliers), fmpz_poly()) for k in range(size)]
            denominator = m * q0
            rows = [[entry * denominator for entry in row] for row in rows[1:]] + [new]
            mass = [entry * denominator + added for entry, added in zip(mass, new, strict=True)]
        return [entry for row in (*rows, mass) for entry in row]
