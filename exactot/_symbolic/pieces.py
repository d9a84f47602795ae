"""Explicit pieces for a linear program whose data are expressions.

Each basis of the program gives one formula, which holds under the inequalities that make the basis
optimal. With one symbol we follow the optimal basis along the line. With more we list the bases.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, count, pairwise
from typing import NamedTuple, Protocol, TypeAlias

import sympy

from .._errors import InputError, TooLargeError, UndecidedError, UnsupportedError
from .._limits import MAX_FORMULA_PIECES
from .._numbers.bounds import enclose
from .._numbers.scalars import flint_number
from .._runtime import work
from .line import Line
from .region import Region
from .ring import Poly, Ring, Sign, is_radical, used
from .roots import Place, place_expr
from .signs import is_nonnegative

Answer: TypeAlias = tuple[sympy.Expr, ...]
Pieces: TypeAlias = list[tuple[Answer, sympy.Basic]]
"""Answers with their conditions. The first that applies holds, and the last condition is true."""

_MAX_MULTIPLIED_FACTS = 12


class Case(NamedTuple):
    """The ``answer`` of one basis, which is optimal wherever all ``conditions`` are at least 0."""

    conditions: list[Poly]
    answer: tuple[Poly, ...]


class Program(Protocol):
    def optimum(self, sign: Sign) -> Case:
        """A case that holds at the place whose signs these are."""

    def cases(self, region: Region) -> Iterator[Case]:
        """Cases that cover the region."""


@dataclass(frozen=True)
class Family:
    """The programs that ``build`` makes of ``numbers``, for all values of their symbols.

    The first ``passive`` numbers enter no condition. The symbols are admissible where all ``weights``
    are at least 0, and there the ``facts`` are at least 0 too.
    """

    build: Callable[..., Program]
    numbers: Sequence[sympy.Expr]
    passive: int
    weights: Sequence[sympy.Expr]
    facts: Sequence[sympy.Expr] = ()

    def replaced(self, rule: dict[sympy.Expr, sympy.Expr]) -> Family:
        if not rule:
            return self
        numbers, weights, facts = (
            [e.xreplace(rule) for e in part] for part in (self.numbers, self.weights, self.facts)
        )
        return replace(self, numbers=numbers, weights=weights, facts=facts)

    def atoms(self, kind: type[sympy.Basic]) -> list[sympy.Expr]:
        """The parts of a kind in the numbers, inner ones first."""
        return list(sympy.ordered(set().union(*(e.atoms(kind) for e in self.numbers))))


def explicit(family: Family) -> list[sympy.Expr]:
    """Each entry of the answer as a ``Piecewise``, or as a plain expression if one piece does."""
    symbols = set().union(*(e.free_symbols for e in (*family.numbers, *family.weights)))
    real = {s: sympy.Dummy(str(s), real=True) for s in sympy.ordered(symbols) if not s.is_real}
    pieces = _by_equalities(family.replaced(real))
    if not pieces:
        raise InputError("no value of the symbols puts all the weights between 0 and 1")
    back = {dummy: s for s, dummy in real.items()}
    conditions = [_renamed(condition, back) for _, condition in pieces]
    columns = zip(*(answer for answer, _ in pieces), strict=True)
    return [_piecewise([e.xreplace(back) for e in column], conditions) for column in columns]


def too_many(what: str, limit: int) -> TooLargeError:
    return TooLargeError(
        f"the formula needs more than {limit:,} {what}; give numbers for some of the symbols"
    )


def _renamed(condition: sympy.Basic, names: dict[sympy.Expr, sympy.Expr]) -> sympy.Basic:
    """``xreplace``, which would try to decide each inequality, and refine each root to that end."""
    if condition.is_Relational:
        return condition.func(*(side.xreplace(names) for side in condition.args), evaluate=False)
    return (
        condition.func(*(_renamed(part, names) for part in condition.args)) if condition.args else condition
    )


def _piecewise(values: Sequence[sympy.Expr], conditions: Sequence[sympy.Basic]) -> sympy.Expr:
    if len(set(values)) == 1:
        return values[0]
    return sympy.Piecewise(*zip(values, conditions, strict=True), evaluate=False)


def _by_equalities(family: Family) -> Pieces:
    """Hamming's cost jumps where two coordinates meet. Those cases come first; the rest is continuous."""
    deltas = family.atoms(sympy.KroneckerDelta)
    if not deltas:
        return _continuous(family)
    delta = deltas[0]
    apart = _by_equalities(family.replaced({delta: sympy.S.Zero}))
    difference = sympy.expand(delta.args[0] - delta.args[1])
    slopes = ((s, difference.diff(s)) for s in sympy.ordered(difference.free_symbols))
    rule = next(({s: sympy.expand(s - difference / c)} for s, c in slopes if c.is_Rational and c), {})
    met = _by_equalities(family.replaced({delta: sympy.S.One}).replaced(rule))
    there = [(answer, condition.xreplace(rule)) for answer, condition in apart]
    there = [(tuple(e.xreplace(rule) for e in answer), c) for answer, c in there if c is not sympy.false]
    if met[:1] == there[:1] and (met == there or met[0][1] is sympy.true):
        return apart
    if len(met) + len(apart) > MAX_FORMULA_PIECES:
        raise too_many("pieces", MAX_FORMULA_PIECES)
    equal = sympy.Eq(*next(iter(rule.items()), (difference, 0)), evaluate=False)
    return [(answer, equal & condition) for answer, condition in met] + apart


