"""A claim: a statement with its scope, and either a proof or a witness against it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ._kernel.evaluation import Values, refute
from ._kernel.language import both, implies
from ._kernel.logic import establish
from ._kernel.terms import Formula
from ._kernel.theorem import Theorem
from ._proof import Proof


@dataclass(frozen=True, eq=False)
class Statement:
    """For all values of the symbols, the formulas in `given` imply those in `shows`."""

    name: str
    scope: str
    given: tuple[Formula, ...]
    shows: tuple[Formula, ...]


@dataclass(frozen=True, eq=False)
class Claim(Statement):
    """A statement with its proof. A `finite` one covers only the cases that its scope lists."""

    steps: Callable[[Proof], None]
    finite: bool = False

    @cached_property
    def theorem(self) -> Theorem:
        """Run the proof, and have the kernel compare what it yields with the statement."""
        proof = Proof(both(*self.given))
        self.steps(proof)
        statement = implies(both(*self.given), both(*self.shows))
        return establish(self.name, statement, proof.conclude(*self.shows))


@dataclass(frozen=True, eq=False)
class Slip(Statement):
    """A statement as the paper prints it, with a witness against it and the claim that corrects it."""

    witness: Callable[[], Values]
    corrected: Claim

    def refutation(self) -> Values:
        values = self.witness()
        refute(both(*self.given), both(*self.shows), values)
        return values


def claim(
    name: str, scope: str, given: Sequence[Formula], shows: Sequence[Formula], finite: bool = False
) -> Callable[[Callable[[Proof], None]], Claim]:
    """Make a claim of the function that proves it."""
    return lambda steps: Claim(name, scope, tuple(given), tuple(shows), steps, finite)


def slip(
    name: str, scope: str, printed: Formula, corrected: Claim, given: Sequence[Formula] | None = None
) -> Callable[[Callable[[], Values]], Slip]:
    """Make a slip of the function that computes its witness. The hypotheses default to the correction's."""
    hypotheses = corrected.given if given is None else tuple(given)
    return lambda witness: Slip(name, scope, hypotheses, (printed,), witness, corrected)
