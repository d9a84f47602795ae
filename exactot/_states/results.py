"""The states of curves, laws and counts. They hold the problem, and the rest is found again on first use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from gmpy2 import mpq, mpz

from .._knapsack.calls import Calls
from .._knapsack.count import Count
from .._knapsack.instance import Knapsack
from .._knapsack.turning import Turn
from .._laws.factored import Factor, Factored
from .._laws.lattice import LatticeSum
from .._problem.instance import Instance
from .._results.breakpoints import Breakpoints
from .._results.curve import Curve, rebuilt_order
from .._results.generating_function import GeneratingFunction
from .._results.law import Law
from .inputs import State, read_instance, write_instance
from .numbers import read, read_all, read_rows, write, write_all, write_rows


def _read_curve(*instance: Any) -> Curve:
    return Curve(read_instance(instance))


def _write_breakpoints(corner: Callable[[int], Any], length: int, instance: Instance | None) -> State:
    """The problem, or without one every pair."""
    if instance:
        return length, write_instance(instance), None
    return length, None, write_rows(map(corner, range(length)))


def _read_breakpoints(length: int, problem: State | None, corners: Any) -> Breakpoints:
    if problem is None:
        return Breakpoints(read_rows(corners).__getitem__, length, None)
    order = cache(partial(rebuilt_order, instance := read_instance(problem)))
    return Breakpoints(lambda piece: order().corner(piece), length, instance)


def _write_calls(levels: Sequence[mpq], answer: Callable[[mpq], Any], instance: Instance | None) -> State:
    """The levels, and the problem of the built-in oracle or the answers of another."""
    if instance:
        return write_all(levels), write_instance(instance), None
    return write_all(levels), None, write_all(map(answer, levels))


def _read_calls(levels: Any, problem: State | None, answers: Any) -> Calls:
    levels = read_all(levels)
    if problem is None:
        return Calls(levels, dict(zip(levels, read_all(answers), strict=True)).__getitem__)
    order = cache(partial(rebuilt_order, instance := read_instance(problem)))
    return Calls(levels, lambda t: order().value(t), instance)


def _write_count(
    knapsack: Knapsack, count: mpz, method: str, calls: Calls, turn: Turn | None, max_memory: int | None
) -> State:
    numbers = write_all(knapsack.weights), write(knapsack.capacity), write(count)
    return *numbers, method, calls, turn and write_all(turn), max_memory


def _read_count(
    weights: Any, capacity: Any, count: Any, method: str, calls: Calls, turn: Any, max_memory: int | None
) -> Count:
    knapsack = Knapsack(read_all(weights), read(capacity))
    return Count(knapsack, read(count).numerator, method, calls, turn and Turn(*read_all(turn)), max_memory)


def _write_sum(law: LatticeSum) -> State:
    factors = [(write_all(f.exponents), write_all(f.weights), f.repeat) for f in law.factored.factors]
    return write(law.offset), write(law.step), factors


def _read_sum(offset: Any, step: Any, factors: Any) -> LatticeSum:
    made = (Factor(_integers(exponents), _integers(weights), n) for exponents, weights, n in factors)
    return LatticeSum(read(offset), read(step), Factored(tuple(made)))


def _integers(states: Any) -> tuple[int, ...]:
    return tuple(map(int, read_all(states)))


def _write_law(law: LatticeSum, number: mpq, max_memory: int | None) -> State:
    """The number is the mean of a law, or the scale of a generating function."""
    return _write_sum(law), write(number), max_memory


def _read_law(law: State, mean: Any, max_memory: int | None) -> Law:
    return Law(_read_sum(*law), read(mean), max_memory)


def _read_function(law: State, scale: Any, max_memory: int | None) -> GeneratingFunction:
    return GeneratingFunction(_read_sum(*law), max_memory, read(scale))


KINDS = {
    "Breakpoints": (_write_breakpoints, _read_breakpoints),
    "Calls": (_write_calls, _read_calls),
    "Count": (_write_count, _read_count),
    "Curve": (write_instance, _read_curve),
    "GeneratingFunction": (_write_law, _read_function),
    "Law": (_write_law, _read_law),
}
