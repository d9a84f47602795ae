"""The optimum of a problem with symbols, for a target of one or two atoms."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy

from .._errors import UnsupportedError
from .._numbers.scalars import sympy_number
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Instance, Measure
from .cells import gap_of, inner
from .formula import Formula
from .signs import outer


@dataclass(frozen=True)
class SymbolicOptimum:
    """The first target has the weight t. A lone target counts as two equal ones, with t = 1."""

    source: Measure
    targets: tuple[Atom, ...]
    t: sympy.Expr
    cost: Cost
    formula: Formula = field(compare=False)
    value: sympy.Expr
    method: str = "symbolic"

    def row(self, x: Atom) -> tuple[sympy.Expr, ...]:
        mass = sympy_number(self.source._mass(x))
        if mass == 0:
            return (mass,) * len(self.targets)
        share = self.formula.share(gap_of(x, self.targets[0], self.targets[-1], self.cost), self.t)
        return (mass * share, mass * (1 - share))[: len(self.targets)]

    def mass(self, x: Atom, y: Atom) -> sympy.Expr:
        return sympy.Add(*(mass for atom, mass in zip(self.targets, self.row(x), strict=True) if atom == y))

    def potential_a(self, x: Atom) -> sympy.Expr:
        reduced = (outer(inner(x, y, self.cost), self.cost) - self.potential_b(y) for y in self.targets)
        return sympy.Min(*reduced, evaluate=False)

    def potential_b(self, y: Atom) -> sympy.Expr:
        if y not in self.targets:
            raise UnsupportedError("with symbols, the target has a potential only at its own atoms")
        return sympy.S.Zero if y == self.targets[-1] else self.formula.threshold(self.t)


def symbolic_optimum(instance: Instance, method: str) -> SymbolicOptimum:
    if method != "auto":
        raise UnsupportedError(f"the method '{method}' needs rational points and weights; leave it at auto")
    if instance.target._size() > 2:
        raise UnsupportedError(
            "symbols and irrational points or weights need a target of one or two atoms; give rationals"
        )
    targets, weights = zip(*instance.target._atoms(), strict=True)
    t = sympy_number(weights[0])
    formula = Formula(instance.source, targets[0], targets[-1], instance.cost)
    return SymbolicOptimum(instance.source, targets, t, instance.cost, formula, formula.value(t))
