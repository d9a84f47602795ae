"""The optimum of a problem with symbols, as formulas in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy
from gmpy2 import mpq

from .._errors import TooLargeError, UnsupportedError
from .._limits import MAX_SYMBOLIC_TARGETS
from .._numbers.radicals import Exact
from .._numbers.scalars import sympy_number
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Instance, Measure
from .._runtime import work
from .cells import SymbolicCells, inner, sums_of
from .family import Family
from .formula import Formula
from .pieces import explicit
from .ring import Ring
from .signs import Gap, outer
from .vertices import Dual


class _Formulas:
    """What follows from the rows of the plan and the potentials of the targets."""

    targets: tuple[Atom, ...]
    cost: Cost
    method = "symbolic"

    def row(self, x: Atom) -> tuple[sympy.Expr, ...]:
        raise UnsupportedError(
            "with symbols, a plan is given only for one or two targets; substitute numbers and solve again"
        )

    def mass(self, x: Atom, y: Atom) -> sympy.Expr:
        return sympy.Add(*(mass for atom, mass in zip(self.targets, self.row(x), strict=True) if atom == y))

    def potential_a(self, x: Atom) -> sympy.Expr:
        reduced = (outer(inner(x, y, self.cost), self.cost) - self.potential_b(y) for y in self.targets)
        return sympy.Min(*reduced, evaluate=False)

    def potential_b(self, y: Atom) -> sympy.Expr:
        if y not in self.targets:
            raise UnsupportedError("with symbols, the target has a potential only at its own atoms")
        return sympy.S.Zero if y == self.targets[-1] else self._potentials[self.targets.index(y)]

    @property
    def _potentials(self) -> Sequence[sympy.Expr]:
        raise NotImplementedError


@dataclass(frozen=True)
class SymbolicOptimum(_Formulas):
    """The first of two targets has the weight t. A lone target counts as two equal ones, with t = 1."""

    source: Measure
    targets: tuple[Atom, ...]
    t: sympy.Expr
    cost: Cost
    value: sympy.Expr

    @cached_property
    def formula(self) -> Formula:
        return Formula(self.source, self.targets[0], self.targets[-1], self.cost)

    def as_piecewise(self) -> sympy.Expr:
        return self.value if self.formula.is_long and 0 != self.t != 1 else self.formula.as_piecewise(self.t)

    def row(self, x: Atom) -> tuple[sympy.Expr, ...]:
        mass = sympy_number(self.source._mass(x))
        if mass == 0:
            return (mass,) * len(self.targets)
        share = self.formula.share(Gap(*sums_of(x, (self.targets[0], self.targets[-1]), self.cost)), self.t)
        return (mass * share, mass * (1 - share))[: len(self.targets)]

    @cached_property
    def _potentials(self) -> Sequence[sympy.Expr]:
        return [self.formula.threshold(self.t)]


@dataclass(frozen=True)
class DualOptimum(_Formulas):
    """Three or more targets, with symbols in the weights alone. ``family`` is their program."""

    targets: tuple[Atom, ...]
    cost: Cost
    instance: Instance
    value: sympy.Expr

    @cached_property
    def family(self) -> Family:
        return _dual_family(self.instance)[0]

    def as_piecewise(self) -> sympy.Expr:
        return explicit(self.family)[0] if self.value.has(sympy.Max) else self.value

    @cached_property
    def _potentials(self) -> Sequence[sympy.Expr]:
        return explicit(replace(self.family, build=partial(self.family.build, potentials=True)))


def symbolic_optimum(instance: Instance, method: str) -> SymbolicOptimum | DualOptimum:
    if method != "auto":
        raise UnsupportedError(f"the method '{method}' needs rational points and weights; leave it at auto")
    points = (x for measure in (instance.source, instance.target) for x, _ in measure._values())
    if instance.target._size() > 2 and (
        instance.cost.is_symbolic or any(isinstance(x, sympy.Expr) for x in points)
    ):
        raise UnsupportedError(
            "a symbol in p, or a point that is not rational, needs a target of one or two atoms; "
            "with more, only the weights may be symbols"
        )
    if instance.target._size() > MAX_SYMBOLIC_TARGETS:
        raise TooLargeError(
            f"with symbols or irrationals the target may have at most {MAX_SYMBOLIC_TARGETS} atoms; "
            "give rationals, or swap the two sides if the source has fewer"
        )
    targets, weights = zip(*instance.target._atoms(), strict=True)
    if len(targets) > 2:
        return _dual_optimum(instance)
    with work.during(0, 0.3):
        formula = Formula(instance.source, targets[0], targets[-1], instance.cost)
    with work.during(0.3, 1):
        return with_value(instance, formula.value(weights[0]), formula=formula)


def with_value(instance: Instance, value: sympy.Expr, **built: object) -> SymbolicOptimum | DualOptimum:
    """The optimum of a known value. Its formula or family is made on first use, unless it is ``built``."""
    targets, weights = zip(*instance.target._atoms(), strict=True)
    found: SymbolicOptimum | DualOptimum
    if len(targets) > 2:
        found = DualOptimum(targets, instance.cost, instance, value)
    else:
        found = SymbolicOptimum(instance.source, targets, sympy_number(weights[0]), instance.cost, value)
    vars(found).update(built)
    return found


def _dual_family(instance: Instance) -> tuple[Family, list[list[Exact]]]:
    """The program of three or more targets, and the exact costs of its cells."""
    targets, given = zip(*instance.target._atoms(), strict=True)
    cost, weights = instance.cost, list(map(sympy_number, given))
    cells = SymbolicCells(instance.source, targets, cost)
    # As in ``cells.base``, costs are counted from the last target.
    written = [outer(s, cost) - outer(sums[-1], cost) for sums in cells.masses for s in sums]
    exact = [[cost.g(mpq(s.p, s.q)) for s in sums] for sums in cells.masses]
    numbers = [cells.base, *written, *cells.masses.values(), *weights]
    family = Family(partial(Dual, costs=exact), numbers, 1 + len(written), [*cells.admissible, *weights])
    return family, exact


def _dual_optimum(instance: Instance) -> SymbolicOptimum | DualOptimum:
    with work.during(0, 0.3):
        family, exact = _dual_family(instance)
    numbers = family.numbers
    with work.during(0.3, 1):
        if len(sympy.Tuple(*numbers).free_symbols) <= 1:
            return with_value(instance, explicit(family)[0], family=family)
        ring = Ring(numbers)
        duals = (ring.as_expr(case.answer[0]) for case in Dual(list(map(ring, numbers)), exact).cases())
        return with_value(instance, sympy.Max(*duals, evaluate=False), family=family)
