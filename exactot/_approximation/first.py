"""Bounds from the marginals alone, which every problem has, however large (B2)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from gmpy2 import mpq

from .._numbers.balanced import merged, total
from .._problem.cost import Cost
from .._problem.instance import Instance
from .._problem.measures import Measure, ProductMeasure
from .._solvers.line import staircase
from .interval import Interval, power_of

_MOST_PAIRS = 2000  # of points on one coordinate, for the mean over all of them


def first_bounds(instance: Instance) -> Interval:
    """Under every plan the sum S has a mean of at least L, under one at most U, and S <= T."""
    source, target, q = instance.source, instance.target, instance.cost.exponent
    rows = []
    for (first, second), repeat in Counter(zip(_columns(source), _columns(target), strict=True)).items():
        ends = _on_line(_masses(source, first), _masses(target, second), instance.cost)
        rows.append([repeat * end for end in ends])
    L, U, T = (total(row[i] for row in rows) for i in range(3))
    if isinstance(source, ProductMeasure) and isinstance(target, ProductMeasure):
        U = L  # the best plans of the coordinates make a plan
    if not T:
        return Interval(T, T)
    highest = power_of(T, q)
    if q < 1:
        return Interval(highest.lower * L / T, power_of(U, q).upper)
    return Interval(power_of(L, q).lower, highest.upper * U / T)


def _on_line(a: dict[Any, mpq], b: dict[Any, mpq], cost: Cost) -> tuple[mpq, mpq, mpq]:
    """The least mean of h over the plans, a bound on its mean under independence, and its largest value."""
    if cost.metric == "hamming":
        common = a.keys() & b.keys()
        least = 1 - total(min(a[x], b[x]) for x in common)
        independent = 1 - total(a[x] * b[x] for x in common)
        return least, independent, mpq(independent > 0)
    h, xs, ys = cost.h, sorted(a), sorted(b)
    largest = max(h(xs[0], ys[-1]), h(xs[-1], ys[0]))
    independent = largest
    if len(a) * len(b) <= max(_MOST_PAIRS, 20 * (len(a) + len(b))):
        independent = sum(v * w * h(x, y) for x, v in a.items() for y, w in b.items())
    # h is convex, so matching in sorted order is best.
    least = sum(mass * h(x, y) for x, y, mass in staircase([(x, a[x]) for x in xs], [(y, b[y]) for y in ys]))
    return least, independent, largest


def _columns(measure: Measure) -> Iterable[Any]:
    return measure.marginals if isinstance(measure, ProductMeasure) else zip(*measure.points, strict=True)


def _masses(measure: Measure, column: Any) -> dict[Any, mpq]:
    pairs = (
        column.masses.items()
        if isinstance(measure, ProductMeasure)
        else zip(column, measure.weights, strict=True)
    )
    return merged((x, weight) for x, weight in pairs if weight)
