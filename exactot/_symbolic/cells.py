"""The cells of a problem with symbols. Their masses are multiplied as FLINT polynomials in the symbols."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from .._errors import TooLargeError
from .._limits import MAX_FORMULA_PIECES, MAX_FORMULA_TERMS
from .._numbers.scalars import Point, Scalar, flint_number, sympy_number
from .._problem.atoms import Atom
from .._problem.cost import Cost
from .._problem.instance import Measure
from .._problem.product import Product
from .signs import Gap, outer

_ZERO = sympy.S.Zero
_MAX_PRODUCTS = 2 * 10**6


def inner(x: Sequence[Point], y: Sequence[Point], cost: Cost) -> sympy.Expr:
    """The sum of h over the coordinates."""
    return sympy.Add(*(_term(a, b, cost) for a, b in zip(x, y, strict=True)))


def gap_of(x: Atom, y1: Atom, y2: Atom, cost: Cost) -> Gap:
    """The gap of an atom, in the one form that all atoms of its cell share."""
    first, second = sympy.expand(inner(x, y1, cost)), sympy.expand(inner(x, y2, cost))
    return Gap(first - second, _ZERO) if cost.is_linear else Gap(first, second)


def times(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """The product of two sums, multiplied out. What stands under a radical stays factored."""
    return sympy.Add(*(x * y for x in sympy.Add.make_args(a) for y in sympy.Add.make_args(b)))


class SymbolicCells:
    """``masses`` maps the gap of each cell to its mass, and ``base`` is the mean of c(x, y2)."""

    def __init__(self, source: Measure, y1: Atom, y2: Atom, cost: Cost) -> None:
        if source.dimension > MAX_FORMULA_PIECES:
            raise _too_large(f"more than {MAX_FORMULA_PIECES:,} coordinates")
        # Each independent part of the source is a list of (atom, weight), beside the targets' entries.
        parts: list[tuple[list[tuple[Atom, Scalar]], Atom, Atom]]
        if isinstance(source, Product):
            columns = zip(source._marginals, y1, y2, strict=True)
            parts = [([((x,), w) for x, w in m.masses.items() if w != 0], (a,), (b,)) for m, a, b in columns]
        else:
            parts = [([(x, w) for x, w in source._atoms() if w != 0], y1, y2)]
        ring = _Ring([weight for atoms, _, _ in parts for _, weight in atoms])

        cells = {Gap(_ZERO, _ZERO): ring.one}
        products = 0
        for atoms, a, b in parts:
            products += len(cells) * len(atoms)
            if products > _MAX_PRODUCTS:
                raise _too_large(f"more than {_MAX_PRODUCTS:,} products to form")
            cells = _convolved(cells, [(gap_of(x, a, b, cost), ring[weight]) for x, weight in atoms])
        self.masses = {gap: ring.as_expr(mass) for gap, mass in cells.items()}
        if cost.is_linear:
            weighted = ((w, inner(x, b, cost)) for atoms, _, b in parts for x, w in atoms)
            terms = (times(sympy_number(w), sympy.expand(s)) for w, s in weighted)
        else:
            terms = (times(mass, outer(gap.second, cost)) for gap, mass in self.masses.items())
        self.base = sympy.Add(*terms)


class _Ring:
    """Polynomials in whatever the weights are built from: symbols, and parts like 1/(a + b) or sqrt(2)."""

    def __init__(self, weights: Sequence[Scalar]) -> None:
        distinct = list(dict.fromkeys(weights))
        ring, polynomials = sympy.sring(list(map(sympy_number, distinct)), domain=sympy.QQ)
        self._symbols = ring.symbols
        context = fmpq_mpoly_ctx.get(("w", ring.ngens), "lex")
        self._polynomials = {
            weight: context.from_dict({powers: flint_number(c) for powers, c in polynomial.items()})
            for weight, polynomial in zip(distinct, polynomials, strict=True)
        }
        self.one = context.constant(1)

    def __getitem__(self, weight: Scalar) -> fmpq_mpoly:
        return self._polynomials[weight]

    def as_expr(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(
                    sympy_number(c), *(s ** int(n) for s, n in zip(self._symbols, powers, strict=True) if n)
                )
                for powers, c in polynomial.terms()
            )
        )


def _convolved(cells: dict[Gap, fmpq_mpoly], part: list[tuple[Gap, fmpq_mpoly]]) -> dict[Gap, fmpq_mpoly]:
    result: dict[Gap, fmpq_mpoly] = {}
    for shift, weight in part:
        for gap, mass in cells.items():
            moved = Gap(gap.first + shift.first, gap.second + shift.second)
            result[moved] = result[moved] + mass * weight if moved in result else mass * weight
        if len(result) > MAX_FORMULA_PIECES:
            raise _too_large(f"more than {MAX_FORMULA_PIECES:,} cells")
        if sum(map(len, result.values())) > MAX_FORMULA_TERMS:
            raise _too_large(f"more than {MAX_FORMULA_TERMS:,} terms in the masses of its cells")
    return result


def _term(x: Point, y: Point, cost: Cost) -> sympy.Expr:
    if isinstance(x, str) or isinstance(y, str):
        return sympy.Integer(int(x != y))
    if cost.metric == "hamming":
        return 1 - sympy.KroneckerDelta(sympy_number(x), sympy_number(y))
    return cost.h(sympy_number(x), sympy_number(y))


def _too_large(what: str) -> TooLargeError:
    return TooLargeError(f"with symbols this problem has {what}, the limit; give numbers, or use a smaller K")