def _continuous(family: Family) -> Pieces:
    family = family.replaced(
        {e: e.rewrite(sympy.Abs) for e in family.atoms(sympy.Min) + family.atoms(sympy.Max)}
    )
    deciding = [*family.numbers[family.passive :], *family.atoms(sympy.Abs)]
    symbols = set().union(*(e.free_symbols for e in deciding))
    if len(symbols) <= 1:
        with suppress(UndecidedError):  # the ends are not algebraic, so inequalities must describe them
            return _intervals(family, next(iter(symbols), sympy.Dummy(real=True)))
    return _regions(family)


def _branches(
    family: Family, kept: Sequence[sympy.Expr] = (), signed: Sequence[sympy.Expr] = ()
) -> Iterator[tuple[Family, Region]]:
    """The family without absolute values, in each region where their arguments keep their signs.

    Those within the parts that are ``kept`` stay. ``signed`` is what is at least 0 on the way here.
    """
    ring = Ring([*family.numbers, *family.weights, *family.facts, *signed])
    admissible = Region(ring, ()).narrowed([*_assumed(ring), *map(ring, family.weights)])
    if admissible is None or admissible.is_empty():
        if not signed and not any(is_nonnegative(-w) and w.is_nonzero for w in family.weights):
            raise _no_room()
        return
    facts = admissible.needed(())
    deciding = list(map(ring, family.numbers[family.passive :]))
    generators = [ring.generators[k] for k in sorted({k for f in deciding for k in used(f)})]
    if len(facts) <= _MAX_MULTIPLIED_FACTS and any(f.total_degree() > 1 for f in deciding):
        facts += [f * g for f, g in combinations_with_replacement(facts, 2)]
        facts += [ring(g) ** 2 for g in generators if g.is_Symbol]
    for g in generators:
        with suppress(UnsupportedError, UndecidedError):  # it is no constant, or has no known bounds
            low, high = map(flint_number, enclose(g, 6))
            facts += [ring(g) - low, high - ring(g)] if low < high else []
    region = Region(ring, (*facts, *map(ring, family.facts))).narrowed(map(ring, signed))
    if region is None:
        return
    absolutes = family.replaced({e: sympy.Dummy() for e in kept}).atoms(sympy.Abs)
    if not absolutes:
        yield family, region
    for outer in absolutes[:1]:
        for inner in (-outer.args[0], outer.args[0]):
            rule = {e: e for e in kept} | {outer: inner}
            yield from _branches(family.replaced(rule), kept, [*signed, inner])


def _assumed(ring: Ring) -> Iterator[Poly]:
    """What is at least 0 by the assumptions on the symbols, or because its root is real."""
    for g in ring.generators:
        if g.is_Symbol:
            yield from (ring(e) for e in (g, -g) if e.is_nonnegative)
        elif is_radical(g) and g.exp.q > 1:
            yield from (ring(g), ring(g.base))


