"""The optimum of a problem with symbols, as formulas in them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import sympy
from gmpy2 import mpq

from .._errors import TooLargeError, UnsupportedError
from .._limits import MAX_SYMBOLIC_TARGETS
from .._numbers.radicals import Exact
from .._numbers.scalars import sympy_number
from .._problem.atoms import Atom
from .._problem.instance import Instance
from .._runtime import work
from .cells import CellSums, SymbolicCells, cell_of, inner
from .family import Family
from .formula import Formula
from .pieces import explicit
from .ring import Ring
from .signs import Gap, outer
from .vertices import Dual, DualPotentials, PlanEntry


class SymbolicOptimum:  # no ABC: a pickle of version 0.1 makes one of this very class, to carry its value
    """The value, the plan and the potentials. Unless the value is known, making one finds it."""

    method = "symbolic"

    def __init__(self, instance: Instance, value: sympy.Expr | None) -> None:
        self._source, self._cost = instance.source, instance.cost
        self._targets, weights = zip(*instance.target.atoms(), strict=True)
        self._weights = list(map(sympy_number, weights))
        self.value = self._solved() if value is None else value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SymbolicOptimum) and self.value == other.value

    def row(self, x: Atom) -> tuple[sympy.Expr, ...]:
        mass = sympy_number(self._source.mass(x))
        return (mass,) * len(self._targets) if mass == 0 else self._row(x, mass)

    def mass(self, x: Atom, y: Atom) -> sympy.Expr:
        return sympy.Add(*(mass for atom, mass in zip(self._targets, self.row(x), strict=True) if atom == y))

    def potential_a(self, x: Atom) -> sympy.Expr:
        reduced = (outer(inner(x, y, self._cost), self._cost) - self.potential_b(y) for y in self._targets)
        return sympy.Min(*reduced, evaluate=False)

    def potential_b(self, y: Atom) -> sympy.Expr:
        if y not in self._targets:
            raise UnsupportedError("with symbols, the target has a potential only at its own atoms")
        return sympy.S.Zero if y == self._targets[-1] else self._potentials[self._targets.index(y)]

    @abstractmethod
    def as_piecewise(self) -> sympy.Expr: ...

    @abstractmethod
    def _solved(self) -> sympy.Expr: ...

    @abstractmethod
    def _row(self, x: Atom, mass: sympy.Expr) -> tuple[sympy.Expr, ...]: ...

    @property
    @abstractmethod
    def _potentials(self) -> Sequence[sympy.Expr]: ...


class _TwoTargets(SymbolicOptimum):
    """A lone target counts as two equal ones, of which the first has all the weight."""

    def as_piecewise(self) -> sympy.Expr:
        t = self._weights[0]
        return self.value if self._formula.is_long and 0 != t != 1 else self._formula.as_piecewise(t)

    def _solved(self) -> sympy.Expr:
        with work.during(0, 0.3):
            formula = self._formula
        with work.during(0.3, 1):
            return formula.value(self._weights[0])

    def _row(self, x: Atom, mass: sympy.Expr) -> tuple[sympy.Expr, ...]:
        gap = Gap(*cell_of(x, (self._targets[0], self._targets[-1]), self._cost))
        share = self._formula.share(gap, self._weights[0])
        return (mass * share, mass * (1 - share))[: len(self._targets)]

    @cached_property
    def _potentials(self) -> Sequence[sympy.Expr]:
        return [self._formula.threshold(self._weights[0])]

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self._source, self._targets[0], self._targets[-1], self._cost)


class _MoreTargets(SymbolicOptimum):
    """Three or more targets, with symbols in the weights alone."""

    def as_piecewise(self) -> sympy.Expr:
        return explicit(self._family)[0] if self.value.has(sympy.Max) else self.value

    def _solved(self) -> sympy.Expr:
        with work.during(0, 0.3):
            numbers = self._family.numbers
        with work.during(0.3, 1):
            if len(sympy.Tuple(*numbers).free_symbols) <= 1:
                return explicit(self._family)[0]
            ring = Ring(numbers)
            cases = Dual(list(map(ring, numbers)), self._costs).cases()
            return sympy.Max(*(ring.as_expr(case.answer[0]) for case in cases), evaluate=False)

    def _row(self, x: Atom, mass: sympy.Expr) -> tuple[sympy.Expr, ...]:
        sums = cell_of(x, self._targets, self._cost)
        part = sympy.cancel(mass / self._cells.masses[sums])  # the atoms of a cell share its row by weight
        if sympy.denom(part).free_symbols:
            part = sympy.Piecewise((0, sympy.Eq(sympy.denom(part), 0)), (part, True))
        if sums not in self._rows:
            entry = partial(PlanEntry, costs=self._costs, cell=list(self._cells.masses).index(sums))
            families = (replace(self._family, build=partial(entry, target=j)) for j in range(len(sums)))
            self._rows[sums] = [explicit(family)[0] for family in families]
        return tuple(part * sent for sent in self._rows[sums])

    @cached_property
    def _rows(self) -> dict[CellSums, list[sympy.Expr]]:
        """The rows of the cells that have been asked for."""
        return {}

    @cached_property
    def _potentials(self) -> Sequence[sympy.Expr]:
        return explicit(replace(self._family, build=partial(DualPotentials, costs=self._costs)))

    @cached_property
    def _cells(self) -> SymbolicCells:
        return SymbolicCells(self._source, self._targets, self._cost)

    @cached_property
    def _costs(self) -> list[list[Exact]]:
        return [[self._cost.g(mpq(s.p, s.q)) for s in sums] for sums in self._cells.masses]

    @cached_property
    def _family(self) -> Family:
        cells, cost, weights = self._cells, self._cost, self._weights
        # As in ``cells.base``, costs are counted from the last target.
        written = [outer(s, cost) - outer(sums[-1], cost) for sums in cells.masses for s in sums]
        numbers = [cells.base, *written, *cells.masses.values(), *weights]
        build = partial(Dual, costs=self._costs)
        return Family(build, numbers, 1 + len(written), [*cells.admissible, *weights])


def symbolic_optimum(instance: Instance, method: str) -> SymbolicOptimum:
    if method != "auto":
        raise UnsupportedError(f"the method '{method}' needs rational points and weights; leave it at auto")
    points = (x for measure in (instance.source, instance.target) for x, _ in measure.values())
    if instance.target.size() > 2 and (
        instance.cost.is_symbolic or any(isinstance(x, sympy.Expr) for x in points)
    ):
        raise UnsupportedError(
            "a symbol in p, or a point that is not rational, needs a target of one or two atoms; "
            "with more, only the weights may be symbols"
        )
    if instance.target.size() > MAX_SYMBOLIC_TARGETS:
        raise TooLargeError(
            f"with symbols or irrationals the target may have at most {MAX_SYMBOLIC_TARGETS} atoms; "
            "give rationals, or swap the two sides if the source has fewer"
        )
    return with_value(instance, None)


def with_value(instance: Instance, value: sympy.Expr | None) -> SymbolicOptimum:
    """The optimum. If its value is known, the rest is found on first use."""
    return (_MoreTargets if instance.target.size() > 2 else _TwoTargets)(instance, value)
