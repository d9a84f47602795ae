"""The steps in which a proof is written. Each one is carried out by the rules of the kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from ._context import Cases, Context, Hint, Times, subterms
from ._kernel import arithmetic, logic
from ._kernel.language import between, both, eq, whole
from ._kernel.normal_form import is_integer, polynomial
from ._kernel.terms import (
    Definition,
    Formula,
    Node,
    Operand,
    Rejected,
    Symbol,
    Term,
    formulas_of,
    substitute,
    term,
    variable,
)
from ._kernel.theorem import Theorem
from ._kernel.trusted import trust

Value = Operand | Callable[..., Term]


class Lemma(Protocol):
    @property
    def theorem(self) -> Theorem: ...


def times(*factors: Formula | Term) -> Times:
    """The product of the slacks of these relations, as a part of the certificate."""
    return Times(factors)


def square(value: Term) -> Times:
    return Times((value,))


def cases(*conditions: Formula) -> Cases:
    return Cases(conditions)


class Proof:
    """A proof in progress. Each step may use the hypotheses and all steps before it."""

    def __init__(self, given: Formula) -> None:
        self._given = given
        self._context = Context().supposing(given)
        self._shown: list[Theorem] = []

    def have(self, goal: Formula, *hints: Hint) -> None:
        """Show the goal as a linear combination of what is known and of the products in the hints."""
        self._keep(self._context.prove(goal, hints))

    def use(self, lemma: Lemma | str, *hints: Hint, **values: Value) -> None:
        """Apply an earlier claim or a trusted fact to these values, after showing its hypotheses."""
        theorem = trust(lemma) if isinstance(lemma, str) else lemma.theorem
        symbols = [symbol for symbol in theorem.conclusion.free if symbol.name in values]
        if unknown := values.keys() - {symbol.name for symbol in symbols}:
            raise Rejected(f"the lemma has no symbol {min(unknown)}")
        theorem = logic.instantiate(theorem, {s: _replacement(s, values[s.name]) for s in symbols})
        if theorem.conclusion.head == "implies":
            theorem = logic.detach(theorem, self._context.prove(formulas_of(theorem.conclusion)[0], hints))
        self._keep(theorem)

    def at(self, *indices: Operand) -> None:
        """Read all that is known for every index at these indices."""
        for index in indices:
            self._context.consider(term(index))

    def rewrite(self, old: Term, new: Operand, expression: Callable[[Term], Term], *hints: Hint) -> None:
        """Show that old = new, and so that the expression has the same value at both."""
        equation = self._context.prove(eq(old, new), hints)
        integer = is_integer(polynomial(old)) and is_integer(polynomial(term(new)))
        start = expression(old)
        hole = Symbol("z", integer).avoiding(start.free)
        same = arithmetic.certify(eq(start, start), [])
        self._keep(logic.rewrite(equation, hole, eq(start, expression(hole())), same))

    def last_term(self, series: Term) -> None:
        """Split the last term off a sum or a product."""
        self._context.learn(arithmetic.last_term(series))

    def own_floor(self, value: Term, *hints: Hint) -> None:
        """Show that the value is an integer, and so equal to its floor."""
        self._keep(arithmetic.own_floor(self._context.prove(whole(value), hints)))

    @contextmanager
    def suppose(self, condition: Formula) -> Iterator[None]:
        """What is shown inside the block is afterwards known to follow from the condition."""
        with self._block(condition) as shown:
            yield
        self._keep(logic.discharge(condition, logic.conjoin(*shown)))

    @contextmanager
    def each(self, index: Term, low: Operand, high: Operand) -> Iterator[None]:
        """What is shown inside the block is afterwards known for each index from low to high."""
        condition = between(low, index, high)
        with self._block(condition) as shown:
            self.at(index)
            yield
        self._keep(logic.generalise(variable(index), logic.discharge(condition, logic.conjoin(*shown))))

    @contextmanager
    def induction(self, index: Term, high: Term, statement: Formula, *hints: Hint) -> Iterator[None]:
        """Show the statement for each index from 0 to high. The block leads from index to index + 1."""
        symbol, condition = variable(index), between(0, index, high - 1)
        base = self._context.prove(substitute(statement, {symbol: term(0)}))
        following = substitute(statement, {symbol: index + 1})
        with self._block(condition), self._block(statement):
            self.at(index + 1)
            for part in subterms(following):
                if part.bound is not None and symbol in part.args[2].free:
                    self.last_term(part)
            yield
            step = logic.discharge(statement, self._context.prove(following, hints))
        step = logic.generalise(symbol, logic.discharge(condition, step))
        self._keep(logic.induction(index, high, statement, base, step))

    def conclude(self, *goals: Formula) -> Theorem:
        """The theorem that the hypotheses imply the goals."""
        return logic.discharge(self._given, self._context.prove(both(*goals)))

    @contextmanager
    def _block(self, condition: Formula) -> Iterator[list[Theorem]]:
        outer = self._context, self._shown
        self._context, self._shown = self._context.supposing(condition), []
        yield self._shown
        self._context, self._shown = outer

    def _keep(self, theorem: Theorem) -> None:
        self._context.learn(theorem)
        self._shown.append(theorem)


def _replacement(symbol: Symbol, value: Value) -> Node | Definition:
    if not callable(value):
        return term(value)
    # No claim can have a variable of such a name, so the function cannot confuse its own with these.
    parameters = tuple(Symbol(f"index {n}", integer=True) for n in range(symbol.arity))
    return Definition(symbol.name, parameters, value(*(parameter() for parameter in parameters)))
