"""The scheme of the paper's Theorem 4.9: round every coordinate to Z/M, and solve exactly."""

from __future__ import annotations

from gmpy2 import mpq

from .._problem.atoms import Atom
from .._problem.discrete import Discrete
from .._problem.instance import Measure
from .._problem.marginal import Marginal
from .._problem.product import Product
from .._solvers.two_targets import split
from .gaps import SQUARED, Interval


def rounding_bounds(source: Measure, y1: Atom, y2: Atom, t: mpq, eps: mpq) -> Interval:
    """Each coordinate moves by at most 1/(2M), so by Lemma 4.8 W moves by at most 4KU/M <= eps/2."""
    K = source.dimension
    # U is whole, so the rounded points stay in the cube [-U, U]^K.
    U = max(-(-abs(mpq(x)) // 1) for x in (1, *y1, *y2, *(x for x, _ in source._values())))
    M = -(-8 * K * U // eps)

    def rounded(atom: Atom) -> Atom:
        return tuple(mpq((2 * M * x + 1) // 2, M) for x in atom)

    if isinstance(source, Product):
        moved = {
            m: Marginal(rounded(tuple(m.masses)), list(m.masses.values())) for m in set(source._marginals)
        }
        source = Product._of(tuple(moved[m] for m in source._marginals))
    else:
        source = Discrete._of(tuple(map(rounded, source._points)), source._weights)
    value = split(source, rounded(y1), rounded(y2), t, SQUARED, "auto")[1].value
    return Interval(value - mpq(4 * K * U, M), value + mpq(4 * K * U, M))
