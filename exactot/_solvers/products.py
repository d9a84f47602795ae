"""A product as the target: one coordinate at a time if the cost allows, else with one side listed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gmpy2 import mpq

from .._numbers.balanced import merged, product
from .._numbers.radicals import Exact, exact_sum
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.measures import DiscreteMeasure, ProductMeasure
from .._runtime import work
from .._runtime.work import Estimate
from .assign import assign, unwanted_potential
from .coupling import Coupling
from .line import on_line, solve_line
from .optimum import Assignment

_SEPARABLE = (
    "use a cost that is a sum over the coordinates: euclidean with p = 2, or another metric with p = 1"
)


@dataclass(frozen=True)
class Separable:
    """The product of one coupling on the line for each coordinate. Like coordinates share one object."""

    value: Exact
    couplings: tuple[Coupling, ...]
    method: str = "separable"

    def row(self, x: Atom) -> tuple[mpq, ...]:
        row = [mpq(1)]
        for coupling, entry in zip(self.couplings, x, strict=True):
            own = coupling.row((entry,))
            row = [a * b for a in row for b in own]
        return tuple(row)

    def mass(self, x: Atom, y: Atom) -> mpq:
        return mpq(product(c.mass((a,), (b,)) for c, a, b in zip(self.couplings, x, y, strict=True)))

    def potential_a(self, x: Atom) -> Exact:
        return exact_sum(c.potential_a((entry,)) for c, entry in zip(self.couplings, x, strict=True))

    def potential_b(self, y: Atom) -> Exact:
        return exact_sum(c.potential_b((entry,)) for c, entry in zip(self.couplings, y, strict=True))


@dataclass(frozen=True)
class _Assigned:
    """An assignment whose listed side stands for a distribution that may have further, weightless atoms."""

    assignment: Assignment

    @property
    def method(self) -> str:
        return self.assignment.method

    @property
    def value(self) -> Exact:
        return self.assignment.value

    def _listed_potential(self, y: Atom) -> Exact:
        return self._potentials.get(y, self._floor)

    @cached_property
    def _potentials(self) -> dict[Atom, Exact]:
        return dict(zip(self.assignment.target.points, self.assignment.potentials, strict=True))

    @cached_property
    def _floor(self) -> Exact:
        return unwanted_potential(self.assignment)


@dataclass(frozen=True)
class Transposed(_Assigned):
    """``assignment`` read backwards: it sends the target, a product, to the listed atoms of the source."""

    def row(self, x: Atom) -> tuple[mpq, ...]:
        return tuple(received.get(x, mpq(0)) for received in self._columns)

    def mass(self, x: Atom, y: Atom) -> mpq:
        return self.assignment.mass(y, x)

    def potential_a(self, x: Atom) -> Exact:
        return self._listed_potential(x)

    def potential_b(self, y: Atom) -> Exact:
        return self.assignment.potential_a(y)

    @cached_property
    def _columns(self) -> list[dict[Atom, mpq]]:
        """What each atom of the product receives. Any one row needs them all."""
        found = self.assignment
        rows = (zip(found.target.points, found.row(y), strict=True) for y, _ in found.source.atoms())
        return [merged((x, mass) for x, mass in row if mass) for row in rows]


@dataclass(frozen=True)
class Expanded(_Assigned):
    """``assignment`` sends the source to the atoms of positive weight of the product ``target``."""

    target: ProductMeasure

    def row(self, x: Atom) -> tuple[mpq, ...]:
        sent = dict(zip(self.assignment.target.points, self.assignment.row(x), strict=True))
        return tuple(sent.get(y, mpq(0)) for y, _ in self.target.atoms())

    def mass(self, x: Atom, y: Atom) -> mpq:
        return self.assignment.mass(x, y)

    def potential_a(self, x: Atom) -> Exact:
        return self.assignment.potential_a(x)

    def potential_b(self, y: Atom) -> Exact:
        return self._listed_potential(y)


def solve_separable(source: ProductMeasure, target: ProductMeasure, cost: Cost) -> Separable:
    """The optimum for a linear g, or in one dimension."""
    pairs = list(zip(source.marginals, target.marginals, strict=True))
    repeats = Counter(pairs)
    couplings = {}
    for done, (a, b) in enumerate(repeats, 1):
        with work.during((done - 1) / len(repeats), done / len(repeats)):
            couplings[a, b] = solve_line(on_line(a), on_line(b), cost)
        work.report(done / len(repeats))
    value = exact_sum(couplings[pair].value * n for pair, n in repeats.items())
    return Separable(value, tuple(map(couplings.__getitem__, pairs)))


@work.changed(way_out=_SEPARABLE)
def solve_expanded(
    source: ProductMeasure, target: ProductMeasure, cost: Cost, method: str
) -> Expanded | Transposed:
    """List the side with fewer atoms of positive weight, and send the other to it."""
    sizes = [list(map(len, side.positive_points())) for side in (source, target)]
    if _log_product(sizes[0]) < _log_product(sizes[1]):
        _require_listing(sizes[0], sizes[1])
        return Transposed(assign(target, _listed(source), cost, method))
    _require_listing(sizes[1], sizes[0])
    return Expanded(assign(source, _listed(target), cost, method), target)


def _log_product(sizes: Sequence[int]) -> float:
    return math.fsum(map(math.log2, sizes))


def _require_listing(listed: Sequence[int], other: Sequence[int]) -> None:
    """Where the listed side varies, its atoms tell the other side's apart, so those count as cells."""
    cells = _log_product([n for n, own in zip(other, listed, strict=True) if own > 1])
    atoms = _log_product(listed)
    size = 2**atoms * (200 * 2**cells + 300 * len(listed)) if atoms + cells < 900 else math.inf
    work.require(Estimate.of_bytes(size), "listing the smaller of the two products")


def _listed(measure: ProductMeasure) -> DiscreteMeasure:
    masses = measure.support()
    return DiscreteMeasure(tuple(masses), tuple(masses.values()))
