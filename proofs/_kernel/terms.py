"""Terms and formulas, kept exactly as they were written.

SymPy's expressions will not do here, because they turn x/x into 1 before anyone has shown that x is not 0.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias, TypeVar, cast


class Rejected(Exception):
    """A step does not follow from its premises, or an expression is ill formed."""


@dataclass(frozen=True)
class Symbol:
    """An unknown real or integer, or a family of them with `arity` integer indices."""

    name: str
    integer: bool = False
    arity: int = 0

    def __call__(self, *indices: Operand) -> Term:
        return Term(self, tuple(map(term, indices)))

    def avoiding(self, taken: frozenset[Symbol]) -> Symbol:
        """This symbol, with as many primes as make its name new."""
        if any(other.name == self.name for other in taken):
            return replace(self, name=self.name + "'").avoiding(taken)
        return self


@dataclass(frozen=True, eq=False)
class Definition:
    """An abbreviation: it prints as its name and means its body."""

    name: str
    parameters: tuple[Symbol, ...]
    body: Term

    def __call__(self, *arguments: Operand) -> Term:
        return Term(self, tuple(map(term, arguments)))

    @cached_property
    def free(self) -> frozenset[Symbol]:
        return self.body.free - set(self.parameters)

    def unfold(self, arguments: tuple[Node, ...]) -> Term:
        if len(arguments) != len(self.parameters):
            raise Rejected(f"{self.name} takes {len(self.parameters)} arguments")
        return substitute(self.body, dict(zip(self.parameters, arguments, strict=True)))


@dataclass(frozen=True, eq=False)
class Node:
    """An operator with its arguments. If it binds a variable, the scope is the first argument alone."""

    head: str | Fraction | Symbol | Definition
    args: tuple[Node, ...] = ()
    bound: Symbol | None = None

    @cached_property
    def free(self) -> frozenset[Symbol]:
        parts = [argument.free for argument in self.args]
        if self.bound is not None:
            parts[0] -= {self.bound}
        if isinstance(self.head, Symbol):
            parts.append(frozenset([self.head]))
        if isinstance(self.head, Definition):
            parts.append(self.head.free)
        return frozenset().union(*parts)


class Formula(Node):
    """A statement, with head `=`, `<=`, `<`, `whole`, `and`, `implies` or `all`."""

    def __bool__(self) -> bool:
        # Python would read 0 <= t <= 1 as its second half.
        raise Rejected("a formula has no truth value in Python: write a chain with between()")


class Term(Node):
    """A real number. Arithmetic on terms builds terms, and comparison builds formulas."""

    def __add__(self, other: Operand) -> Term:
        return Term("+", (self, term(other)))

    def __radd__(self, other: Operand) -> Term:
        return term(other) + self

    def __sub__(self, other: Operand) -> Term:
        return Term("-", (self, term(other)))

    def __rsub__(self, other: Operand) -> Term:
        return term(other) - self

    def __neg__(self) -> Term:
        return Term("negative", (self,))

    def __mul__(self, other: Operand) -> Term:
        return Term("*", (self, term(other)))

    def __rmul__(self, other: Operand) -> Term:
        return term(other) * self

    def __truediv__(self, other: Operand) -> Term:
        return Term("/", (self, term(other)))

    def __rtruediv__(self, other: Operand) -> Term:
        return term(other) / self

    def __pow__(self, other: Operand) -> Term:
        return Term("^", (self, term(other)))

    def __rpow__(self, other: Operand) -> Term:
        return term(other) ** self

    def __le__(self, other: Operand) -> Formula:
        return Formula("<=", (self, term(other)))

    def __lt__(self, other: Operand) -> Formula:
        return Formula("<", (self, term(other)))

    def __ge__(self, other: Operand) -> Formula:
        return term(other) <= self

    def __gt__(self, other: Operand) -> Formula:
        return term(other) < self


Operand: TypeAlias = Term | int | Fraction
Replacements: TypeAlias = Mapping[Symbol, Node | Definition]
AnyNode = TypeVar("AnyNode", bound=Node)


def term(value: Operand) -> Term:
    """The term for an exact number."""
    if isinstance(value, Term):
        return value
    if isinstance(value, int | Fraction):
        return Term(Fraction(value))
    raise Rejected(f"a {type(value).__name__} is not an exact term")


def variable(node: Node) -> Symbol:
    """The symbol of a term that is a plain variable."""
    if not isinstance(node.head, Symbol) or node.head.arity:
        raise Rejected("a variable is needed here")
    return node.head


def terms_of(node: Node) -> tuple[Term, ...]:
    """The arguments of a relation or of an arithmetic operator."""
    return cast("tuple[Term, ...]", node.args)


def formulas_of(node: Node) -> tuple[Formula, ...]:
    """The arguments of a connective or of a quantifier."""
    return cast("tuple[Formula, ...]", node.args)


def substitute(node: AnyNode, replacements: Replacements) -> AnyNode:
    """Replace free symbols all at once, renaming any bound variable that would capture one."""
    active = {symbol: new for symbol, new in replacements.items() if symbol in node.free}
    if not active:
        return node
    head, args, bound = node.head, node.args, node.bound
    if isinstance(head, Definition) and not head.free.isdisjoint(active):
        return cast("AnyNode", substitute(head.unfold(args), active))
    if bound is None:
        args = tuple(substitute(argument, active) for argument in args)
    else:
        inside = {symbol: new for symbol, new in active.items() if symbol != bound}
        incoming = frozenset().union(*(new.free for new in inside.values()))
        if bound in incoming:
            renamed = bound.avoiding(incoming | args[0].free)
            inside[bound], bound = renamed(), renamed
        args = (substitute(args[0], inside), *(substitute(argument, active) for argument in args[1:]))
    if isinstance(head, Symbol) and head in active:
        new = active[head]
        return cast("AnyNode", new.unfold(args) if isinstance(new, Definition) else new)
    return type(node)(head, args, bound)
