"""Sets of values of several symbols, given by inequalities, and proofs that one is empty.

A set counts as empty if it has no interior: the closed sets beside it cover it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from flint import fmpq

from .._errors import UndecidedError
from .._numbers.scalars import flint_number
from .ring import Poly, Ring, used
from .roots import distinct, in_one_variable, real_roots, samples
from .signs import is_nonnegative

# What a cylindrical decomposition is tried on.
_MAX_VARIABLES, _MAX_CURVES, _MAX_DEGREE = 3, 60, 24


@dataclass(frozen=True)
class Region:
    """Where all ``conditions`` are at least 0, among the values at which all ``facts`` are."""

    ring: Ring
    facts: tuple[Poly, ...]
    conditions: tuple[Poly, ...] = ()

    def narrowed(self, conditions: Iterable[Poly]) -> Region | None:
        """The part where more conditions hold, or None if adding them up shows it to be empty."""
        region = self
        for f in conditions:
            if not region.implies(f):
                if region.implies(-f):
                    return None
                region = replace(region, conditions=(*region.conditions, f))
        return region

    def implies(self, f: Poly) -> bool:
        """Whether f is proved to be at least 0 throughout, on the boundary too."""
        if f.is_constant():
            return bool(f.leading_coefficient() >= 0)
        if not any(self.ring.generators[k].free_symbols for k in used(f)):
            return is_nonnegative(self.ring.as_expr(f))
        return _is_combination(f, [self.ring.context.constant(1), *self.conditions, *self.facts])

    def needed(self, known: Sequence[Poly]) -> list[Poly]:
        """The conditions, without those that follow from the others and from what is ``known``."""
        kept = list(self.conditions)
        for f in sorted(kept, key=len, reverse=True):
            others = [g for g in kept if g is not f]
            if replace(self, conditions=(*others, *known)).implies(f):
                kept = others
        return kept

    def is_empty(self) -> bool:
        """Whether a search proves it empty. ``narrowed`` has already decided a linear region."""
        variables = sorted({k for f in self.conditions for k in used(f)})
        if len(variables) > _MAX_VARIABLES or all(f.total_degree() == 1 for f in self.conditions):
            return False
        bounds = [f for f in self.facts if f.total_degree() == 1 and set(used(f)) <= set(variables)]
        positive = [*self.conditions, *bounds]
        try:
            return next(_points(positive, positive, variables), None) is None
        except UndecidedError:
            return False


def _is_combination(target: Poly, parts: Sequence[Poly]) -> bool:
    """Whether ``target`` is a sum of ``parts`` with weights of at least 0.

    This is the first phase of the simplex method, by Bland's rule, with a row for each monomial.
    """
    columns = [dict(f.terms()) for f in (*parts, target)]
    zero = fmpq(0)
    rows = [[c.get(m, zero) for c in columns] for m in dict.fromkeys(m for c in columns for m in c)]
    rows = [row if row[-1] >= 0 else [-x for x in row] for row in rows]
    if any(row[-1] > 0 >= max(row[:-1]) for row in rows):
        return False
    basis = list(range(-len(rows), 0))
    lack = [sum(column, zero) for column in zip(*rows, strict=True)]
    while lack[-1] != 0:
        j = next((j for j, gain in enumerate(lack[:-1]) if gain > 0), None)
        if j is None:
            return False
        i = min((row[-1] / row[j], basis[i], i) for i, row in enumerate(rows) if row[j] > 0)[2]
        pivot = [x / rows[i][j] for x in rows[i]]
        *rows, lack = (
            [x - row[j] * y for x, y in zip(row, pivot, strict=True)] if row[j] != 0 else row
            for row in (*rows, lack)
        )
        rows[i], basis[i] = pivot, j
    return True


def _points(
    curves: list[Poly], positive: list[Poly], variables: list[int]
) -> Iterator[dict[int | str, fmpq]]:
    """A rational point in each open cell of a cylindrical decomposition, if ``positive`` is so there.

    The roots of the curves in the last variable keep their number and order wherever no leading
    coefficient, discriminant or resultant vanishes. Those are the curves for the other variables.
    """
    if not variables:
        yield {}
        return
    if len(curves) > _MAX_CURVES or any(f.total_degree() > _MAX_DEGREE for f in curves):
        raise UndecidedError("the decomposition is too large")
    *others, last = variables
    factors = {str(factor): factor for f in curves for factor, _ in f.factor()[1]}.values()
    walls = [f for f in factors if last in used(f)]
    below = [f for f in factors if last not in used(f)]
    if others:
        pairs = [*combinations(walls, 2), *((f, f.derivative(last)) for f in walls)]
        below += (h for f, g in pairs if not (h := f.resultant(g, last)).is_constant())
    for point in _points(below, [f for f in positive if last not in used(f)], others):
        roots = distinct(root for f in walls for root in real_roots(in_one_variable(f.subs(point), last)))
        for x in samples(roots):
            extended = {**point, last: flint_number(x)}
            if all(f.subs(extended).leading_coefficient() > 0 for f in positive):
                yield extended
