"""A table of exact costs, and integers in proportion to them at any precision."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import gmpy2
import numpy as np
from flint import arb, ctx
from gmpy2 import mpq, mpz

from .._numbers.balls import ball
from .._numbers.radicals import Exact, PowerSum
from .tree import Array

Key = TypeVar("Key", bound=Hashable)


class CostTable(NamedTuple):
    """The cost from row i to column j is ``values[index[i, j]]``."""

    index: Array
    values: Sequence[Exact]

    def at(self, i: int, j: int) -> Exact:
        return self.values[self.index[i, j]]

    def transposed(self) -> CostTable:
        return CostTable(np.ascontiguousarray(self.index.T), self.values)


def tabulate(keys: Iterable[Key], columns: int, cost: Callable[[Key], Exact]) -> CostTable:
    """The table of ``cost(key)`` for keys given row by row. Equal keys share one value."""
    places: dict[Key, int] = {}
    index = np.fromiter((places.setdefault(key, len(places)) for key in keys), np.intp)
    return CostTable(index.reshape(-1, columns), [cost(key) for key in places])


def rounded(values: Sequence[Exact], bits: int) -> tuple[list[int], int]:
    """Integers of at most about 2**bits, and how far each may lie from one multiple of its value."""
    if any(isinstance(value, PowerSum) for value in values):
        return _rounded_balls(values, bits), 3
    largest = max(map(abs, values)) or mpq(1)
    limit, scale = 2**bits / largest, mpz(1)
    for denominator in {value.denominator for value in values}:  # type: ignore[union-attr]
        scale = gmpy2.lcm(scale, denominator)
        if scale > limit:
            return [int(value * limit // 1) for value in values], 1  # type: ignore[operator]
    return [int(value * scale) for value in values], 0  # type: ignore[arg-type]


def _rounded_balls(values: Sequence[Exact], bits: int) -> list[int]:
    with ctx.workprec(bits + 64):
        balls = [value.ball() if isinstance(value, PowerSum) else ball(value) for value in values]
        # Where terms cancel, the radii may be the larger, and then they set the scale.
        largest = max(max(value.abs_upper(), (value.rad() * 2**bits).upper()) for value in balls)
        scale = (arb(2) ** bits / largest).lower() if largest > 0 else arb(1)
        return [int((value.mid() * scale).mid().floor().unique_fmpz()) for value in balls]
