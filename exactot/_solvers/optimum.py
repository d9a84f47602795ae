"""What a solver finds: a value, a plan and dual potentials, in our own number types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from gmpy2 import mpq

from .._numbers.radicals import Exact
from .._numbers.scalars import Scalar
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.measures import DiscreteMeasure, ProductMeasure


class Optimum(Protocol):
    """An optimal plan and optimal potentials, which answer for any atoms. Each has a form in ``_states``."""

    @property
    def method(self) -> str: ...

    @property
    def value(self) -> Exact | Scalar: ...

    def row(self, x: Atom) -> tuple[Scalar, ...]:
        """The mass that x sends to each atom of the target, in the order of the target's ``atoms``."""

    def mass(self, x: Atom, y: Atom) -> Scalar:
        """The mass that x sends to y, with repeated atoms taken together."""

    def potential_a(self, x: Atom) -> Exact | Scalar: ...

    def potential_b(self, y: Atom) -> Exact | Scalar: ...


@dataclass(frozen=True)
class Assignment:
    """An optimum from a product to a listed target: its potentials v, and the split of tied mass.

    An atom x goes to the targets that minimise c(x, y_j) - v_j, and that minimum is its potential.
    ``shares`` maps each set of two or more targets that ties on positive mass, as rising indices,
    to the shares in which they divide it. Equal targets have equal potentials.
    """

    source: ProductMeasure
    target: DiscreteMeasure
    cost: Cost
    method: str
    value: Exact
    potentials: tuple[Exact, ...]
    shares: Mapping[tuple[int, ...], tuple[mpq, ...]]

    def row(self, x: Atom) -> tuple[mpq, ...]:
        row = [mpq(0)] * len(self.potentials)
        if mass := self.source.mass(x):
            tied = self.cheapest([self.cost.inner(x, y) for y in self.target.points])
            for j, share in zip(tied, self.split(tied), strict=True):
                row[j] = mass * share
        return tuple(row)

    def cheapest(self, sums: Sequence[mpq]) -> tuple[int, ...]:
        """The targets that an atom with these sums S_j may go to."""
        reduced = [self.cost.g(S) - v for S, v in zip(sums, self.potentials, strict=True)]
        least = min(reduced)
        return tuple(j for j, cost in enumerate(reduced) if cost == least)

    def split(self, tied: tuple[int, ...]) -> tuple[mpq, ...]:
        """The shares of these targets in an atom of positive mass."""
        return self.shares[tied] if len(tied) > 1 else (mpq(1),)

    def mass(self, x: Atom, y: Atom) -> mpq:
        sent = zip(self.target.points, self.row(x), strict=True)
        return sum((mass for atom, mass in sent if atom == y), mpq(0))

    def potential_a(self, x: Atom) -> Exact:
        return min(self.cost(x, y) - v for y, v in zip(self.target.points, self.potentials, strict=True))

    def potential_b(self, y: Atom) -> Exact:
        return self.potentials[self.target.points.index(y)]
