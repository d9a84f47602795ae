"""A linear program whose data are expressions, and the values that its symbols may take.

Each basis of the program gives one formula, which holds under the inequalities that make the basis
optimal. ``threshold`` has the bases for two targets, and ``vertices`` those for more.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple, Protocol, TypeAlias

import sympy

from .._errors import TooLargeError, UndecidedError, UnsupportedError
from .._numbers.bounds import enclose
from .._numbers.scalars import flint_number
from .region import Region
from .ring import Poly, Ring, Sign, is_radical, used
from .signs import is_nonnegative

Answer: TypeAlias = tuple[sympy.Expr, ...]
Pieces: TypeAlias = list[tuple[Answer, sympy.Basic]]
"""Answers with their conditions. The first that applies holds, and the last condition is true."""

_MAX_MULTIPLIED_FACTS = 12


class Case(NamedTuple):
    """The ``answer`` of one basis, which is optimal wherever all ``conditions`` are at least 0."""

    conditions: list[Poly]
    answer: tuple[Poly, ...]


class LinearProgram(Protocol):
    """A linear program whose data are polynomials, and whose bases can be searched or listed."""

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

    build: Callable[..., LinearProgram]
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

    def atoms(self, *kinds: type[sympy.Basic]) -> list[sympy.Expr]:
        """The parts of these kinds in the numbers, inner ones first."""
        return list(sympy.ordered(set().union(*(e.atoms(*kinds) for e in self.numbers))))


def branches(
    family: Family, kept: Sequence[sympy.Expr] = (), signed: Sequence[sympy.Expr] = ()
) -> Iterator[tuple[Family, Region]]:
    """The family without absolute values, in each region where their arguments keep their signs.

    Those within the parts that are ``kept`` stay. ``signed`` is what is at least 0 on the way here.
    """
    ring = Ring([*family.numbers, *family.weights, *family.facts, *signed])
    admissible = Region(ring, ()).narrowed([*assumed(ring), *map(ring, family.weights)])
    if admissible is None or admissible.is_empty():
        if not signed and not any(is_nonnegative(-w) and w.is_nonzero for w in family.weights):
            raise no_room()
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
            yield from branches(family.replaced(rule), kept, [*signed, inner])


def assumed(ring: Ring) -> Iterator[Poly]:
    """What is at least 0 by the assumptions on the symbols, or because its root is real."""
    for g in ring.generators:
        if g.is_Symbol:
            yield from (ring(e) for e in (g, -g) if e.is_nonnegative)
        elif is_radical(g) and g.exp.q > 1:
            yield from (ring(g), ring(g.base))


def tidy(ring: Ring, answer: tuple[Poly, ...]) -> Answer:
    """The answer in a form that equal answers share."""
    expressions = map(ring.as_expr, answer)
    if any(is_radical(g) and g.exp < 0 for g in ring.generators):
        return tuple(map(sympy.factor, expressions))
    return tuple(expressions)


def no_room() -> UnsupportedError:
    return UnsupportedError(
        "the weights lie between 0 and 1 only for special values of the symbols, or none; substitute those"
    )


def too_many(what: str, limit: int) -> TooLargeError:
    return TooLargeError(
        f"the formula needs more than {limit:,} {what}; give numbers for some of the symbols"
    )