def _no_room() -> UnsupportedError:
    return UnsupportedError(
        "the weights lie between 0 and 1 only for special values of the symbols, or none; substitute those"
    )


def _intervals(family: Family, symbol: sympy.Symbol) -> Pieces:
    """The fewest pieces along the line."""
    found: list[tuple[Place, Place, Answer]] = []
    for branch, region in _branches(replace(family, facts=[symbol**2])):
        ring, program = region.ring, branch.build(list(map(region.ring, branch.numbers)))
        line = Line(ring, symbol)
        bounds = [*region.conditions, *_assumed(ring), *map(ring, branch.weights)]
        bounds = [f for f in bounds if ring.as_expr(f).free_symbols <= {symbol}]
        for start, end, answer in _sweep(program, line, bounds, len(family.numbers)):
            found.append((start, end, _tidy(ring, answer)))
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
    program: Program, line: Line, bounds: list[Poly], size: int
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
    intervals: list[tuple[Place, Place, Answer]], weights: list[sympy.Expr], symbol: sympy.Symbol
) -> None:
    """Refuse if an admissible value lies in no interval. It can only be a root of a weight."""
    ring = Ring([symbol, *weights])
    line = Line(ring, symbol)
    bounds = [*map(ring, weights), *_assumed(ring)]
    if all(map(line.is_polynomial, bounds)):
        signs = list(map(line.signs, bounds))
        for cut in (cut for s in signs for cut in s.cuts):
            is_admissible = all(cut in s.cuts or s.after(cut) >= 0 for s in signs)
            if is_admissible and not any(start <= cut <= end for start, end, _ in intervals):
                raise _no_room()


def _regions(family: Family) -> Pieces:
    """One piece for each distinct answer, with the union of its regions."""
    unions: dict[Answer, dict[frozenset[str], Region]] = {}
    tried = count(1)
    # An inequality is evaluated outside its region too, so a base that is never negative must stay so.
    powers = [e for e in family.atoms(sympy.Pow) if not (e.exp.is_Integer and e.exp > 0)]
    for branch, whole in _branches(family, [e for e in powers if e.has(sympy.Abs)]):
        for case in branch.build(list(map(whole.ring, branch.numbers))).cases(whole):
            if next(tried) > MAX_FORMULA_PIECES:
                raise too_many("regions", MAX_FORMULA_PIECES)
            region = whole.narrowed(case.conditions)
            if region is not None and not region.is_empty():
                key = frozenset(str(region.ring.as_expr(f)) for f in region.conditions)
                unions.setdefault(_tidy(region.ring, case.answer), {})[key] = region
    pieces: Pieces = []
    passed: list[sympy.Expr] = []  # at least 0 wherever no earlier piece applies
    for answer, regions in sorted(unions.items(), key=lambda item: len(item[1])):
        union = []
        for region in regions.values():
            ring = region.ring
            known = [ring(e) for e in passed if set(Ring([e]).generators) <= set(ring.generators)]
            union.append(list(map(ring.as_expr, region.needed(known))))
        if [] in union or len(pieces) == len(unions) - 1:
            return [*pieces, (answer, sympy.true)]
        pieces.append((answer, sympy.Or(*(sympy.And(*map(_inequality, part)) for part in union))))
        passed = [*passed[-3:], *(-part[0] for part in union if len(part) == 1)]
    return pieces


def _inequality(e: sympy.Expr) -> sympy.Basic:
    """e >= 0, with coprime integers on the left and the constant on the right."""
    constant, rest = e.as_coeff_Add()
    content, rest = rest.primitive()
    if rest.could_extract_minus_sign():
        return sympy.Le(-rest, constant / content, evaluate=False)
    return sympy.Ge(rest, -constant / content, evaluate=False)


def _tidy(ring: Ring, answer: tuple[Poly, ...]) -> Answer:
    """The answer in a form that equal answers share."""
    expressions = map(ring.as_expr, answer)
    if any(is_radical(g) and g.exp < 0 for g in ring.generators):
        return tuple(map(sympy.factor, expressions))
    return tuple(expressions)
