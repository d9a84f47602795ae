"""The polynomial normal form, by which the kernel decides that two expressions are the same.

A term becomes a polynomial with rational coefficients in *atoms*: unknowns, reciprocals, real powers, floors,
logarithms, conditionals, sums and products, whose own arguments are in normal form. Only laws without side
conditions are applied: those of a commutative ring, and the linearity of sums. So x * (1/x) stays as it is.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import NamedTuple, TypeAlias

from .terms import Definition, Formula, Node, Rejected, Symbol, Term, substitute, term

RELATIONS = ("=", "<=", "<")
_WRITTEN_OUT = 32  # Powers, sums and products of up to this many literal parts are expanded.


class Atom(NamedTuple):
    """What the ring laws cannot open. An `int` head is the variable of the binder with that `level`."""

    head: str | int | Symbol
    args: tuple[Polynomial, ...]
    integer: bool
    level: int
    depth: int
    free: frozenset[Symbol]


Monomial: TypeAlias = frozenset[tuple[Atom, int]]
Polynomial: TypeAlias = frozenset[tuple[Monomial, Fraction]]
UNIT: Monomial = frozenset()
ONE: Polynomial = frozenset([(UNIT, Fraction(1))])


@lru_cache(maxsize=1 << 16)
def _shared(atom: Atom) -> Atom:
    """One object for all equal atoms, so that comparing them need not descend into their arguments."""
    return atom


def collect(parts: Iterable[tuple[Monomial, Fraction]]) -> Polynomial:
    sums: dict[Monomial, Fraction] = {}
    for monomial, coefficient in parts:
        sums[monomial] = sums[monomial] + coefficient if monomial in sums else coefficient
    return frozenset(part for part in sums.items() if part[1])


def add(*polynomials: Polynomial) -> Polynomial:
    return collect(part for summand in polynomials for part in summand)


def scale(value: Polynomial, factor: Fraction | int) -> Polynomial:
    return frozenset((monomial, coefficient * factor) for monomial, coefficient in value if factor)


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    return collect((_merge(m, n), c * d) for m, c in left for n, d in right)


def _merge(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for atom, power in right:
        powers[atom] = powers.get(atom, 0) + power
    return frozenset(powers.items())


def constant(value: Polynomial) -> Fraction | None:
    """The number that a polynomial is, or None if it has an atom."""
    return None if any(monomial for monomial, _ in value) else dict(value).get(UNIT, Fraction(0))


def is_integer(value: Polynomial) -> bool:
    """Whether the sorts of the atoms alone make this an integer."""
    return all(c.denominator == 1 for _, c in value) and all(atom.integer for atom in _atoms(value))


def _atoms(*values: Polynomial) -> list[Atom]:
    return [atom for value in values for monomial, _ in value for atom, _ in monomial]


def _atom(head: str | int | Symbol, *args: Polynomial, integer: bool = False, level: int = 0) -> Polynomial:
    inner = _atoms(*args)
    free = frozenset([head] if isinstance(head, Symbol) else []).union(*(atom.free for atom in inner))
    depth = max([level, *(atom.depth for atom in inner)])
    atom = _shared(Atom(head, args, integer, level, depth, free))
    return frozenset([(frozenset([(atom, 1)]), Fraction(1))])


def _bind(head: str, index: Symbol, body: Polynomial, *limits: Polynomial, integer: bool) -> Polynomial:
    """Number the bound variable above every binder in the body: its name is gone, and none captures it."""
    level = 1 + max((atom.depth for atom in _atoms(body)), default=0)

    def rename(value: Polynomial) -> Polynomial:
        return frozenset((frozenset((renamed(a), power) for a, power in m), c) for m, c in value)

    @cache
    def renamed(atom: Atom) -> Atom:
        if index not in atom.free:
            return atom
        new = level if atom.head == index else atom.head
        return atom._replace(head=new, args=tuple(map(rename, atom.args)), free=atom.free - {index})

    return _atom(head, rename(body), *limits, integer=integer, level=level)


def _literal_count(value: Polynomial) -> int | None:
    count = constant(value)
    return int(count) if count is not None and count.denominator == 1 and 0 <= count <= _WRITTEN_OUT else None


def _index(node: Node) -> Polynomial:
    value = polynomial(node)
    if not is_integer(value):
        raise Rejected("an index, or a limit of a sum or product, must be an integer")
    return value


def _written_out(index: Symbol, body: Node, count: int) -> list[Polynomial]:
    return [polynomial(substitute(body, {index: term(n)})) for n in range(1, count + 1)]


def _prefix_sum(index: Symbol, body: Node, high: Polynomial) -> Polynomial:
    """The sum from 1 to high, with all that does not depend on the index taken out."""
    if (count := _literal_count(high)) is not None:
        return add(*_written_out(index, body, count))
    parts = []
    for monomial, coefficient in polynomial(body):
        varying = frozenset(factor for factor in monomial if index in factor[0].free)
        inside = frozenset([(varying, Fraction(1))])
        summed = _bind("sum", index, inside, high, integer=is_integer(inside)) if varying else high
        parts.append(multiply(frozenset([(monomial - varying, coefficient)]), summed))
    return add(*parts)


def _reciprocal(value: Polynomial) -> Polynomial:
    number = constant(value)
    if number == 0:
        raise Rejected("division by zero")
    return _atom("reciprocal", value) if number is None else scale(ONE, 1 / number)


@lru_cache(maxsize=1 << 16)
def polynomial(node: Node) -> Polynomial:
    """The normal form of a term."""
    match node:
        case Term(Fraction() as number, (), None):
            return scale(ONE, number)
        case Term(Symbol() as symbol, args, None) if len(args) == symbol.arity:
            return _atom(symbol, *map(_index, args), integer=symbol.integer)
        case Term(Definition() as definition, args, None):
            return polynomial(definition.unfold(args))
        case Term("+", (left, right), None):
            return add(polynomial(left), polynomial(right))
        case Term("-", (left, right), None):
            return add(polynomial(left), scale(polynomial(right), -1))
        case Term("negative", (inner,), None):
            return scale(polynomial(inner), -1)
        case Term("*", (left, right), None):
            return multiply(polynomial(left), polynomial(right))
        case Term("/", (left, right), None):
            return multiply(polynomial(left), _reciprocal(polynomial(right)))
        case Term("^", (base, exponent), None):
            if (count := _literal_count(polynomial(exponent))) is not None:
                return reduce(multiply, [polynomial(base)] * count, ONE)
            return _atom("^", polynomial(base), polynomial(exponent))
        case Term("floor", (inner,), None):
            value = polynomial(inner)
            return value if is_integer(value) else _atom("floor", value, integer=True)
        case Term("log2", (inner,), None):
            return _atom("log2", polynomial(inner))
        case Term("if", (condition, then, otherwise), None):
            values = polynomial(then), polynomial(otherwise)
            integer = all(map(is_integer, values))
            return _atom(f"if {condition.head}", slack(condition), *values, integer=integer)
        case Term("sum", (body, low, high), Symbol(integer=True, arity=0) as index):
            before = _prefix_sum(index, body, add(_index(low), scale(ONE, -1)))
            return add(_prefix_sum(index, body, _index(high)), scale(before, -1))
        case Term("product", (body, low, high), Symbol(integer=True, arity=0) as index):
            if polynomial(low) == ONE:
                if (count := _literal_count(_index(high))) is not None:
                    return reduce(multiply, _written_out(index, body, count), ONE)
                value = polynomial(body)
                return _bind("product", index, value, _index(high), integer=is_integer(value))
    raise Rejected("this is not a well-formed term")


@lru_cache(maxsize=1 << 16)
def slack(relation: Node) -> Polynomial:
    """The right side of a relation less its left side."""
    match relation:
        case Formula(head, (left, right), None) if head in RELATIONS:
            return add(polynomial(right), scale(polynomial(left), -1))
    raise Rejected("an equation or an inequality is needed here")


@lru_cache(maxsize=1 << 16)
def meaning(formula: Node) -> Polynomial:
    """The normal form of a formula, as one atom: formulas with the same normal form are equivalent."""
    match formula:
        case Formula(str(head), _, None) if head in RELATIONS:
            return _atom(head, slack(formula))
        case Formula("whole", (value,), None):
            return _atom("whole", polynomial(value))
        case Formula("and", parts, None):
            return _atom("and", *map(meaning, parts))
        case Formula("implies", (condition, consequence), None):
            return _atom("implies", meaning(condition), meaning(consequence))
        case Formula("all", (body,), Symbol(integer=True, arity=0) as index):
            return _bind("all", index, meaning(body), integer=False)
    raise Rejected("this is not a well-formed formula")
