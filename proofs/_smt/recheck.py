"""Asking Z3 about every step of a claim's proof."""

from collections.abc import Iterator
from typing import NamedTuple

import z3

from .._kernel.theorem import Theorem
from .obligations import obligations
from .translation import Expression, Scope, Untranslatable, Vocabulary

OUTCOMES = ("confirmed", "timed out", "not translated", "rejected")
# Z3's own count of its work, for each question. Unlike a clock, it gives one answer on every machine.
RESOURCES = 2_000_000


class Finding(NamedTuple):
    """How one step ended, as one of `OUTCOMES`."""

    step: Theorem
    outcome: str


def steps_of(lemma: Theorem) -> Iterator[Theorem]:
    """Each step of a claim's own proof, once. The claims that it uses are not opened."""
    seen, waiting = {lemma}, [lemma]
    while waiting:
        step = waiting.pop()
        yield step
        for premise in step.premises:
            if premise not in seen and premise.rule != "lemma":
                seen.add(premise)
                waiting.append(premise)


class Prover:
    """One Z3 context, for steps that share their formulas."""

    def __init__(self, resources: int = RESOURCES) -> None:
        self._scope = Scope(Vocabulary())
        self._resources = resources

    def outcome(self, step: Theorem) -> str:
        try:
            answers = [self._refute(claim) for claim in obligations(step, self._scope)]
        except Untranslatable:
            return "not translated"
        return "rejected" if z3.sat in answers else "timed out" if z3.unknown in answers else "confirmed"

    def _refute(self, claim: Expression) -> object:
        """Z3's answer to whether the claim can be false."""
        words = self._scope.words
        claim = words.expanded(claim)
        if z3.is_true(claim):
            return z3.unsat
        solver = z3.SimpleSolver(ctx=words.context)
        solver.set(rlimit=self._resources)
        solver.add(z3.Not(claim))
        return solver.check()


def recheck(lemma: Theorem) -> list[Finding]:
    prover = Prover()
    return [Finding(step, prover.outcome(step)) for step in steps_of(lemma)]
