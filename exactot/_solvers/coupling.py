"""An optimum between two listed distributions, written out in full."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from gmpy2 import mpq

from .._numbers.balanced import merged
from .._numbers.radicals import Exact
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.measures import DiscreteMeasure

Flows: TypeAlias = Mapping[tuple[Atom, Atom], mpq]


@dataclass(frozen=True)
class Coupling:
    """An optimal plan between listed atoms, with its value and its potentials.

    ``flows`` maps pairs (x, y) to the positive masses of the plan, with repeated atoms taken together.
    ``potentials_a`` and ``potentials_b`` cover every atom, also those of weight zero. At any other
    point a potential is the largest that is feasible against the atoms of the other side.
    """

    target: DiscreteMeasure
    cost: Cost
    method: str
    value: Exact
    flows: Flows
    potentials_a: Mapping[Atom, Exact]
    potentials_b: Mapping[Atom, Exact]

    def row(self, x: Atom) -> tuple[mpq, ...]:
        return tuple(
            self.flows[x, y] * weight / self._demand[y] if (x, y) in self.flows else mpq(0)
            for y, weight in self.target.atoms()
        )

    def mass(self, x: Atom, y: Atom) -> mpq:
        return self.flows.get((x, y), mpq(0))

    def potential_a(self, x: Atom) -> Exact:
        return self._potential(x, self.potentials_a, self.potentials_b)

    def potential_b(self, y: Atom) -> Exact:
        return self._potential(y, self.potentials_b, self.potentials_a)

    def _potential(self, x: Atom, own: Mapping[Atom, Exact], other: Mapping[Atom, Exact]) -> Exact:
        return own[x] if x in own else min(self.cost(x, y) - v for y, v in other.items())

    @cached_property
    def _demand(self) -> dict[Atom, mpq]:
        return merged(self.target.atoms())
