"""Pieces in one symbol: we follow the optimal basis along the line, from one root to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import sympy

from .._runtime import work
from .family import Answer, Family, LinearProgram, Pieces, assumed, branches, no_room, tidy
from .line import Line
from .ring import Poly, Ring
from .roots import Place, place_expr


def intervals(family: Family, symbol: sympy.Symbol) -> Pieces:
    """The fewest pieces along the line."""
    found: list[tuple[Place, Place, Answer]] = []
    for branch, region in branches(replace(family, facts=[symbol**2])):
        ring, program = region.ring, branch.build(list(map(region.ring, branch.numbers)))
        line = Line(ring, symbol)
        bounds = [*region.conditions, *assumed(ring), *map(ring, branch.weights)]
        bounds = [f for f in bounds if ring.as_expr(f).free_symbols <= {symbol}]
        for start, end, answer in _sweep(program, line, bounds, len(family.numbers)):
            found.append((start, end, tidy(ring, answer)))
    found.sort(key=lambda piece: piece[0])
    weights = [w for w in family.weights if w.free_symbols == {symbol} and w.is_polynomial(symbol)]
    if len(weights) == sum(w.has(symbol) for w in family.weights):
        _require_covered(found, weights, symbol)
    pieces: Pieces = []
    for (_, end, answer), (_, _, following) in pairwise(found):
        if answer != following:
            pieces.append((answer, sympy.Le(symbol, place_expr(end), evaluate=False)))
    return pieces + [(answer, sympy.true) for _, _, answer in found[-1:]]


def _sweep(
    program: LinearProgram, line: Line, bounds: list[Poly], size: int
) -> Iterator[tuple[Place, Place, tuple[Poly, ...]]]:
    """Intervals that cover where the ``bounds`` are at least 0, each with its answer."""
    place: Place = -math.inf

    def sign(f: Poly) -> int:
        return line.signs(f).after(place)

    for step in count():
        if broken := [f for f in bounds if sign(f) < 0]:
            end = max(line.signs(f).next_change(place) for f in broken)
        else:
            case = program.optimum(sign)
            ends = (line.signs(f).next_change(place) for f in (*bounds, *case.conditions))
            end = min(ends, default=math.inf)
            yield place, end, case.answer
        if end == math.inf:
            return
        place = end
        work.report(step / (step + size / 4))  # the number of steps is not known, but is near the size


def _require_covered(
    found: list[tuple[Place, Place, Answer]], weights: list[sympy.Expr], symbol: sympy.Symbol
) -> None:
    """Refuse if an admissible value lies in no interval. It can only be a root of a weight."""
    ring = Ring([symbol, *weights])
    line = Line(ring, symbol)
    bounds = [*map(ring, weights), *assumed(ring)]
    if all(map(line.is_polynomial, bounds)):
        signs = list(map(line.signs, bounds))
        for cut in (cut for s in signs for cut in s.cuts):
            is_admissible = all(cut in s.cuts or s.after(cut) >= 0 for s in signs)
            if is_admissible and not any(start <= cut <= end for start, end, _ in found):
                raise no_room()
