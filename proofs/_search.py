"""The search for certificates, by exact linear programming. The kernel checks whatever is found."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul

from gmpy2 import mpq

from ._kernel import arithmetic, logic
from ._kernel.language import FALSE, product, total, when
from ._kernel.normal_form import ONE, UNIT, Atom, Monomial, Polynomial, multiply, scale, slack
from ._kernel.terms import Formula, Symbol, Term, term
from ._kernel.theorem import Summand, Theorem

_MOST_MULTIPLES = 600


class Column:
    """A product that a certificate may use: its value is 0 (`=`), at least 0 (`<=`) or above 0 (`<`)."""

    def __init__(
        self, value: Polynomial, kind: str, factors: tuple[Theorem, ...], multiplier: Monomial = UNIT
    ) -> None:
        self.value, self.kind, self.factors, self.multiplier = value, kind, factors, multiplier
        # The monomials whose coefficients a permitted multiple of this column can raise, and lower.
        self.raises = frozenset(m for m, c in value if kind == "=" or c.numerator > 0)
        self.lowers = frozenset(m for m, c in value if kind == "=" or c.numerator < 0)


def column(*factors: Theorem) -> Column:
    heads = {factor.conclusion.head for factor in factors}
    kind = "=" if "=" in heads else "<=" if "<=" in heads else "<"
    return Column(reduce(multiply, (slack(factor.conclusion) for factor in factors), ONE), kind, factors)


_ONE = column()


def find(goal: Formula, columns: Sequence[Column]) -> Theorem | None:
    """Prove a relation as a linear combination of the columns, or from a contradiction among them."""
    usable = [each for each in (_ONE, *columns) if each.kind == "=" or goal.head != "="]
    denial = Column(scale(slack(goal), -1), "<=" if goal.head == "<" else "<", ())
    columns = _cancellable([denial, *usable])
    weights = _ray(columns)
    if weights is None:
        return None
    own = weights.pop(0) if columns[0] is denial and 0 in weights else 0
    certificate = [
        Summand(_monomial(columns[n].multiplier, _fraction(weight / (own or 1)), {}), columns[n].factors)
        for n, weight in sorted(weights.items())
    ]
    if own:
        return arithmetic.certify(goal, certificate)
    return logic.absurd(arithmetic.certify(FALSE, certificate), goal)


def multiples(columns: Sequence[Column], targets: Sequence[Polynomial]) -> Iterator[list[Column]]:
    """Ever longer lists of equations times monomials that could cancel a monomial of the targets."""
    equations = [each for each in columns if each.kind == "="]
    seen: set[Monomial] = set()
    found: dict[tuple[int, Monomial], Column] = {}
    while targets and len(found) < _MOST_MULTIPLES:
        wanted = {monomial for target in targets for monomial, _ in target} - seen
        seen |= wanted
        new = {
            (n, factor)
            for n, equation in enumerate(equations)
            for part, _ in equation.value
            for monomial in wanted
            if part and (factor := _quotient(monomial, part))
        }
        targets = []
        for n, factor in sorted(new - found.keys(), key=lambda pair: (pair[0], _order(pair[1]))):
            value = multiply(equations[n].value, frozenset([(factor, Fraction(1))]))
            found[n, factor] = Column(value, "=", equations[n].factors, factor)
            targets.append(value)
        if targets:
            yield list(found.values())


def _quotient(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    powers = dict(monomial)
    for atom, power in divisor:
        if powers.get(atom, 0) < power:
            return None
        powers[atom] -= power
    return frozenset(item for item in powers.items() if item[1])


def _cancellable(columns: list[Column]) -> list[Column]:
    """Drop each column with a monomial that no other column could cancel."""
    while True:
        raised: set[Monomial] = set()
        lowered: set[Monomial] = set()
        opposed: set[Monomial] = set()
        for each in columns:
            opposed.update(each.raises & lowered, each.lowers & raised)
            raised |= each.raises
            lowered |= each.lowers
        kept = [each for each in columns if each.raises <= opposed and each.lowers <= opposed]
        if len(kept) == len(columns):
            return columns
        columns = kept


def _ray(columns: Sequence[Column]) -> dict[int, mpq] | None:
    """Weights that add the columns up to zero, not negative on inequalities and positive on a strict one.

    This is the simplex method on a cone, with Bland's rule. Pivots go by column number alone, so the result
    does not depend on the order in which a set yields its monomials.
    """
    by_monomial: dict[Monomial, dict[int, mpq]] = defaultdict(dict)
    for n, each in enumerate(columns):
        for monomial, coefficient in each.value:
            by_monomial[monomial][n] = mpq(coefficient.numerator, coefficient.denominator)
    rows = list(by_monomial.values())
    gain = {n: mpq(1) for n, each in enumerate(columns) if each.kind == "<"}
    basis: dict[int, dict[int, mpq]] = {}

    def pivot(row: dict[int, mpq], entering: int) -> None:
        divisor = row[entering]
        for n in row:
            row[n] /= divisor
        for other in (*rows, *basis.values(), gain):
            if factor := other.get(entering):
                for n, entry in row.items():
                    if difference := other.get(n, 0) - factor * entry:
                        other[n] = difference
                    else:
                        del other[n]
        basis[entering] = row

    # Equations enter first and never leave, since their weights may have either sign.
    for entering in sorted(range(len(columns)), key=lambda n: columns[n].kind != "="):
        place = next((place for place, row in enumerate(rows) if entering in row), None)
        if place is not None:
            pivot(rows.pop(place), entering)
    while improving := [n for n, entry in gain.items() if entry > 0]:
        entering = min(improving)
        blocking = [n for n, row in basis.items() if columns[n].kind != "=" and row.get(entering, 0) > 0]
        if not blocking:
            return {entering: mpq(1)} | {n: -row[entering] for n, row in basis.items() if entering in row}
        pivot(basis.pop(min(blocking)), entering)
    return None


def _fraction(number: mpq) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def _order(monomial: Monomial) -> list[tuple[object, ...]]:
    """A key that sorts monomials the same way in every run."""
    return sorted((_atom_order(atom), power) for atom, power in monomial)


def _atom_order(atom: Atom) -> tuple[object, ...]:
    return str(atom.head), [sorted((_order(m), c) for m, c in argument) for argument in atom.args]


def _monomial(monomial: Monomial, coefficient: Fraction, indices: dict[int, Term]) -> Term:
    """A term with this normal form, for a certificate to show."""
    if coefficient < 0:
        return -_monomial(monomial, -coefficient, indices)
    ordered = sorted(monomial, key=lambda factor: _atom_order(factor[0]))
    factors = [_atom(atom, indices) ** n if n > 1 else _atom(atom, indices) for atom, n in ordered]
    return reduce(mul, factors if factors and coefficient == 1 else [term(coefficient), *factors])


def _polynomial(value: Polynomial, indices: dict[int, Term]) -> Term:
    parts = [_monomial(m, c, indices) for m, c in sorted(value, key=lambda part: _order(part[0]))]
    return sum(parts[1:], parts[0]) if parts else term(0)


def _atom(atom: Atom, indices: dict[int, Term]) -> Term:
    if isinstance(atom.head, int):
        return indices[atom.head]
    if atom.level:
        index = Symbol(f"n{atom.level}", integer=True).avoiding(atom.free)()
        body = _polynomial(atom.args[0], indices | {atom.level: index})
        return (total if atom.head == "sum" else product)(index, _polynomial(atom.args[1], indices), body)
    args = tuple(_polynomial(argument, indices) for argument in atom.args)
    if atom.head == "reciprocal":
        return 1 / args[0]
    if isinstance(atom.head, str) and atom.head.startswith("if "):
        return when(Formula(atom.head.removeprefix("if "), (term(0), args[0])), args[1], args[2])
    return Term(atom.head, args)
