"""The states of curves, laws and counts. They hold the problem, and tables are built again on first use."""

from __future__ import annotations

from typing import Any

from .._knapsack.calls import Calls
from .._knapsack.count import Count
from .._knapsack.instance import Knapsack
from .._knapsack.turning import Turn
from .._laws.factored import Factor, Factored
from .._laws.lattice import LatticeSum
from .._results.curve import Breakpoints, Curve
from .._results.generating_function import GeneratingFunction
from .._results.law import Law
from .inputs import State, read_instance, write_instance
from .numbers import read, read_all, read_rows, write, write_all, write_rows


def _write_curve(curve: Curve) -> State:
    return write_instance(curve._instance)


def _read_curve(*instance: Any) -> Curve:
    return Curve(read_instance(instance))


def _write_breakpoints(pairs: Breakpoints) -> State:
    """The problem, or without one every pair."""
    if pairs._instance:
        return len(pairs), write_instance(pairs._instance), None
    return len(pairs), None, write_rows(map(pairs._corner, range(len(pairs))))


def _read_breakpoints(length: int, instance: State | None, corners: Any) -> Breakpoints:
    if instance is None:
        return Breakpoints(read_rows(corners).__getitem__, length, None)
    curve = _read_curve(*instance)
    return Breakpoints(lambda piece: curve._order.corner(piece), length, curve._instance)


def _write_calls(calls: Calls) -> State:
    """The levels, and the problem of the built-in oracle or the answers of another."""
    if calls._instance:
        return write_all(calls._levels), write_instance(calls._instance), None
    return write_all(calls._levels), None, write_all(map(calls._answer, calls._levels))


def _read_calls(levels: Any, instance: State | None, answers: Any) -> Calls:
    levels = read_all(levels)
    if instance is None:
        return Calls(levels, dict(zip(levels, read_all(answers), strict=True)).__getitem__)
    curve = _read_curve(*instance)
    return Calls(levels, lambda t: curve._order.value(t), curve._instance)


def _write_count(n: Count) -> State:
    knapsack, turn = n._knapsack, n._turn and write_all(n._turn)
    numbers = write_all(knapsack.weights), write(knapsack.capacity), write(n._count)
    return *numbers, n._method, n._calls, turn, n._max_memory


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


def _write_law(law: Law) -> State:
    return _write_sum(law._law), write(law._mean), law._max_memory


def _read_law(law: State, mean: Any, max_memory: int | None) -> Law:
    return Law(_read_sum(*law), read(mean), max_memory)


def _write_function(g: GeneratingFunction) -> State:
    return _write_sum(g._law), write(g._scale), g._max_memory


def _read_function(law: State, scale: Any, max_memory: int | None) -> GeneratingFunction:
    return GeneratingFunction(_read_sum(*law), max_memory, read(scale))


KINDS = {
    "Breakpoints": (_write_breakpoints, _read_breakpoints),
    "Calls": (_write_calls, _read_calls),
    "Count": (_write_count, _read_count),
    "Curve": (_write_curve, _read_curve),
    "GeneratingFunction": (_write_function, _read_function),
    "Law": (_write_law, _read_law),
}
