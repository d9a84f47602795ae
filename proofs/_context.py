"""What is known at one point of a proof, and the routine steps that get from there to a goal."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import TypeAlias

from ._kernel import arithmetic, logic
from ._kernel.language import FALSE, eq, whole
from ._kernel.normal_form import RELATIONS, Polynomial, constant, is_integer, meaning, polynomial, slack
from ._kernel.terms import (
    Definition,
    Formula,
    Node,
    Rejected,
    Symbol,
    Term,
    formulas_of,
    substitute,
    terms_of,
)
from ._kernel.theorem import Theorem
from ._printing import render
from ._search import Column, column, find, multiples

_ROUNDS = 3  # How often equations are multiplied by monomials before a goal is given up.


@dataclass(frozen=True)
class Times:
    """A hint: multiply these relations. A term among them stands for its square."""

    factors: tuple[Formula | Term, ...]


@dataclass(frozen=True)
class Cases:
    """A hint: prove the goal under each of these conditions."""

    conditions: tuple[Formula, ...]


# A term as a hint is another way to write a number that is to be shown an integer.
Hint: TypeAlias = Times | Cases | Term


class Unproved(Rejected):
    """No certificate was found for a goal."""

    def __init__(self, goal: Formula) -> None:
        super().__init__(goal)
        self.goal = goal

    def __str__(self) -> str:
        return f"no certificate for {render(self.goal)}"


@lru_cache(maxsize=1 << 14)
def subterms(node: Node) -> tuple[Term, ...]:
    """The floors, quotients, conditionals, sums and products free of bound variables, innermost first."""
    if isinstance(node.head, Definition):
        return subterms(node.head.unfold(node.args))
    inner = [part for argument in node.args for part in subterms(argument) if node.bound not in part.free]
    if isinstance(node, Term) and node.head in ("floor", "/", "if", "sum", "product"):
        inner.append(node)
    return tuple({polynomial(part): part for part in inner}.values())


def outcomes(condition: Node) -> tuple[Formula, ...]:
    """A relation, followed by the ways in which it can fail."""
    left, right = terms_of(condition)
    if condition.head == "=":
        return eq(left, right), left < right, right < left
    return (left <= right, right < left) if condition.head == "<=" else (left < right, right <= left)


@dataclass
class Context:
    """Established theorems, sorted by how they can be used."""

    known: dict[Polynomial, Theorem] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    universals: list[Theorem] = field(default_factory=list)
    pending: list[Theorem] = field(default_factory=list)
    indices: list[Term] = field(default_factory=list)
    settled: set[Polynomial] = field(default_factory=set)
    fixed: frozenset[Symbol] = frozenset()

    def supposing(self, condition: Formula) -> Context:
        """A copy in which the condition is a hypothesis."""
        inner = Context(*map(copy, vars(self).values()))
        inner.fixed |= condition.free
        inner.learn(logic.assume(condition))
        return inner

    def learn(self, theorem: Theorem) -> None:
        formula = theorem.conclusion
        if meaning(formula) in self.known:
            return
        self.known[meaning(formula)] = theorem
        if formula.head == "and":
            for part in logic.separate(theorem):
                self.learn(part)
        elif formula.head == "implies":
            self.pending.append(theorem)
        elif formula.head == "all":
            self.universals.append(theorem)
            for index in self.indices:
                self.learn(logic.specialise(theorem, index))
        elif formula.head in RELATIONS:
            gapped = formula.head == "<" and is_integer(slack(formula))
            self.columns.append(column(arithmetic.tighten(theorem) if gapped else theorem))

    def consider(self, index: Term) -> None:
        """Read every statement about all indices, now and later, at this one."""
        self.indices.append(index)
        for universal in self.universals[:]:
            self.learn(logic.specialise(universal, index))

    def prove(self, goal: Formula, hints: Sequence[Hint] = ()) -> Theorem:
        """Take the goal apart, and find a certificate for each relation in it."""
        if meaning(goal) in self.known:
            return self.known[meaning(goal)]
        parts = formulas_of(goal)
        if goal.head == "and":
            return logic.conjoin(*(self.prove(part, hints) for part in parts))
        if goal.head == "implies":
            return logic.discharge(parts[0], self.supposing(parts[0]).prove(parts[1], hints))
        if goal.bound is not None:
            index = goal.bound.avoiding(self.fixed | goal.free)
            condition, body = formulas_of(substitute(parts[0], {goal.bound: index()}))
            inner = self.supposing(condition)
            inner.consider(index())
            return logic.generalise(index, logic.discharge(condition, inner.prove(body, hints)))
        return self._atomic(goal, hints)

    def _atomic(self, goal: Formula, hints: Sequence[Hint]) -> Theorem:
        if (theorem := self._linear(goal)) is not None:
            return theorem
        for n, hint in enumerate(hints):
            if isinstance(hint, Cases):
                return self._split(goal, hint.conditions, [*hints[:n], *hints[n + 1 :]])
        products = [hint.factors for hint in hints if isinstance(hint, Times)]
        undecided = self._settle([goal, *(factor for factors in products for factor in factors)])
        if (theorem := self._linear(goal)) is not None:
            return theorem
        theorem = self._whole(goal, hints) if goal.head == "whole" else self._nonlinear(goal, products)
        if theorem is not None:
            return theorem
        if undecided:
            return self._split(goal, outcomes(undecided[0].args[0]), hints)
        count = len(self.known)
        self._settle([factor.conclusion for each in self.columns for factor in each.factors])
        if len(self.known) > count:
            return self._atomic(goal, hints)
        if (contradiction := self._linear(FALSE)) is None:
            raise Unproved(goal)
        return logic.absurd(contradiction, goal)

    def _split(self, goal: Formula, conditions: Sequence[Formula], hints: Sequence[Hint]) -> Theorem:
        return arithmetic.cases(goal, [(c, self.supposing(c).prove(goal, hints)) for c in conditions])

    def _settle(self, nodes: Sequence[Node]) -> list[Term]:
        """Learn what follows by linear steps about these expressions; return the conditionals left open."""
        while True:
            count = len(self.known)
            undecided = [part for node in nodes for part in subterms(node) if not self._explain(part)]
            for implication in self.pending[:]:
                if (condition := self._linear(formulas_of(implication.conclusion)[0])) is not None:
                    self.pending.remove(implication)
                    self.learn(logic.detach(implication, condition))
            if len(self.known) == count:
                return [part for part in undecided if part.head == "if"]

    def _explain(self, part: Term) -> bool:
        """Learn the defining property of a floor, a quotient or a conditional, if its condition is met."""
        if polynomial(part) in self.settled or part.head in ("sum", "product"):
            return True
        args = terms_of(part)
        if part.head == "floor":
            self.learn(arithmetic.floor_bounds(args[0]))
        elif part.head == "if":
            decision = next(filter(None, map(self._linear, outcomes(args[0]))), None)
            if decision is None:
                return False
            self.learn(arithmetic.branch(part, decision))
        elif constant(polynomial(args[1])) is None:
            if (positive := self._linear(args[1] > 0)) is None:
                return False
            self.learn(arithmetic.reciprocal(positive, args[1]))
        self.settled.add(polynomial(part))
        return True

    def _linear(self, goal: Formula, extra: Sequence[Column] = ()) -> Theorem | None:
        """A proof of the goal as a linear combination of what is known, if there is one."""
        if meaning(goal) in self.known:
            return self.known[meaning(goal)]
        if goal.head == "and":
            parts = []
            for part in formulas_of(goal):
                if (proved := self._linear(part)) is None:
                    return None
                parts.append(proved)
            return logic.conjoin(*parts)
        if goal.head not in RELATIONS:
            return None
        left, right = terms_of(goal)
        theorem = find(goal, [*self.columns, *extra])
        if theorem is None and goal.head == "=":
            below = self._linear(left <= right, extra)
            if below is not None and (above := self._linear(right <= left, extra)) is not None:
                return arithmetic.squeeze(goal, below, above)
        if theorem is None and goal.head == "<=" and is_integer(slack(goal)):
            strict = find(left - 1 < right, [*self.columns, *extra])
            return None if strict is None else arithmetic.tighten(strict)
        return theorem

    def _nonlinear(self, goal: Formula, products: Sequence[Sequence[Formula | Term]]) -> Theorem | None:
        extra = []
        for factors in products:
            # A hint may be meant for another case, where its factors do hold.
            proved = [arithmetic.square(f) if isinstance(f, Term) else self._linear(f) for f in factors]
            if None not in proved:
                extra.append(column(*filter(None, proved)))
        if extra and (theorem := self._linear(goal, extra)) is not None:
            return theorem
        for more in islice(multiples(self.columns, [slack(goal), *(each.value for each in extra)]), _ROUNDS):
            if (theorem := self._linear(goal, extra + more)) is not None:
                return theorem
        return None

    def _whole(self, goal: Formula, hints: Sequence[Hint]) -> Theorem | None:
        (value,) = terms_of(goal)
        if (parts := self._integer_parts(value)) is not None:
            return arithmetic.integral(value, parts)
        for form in hints:
            if isinstance(form, Term) and (parts := self._integer_parts(form)) is not None:
                try:
                    equation = self.prove(eq(form, value), [h for h in hints if isinstance(h, Times)])
                except Unproved:
                    continue
                hole = Symbol("z")
                return logic.rewrite(equation, hole, whole(hole()), arithmetic.integral(form, parts))
        return None

    def _integer_parts(self, value: Term) -> list[Theorem] | None:
        """The known integers from which a term is built, or None if it is not built from such."""
        if is_integer(polynomial(value)):
            return []
        if meaning(whole(value)) in self.known:
            return [self.known[meaning(whole(value))]]
        if value.head not in ("+", "-", "*", "negative"):
            return None
        parts = [self._integer_parts(argument) for argument in terms_of(value)]
        return None if None in parts else [theorem for part in parts for theorem in part or ()]
