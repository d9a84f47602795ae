"""Where W(t) turns from falling to rising, for the uniform distribution on {0, 1}^K and p = 2."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from gmpy2 import mpq, mpz

from .._kernels.choose import choose
from .._laws.lattice import LatticeSum, lattice_sum
from .._problem.atoms import Atom


class Turn(NamedTuple):
    """The greatest negative slope and the least positive one, if any, and the t at which that starts."""

    falling: mpq | None
    level: mpq
    rising: mpq | None


def gap_law(y1: Atom, y2: Atom) -> LatticeSum:
    """The law of |x - y1|^2 - |x - y2|^2, whose values are the slopes of W."""
    pairs: Counter[tuple[mpq, mpq]] = Counter(zip(y1, y2, strict=True))
    terms = [([(x - a) ** 2 - (x - b) ** 2 for x in (0, 1)], (1, 1), n) for (a, b), n in pairs.items()]
    return lattice_sum(terms)


def turn(law: LatticeSum) -> Turn:
    """Read it off the tail at the slope 0, by a kernel that need not hold the whole table."""
    zero, total = law.exponent(mpq(0)), law.factored.total
    if zero < 0:
        return Turn(None, mpq(0), law.value(0))
    if zero > law.factored.degree:
        return Turn(law.value(law.factored.degree), mpq(1), None)
    threshold = int(zero // 1)
    kernel = choose(law.factored, threshold=threshold).build()
    tail = kernel.tail(threshold)
    reached = tail.below + tail.at
    negative = tail.below if threshold == zero else reached

    def slope(rank: mpz, guess: int) -> mpq | None:
        return law.value(kernel.quantile(mpq(rank, total), guess).threshold) if 0 < rank <= total else None

    return Turn(slope(negative, threshold), mpq(reached, total), slope(reached + 1, threshold + 1))
