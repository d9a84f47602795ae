"""The kernel that never forms the top product: a tail is one half dotted with running sums of the other."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate, chain, repeat
from operator import mul
from typing import Any, NamedTuple

from gmpy2 import mpz

from .._errors import TooLargeError
from .._laws.factored import Factored
from .._runtime import work
from .._runtime.threads import cores
from .._runtime.work import Estimate, as_float
from . import words
from .engine import Engine, Plan, product_seconds
from .parallel import both, is_worth_a_thread, without_gil
from .products import Node, Planner, coefficients, halve, in_order, list_bytes

_LONGEST = 2**31 - 1  # running sums of more digits would overflow a word
_LARGEST_BITS = 2**37  # of one GMP integer
_TWO_THREADS = 0.6  # of the time that one would take
_UNLOCKED_BITS = 8000  # products of longer numbers are worth releasing the GIL for


class _Form(NamedTuple):
    """One way to hold a half: in machine words, or as a list of GMP integers."""

    build: Callable[[Node], Any]
    running_sums: Callable[[Any, int], Any]
    dot: Callable[[Any, Any, int, range], mpz]  # the sum of first[k] * second[z - k] over k in the range


def _word_dot(first: words.Words, second: words.Words, z: int, span: range) -> mpz:
    return words.dot(first[:, span.start : span.stop], second[:, z - span.start :: -1][:, : len(span)])


def _list_sums(numbers: list[mpz], length: int) -> list[mpz]:
    return list(accumulate(chain(numbers, repeat(0, length - len(numbers)))))


def _list_dot(first: list[mpz], second: list[mpz], z: int, span: range) -> mpz:
    products = map(mul, first[span.start : span.stop], second[z - span.start :: -1])
    if second[z].bit_length() < _UNLOCKED_BITS:
        return mpz(sum(products))
    with without_gil():
        return mpz(sum(products))


_WORDS = _Form(
    lambda node: words.shift_product(node.factors, node.length - 1, node.bits),
    words.running_sums,
    _word_dot,
)
_LISTS = _Form(coefficients, _list_sums, _list_dot)


def split_plans(factored: Factored, limit: int, bits: float) -> list[Plan]:
    """One plan for each form. No coefficient up to z**limit has more than ``bits`` bits."""
    length = as_float(limit + 1)
    if length > _LONGEST or length * bits > _LARGEST_BITS:
        size = list_bytes(length, bits)
        return [Plan(Estimate(3 * size, 1e-7 * size), _refuse)]
    may_stall = cores() > 1 and any(factor.repeat > 1 for factor in factored.factors)
    planner = Planner(limit, bits, 1 / _TWO_THREADS if may_stall else 1)
    halves = halve(in_order(factored.factors), limit)
    shifted = sorted(map(planner.shifted, halves), key=lambda node: node.length)
    plans = [_in_words(shifted, limit), _in_lists(list(map(planner.listed, shifted)), limit)]
    if may_stall and not work.fits(plans[-1].estimate):  # recurrences take less memory than products
        plans.append(_in_lists(list(map(Planner(limit, bits).listed, shifted)), limit))
    return [plan for plan in plans if plan.estimate.seconds < math.inf]


def _in_words(halves: list[Node], limit: int) -> Plan:
    (short, long), length = halves, limit + 1
    summed = long.bits + math.log2(length)
    dots = 3 * words.dot_seconds(short.length, short.bits, summed)
    held = 4 * (short.length * words.digits(short.bits) + length * (2 * words.digits(summed) + 8))
    return _plan(_WORDS, halves, limit, held, length * 1e-8 * words.digits(summed), dots, True)


def _in_lists(halves: list[Node], limit: int) -> Plan:
    (short, long), length = halves, limit + 1
    summed = long.bits + math.log2(length)
    dots = 3 * short.length * (product_seconds(short.bits, summed) + 5e-8 + 1e-11 * (short.bits + summed))
    held = list_bytes(short.length, short.bits) + 2 * list_bytes(length, summed)
    summing = length * (2e-7 + 1.5e-10 * summed)
    return _plan(_LISTS, halves, limit, held, summing, dots, long.bits > _UNLOCKED_BITS)


def _refuse() -> Engine:
    raise TooLargeError(f"the halves of the table are longer than GMP allows; {work.current().way_out}")


def _plan(
    form: _Form, halves: list[Node], limit: int, held: float, summing: float, dots: float, unlocked: bool
) -> Plan:
    """``held`` bytes stay, and the running sums and the three dot products take so many seconds."""
    short, long = halves
    seconds = short.seconds + long.seconds + dots * unlocked
    if cores() > 1:
        seconds = min(seconds, _TWO_THREADS * seconds + 0.004)
    estimate = Estimate(
        max(short.memory + long.memory, held + max(short.memory, long.memory) / 2) + 3e6 * (limit > 10**4),
        seconds + summing + dots * (not unlocked) + 1e-4,
    )

    def build() -> Engine:
        threaded = is_worth_a_thread(estimate)
        first, second = both(partial(form.build, short), partial(form.build, long), threaded)
        second = form.running_sums(second, limit + 1)
        return Split(form, first, short.length, second, limit, threaded and unlocked and dots > 0.01)

    return Plan(estimate, build)


class Split(Engine):
    """With P = A * B, the mass up to z is the coefficient of z**z in A * (B / (1 - z))."""

    def __init__(self, form: _Form, half: Any, length: int, sums: Any, limit: int, threaded: bool) -> None:
        self.limit, self._form, self._threaded = limit, form, threaded
        self._half, self._length = half, length
        self._sums, self._sums_of_sums = sums, form.running_sums(sums, limit + 1)
        self._masses: dict[int, mpz] = {}

    def mass(self, z: int) -> mpz:
        if z not in self._masses:
            self._masses[z] = self._coefficient(self._sums, z)
        return self._masses[z]

    def shortfall(self, z: int) -> mpz:
        return self._coefficient(self._sums_of_sums, z - 1) if z else mpz(0)

    def _coefficient(self, sums: Any, z: int) -> mpz:
        span, dot = range(min(self._length, z + 1)), partial(self._form.dot, self._half, sums, z)
        if not self._threaded:
            return dot(span)
        middle = len(span) // 2
        low, high = both(lambda: dot(span[:middle]), lambda: dot(span[middle:]), True)
        return low + high
