"""The joint law of several sums over the same independent coordinates.

Atoms with equal sums form a cell. The sums are written in a reduced basis of the lattice that they
span, where they fill a box most densely, and the axes are packed into one variable (Kronecker).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul
from typing import Any, TypeAlias

from flint import fmpz_mat
from gmpy2 import mpq, mpz

from .._numbers.balanced import product, total
from .._runtime import work
from .._runtime.work import Estimate
from .expand import EXPANSIONS, best_expansion, expand
from .factored import Factored
from .lattice import factored_sum, lattice_step

VectorSummand: TypeAlias = tuple[Sequence[Sequence[mpq]], Sequence[int], int]
"""The vector values of one term, their positive integer weights, and its number of independent copies."""
_Vector: TypeAlias = tuple[int, ...]
_Term: TypeAlias = tuple[list[_Vector], Sequence[int], int]

_CELL_BYTES = 330  # a cell's share of the lists here, and of its user's sorting, for each sum
_CELL_SECONDS = 2e-6
_REDUCTION_EFFORT = 10**10  # in squared bits; past it reduction would take minutes, so the axes stay


@dataclass(frozen=True)
class Cells:
    """Cell i has sum j equal to offsets[j] + step * columns[j][i], and the mass weights[i] / total > 0."""

    method: str
    offsets: tuple[mpq, ...]
    step: mpq
    columns: tuple[list[int], ...]
    weights: list[mpz]
    total: mpz

    def value(self, j: int, entry: int) -> mpq:
        return self.offsets[j] + self.step * entry


@dataclass(frozen=True)
class _Block:
    """Axes that no term shares with other axes, packed into one variable."""

    basis: list[_Vector]  # the lattice vector of each axis
    widths: list[int]
    factored: Factored
    least: int  # the packed exponent that ``factored`` counts from


def joint_cells(summands: Sequence[VectorSummand], sums: int, method: str = "auto") -> Cells:
    """The cells of ``sums`` sums, by a method of ``EXPANSIONS``, or ``TooLargeError``."""
    gaps = [[[a - b for a, b in zip(v, values[0], strict=True)] for v in values] for values, _, _ in summands]
    step = lattice_step([entry for values in gaps for v in values for entry in v])
    terms = [
        ([tuple(int(entry / step) for entry in v) for v in values], weights, repeat)
        for values, (_, weights, repeat) in zip(gaps, summands, strict=True)
    ]
    basis, terms = _in_reduced_basis(terms)
    lows = [sum(repeat * min(v[a] for v in values) for values, _, repeat in terms) for a in range(len(basis))]
    offsets = tuple(
        total(repeat * values[0][j] for values, _, repeat in summands)
        + step * sum(low * axis[j] for low, axis in zip(lows, basis, strict=True))
        for j in range(sums)
    )
    blocks = [_packed(axes, basis, terms) for axes in _independent_axes(terms, len(basis))]
    methods = [best_expansion(b.factored)[0] if method == "auto" else method for b in blocks]
    work.require(_estimate(blocks, methods, sums), "the table of cells")

    columns: list[list[int]] = [[0] for _ in range(sums)]
    weights = [mpz(1)]
    for index, (block, name) in enumerate(zip(blocks, methods, strict=True)):
        with work.during(index / len(blocks), (index + 1) / len(blocks)):
            own_columns, own_weights = _unpacked(block, sums, name)
        columns = [[a + b for a in old for b in new] for old, new in zip(columns, own_columns, strict=True)]
        weights = [a * b for a in weights for b in own_weights] if index else own_weights
    name = "sparse" if "sparse" in (method, *methods) else "dense"
    return Cells(name, offsets, step, tuple(columns), weights, product(b.factored.total for b in blocks))


def _in_reduced_basis(terms: list[_Term]) -> tuple[list[_Vector], list[_Term]]:
    """A basis of the lattice that the terms span, and the terms in its coordinates."""
    uses: Counter[_Vector] = Counter()
    for values, _, repeat in terms:
        uses.update({v: repeat for v in values if any(v)})
    if not uses:
        return [], []
    if sum(entry.bit_length() ** 2 for v in uses for entry in v) > _REDUCTION_EFFORT:
        axes = range(len(next(iter(uses))))
        return [tuple(int(i == j) for j in axes) for i in axes], terms
    echelon = [row for row in fmpz_mat([list(v) for v in uses]).hnf().tolist() if any(row)]
    pivots = [next(j for j, entry in enumerate(row) if entry) for row in echelon]
    square = fmpz_mat([[row[j] for row in echelon] for j in pivots])
    places = _integral(square.solve(fmpz_mat([[v[j] for v in uses] for j in pivots])))
    # A row of ``places`` is one axis read on every vector. LLL finds the axes on which they spread least.
    spread = [[entry * n for entry, n in zip(row, uses.values(), strict=True)] for row in places.tolist()]
    change = fmpz_mat(spread).lll(True)[1]
    basis = _integral(change.inv()).transpose() * fmpz_mat(echelon)
    moved = (tuple(map(int, row)) for row in (change * places).transpose().tolist())
    place = dict(zip(uses, moved, strict=True))
    origin = (0,) * len(echelon)
    return (
        [tuple(map(int, row)) for row in basis.tolist()],
        [([place.get(v, origin) for v in values], weights, repeat) for values, weights, repeat in terms],
    )


def _integral(matrix: Any) -> fmpz_mat:
    """An ``fmpq_mat`` whose entries are known to be whole."""
    return fmpz_mat(matrix.numer_denom()[0])


def _independent_axes(terms: list[_Term], rank: int) -> list[list[int]]:
    """The finest partition of the axes that no term straddles. The table is their outer product."""
    parts = [{axis} for axis in range(rank)]
    for used in {
        frozenset(a for v in values for a, entry in enumerate(v) if entry) for values, _, _ in terms
    }:
        if used:
            joined = set[int]().union(*(part for part in parts if part & used))
            parts = [part for part in parts if not part & used] + [joined]
    return sorted(map(sorted, parts))


def _packed(axes: list[int], basis: list[_Vector], terms: list[_Term]) -> _Block:
    own = []
    widths = [1] * len(axes)
    for values, weights, repeat in terms:
        lows = [min(v[a] for v in values) for a in axes]
        digits = [[v[a] - low for a, low in zip(axes, lows, strict=True)] for v in values]
        widths = [width + repeat * max(d[i] for d in digits) for i, width in enumerate(widths)]
        own.append((digits, weights, repeat))
    strides = list(accumulate(widths[:-1], mul, initial=mpz(1)))
    packed = [([int(sum(map(mul, d, strides))) for d in digits], weights, n) for digits, weights, n in own]
    least = sum(repeat * min(values) for values, _, repeat in packed)
    return _Block([basis[a] for a in axes], widths, factored_sum(packed), least)


def _unpacked(block: _Block, sums: int, method: str) -> tuple[list[list[int]], list[mpz]]:
    exponents, coefficients = expand(block.factored, method)
    rest = [block.least + e for e, weight in zip(exponents, coefficients, strict=True) if weight]
    columns = [[0] * len(rest) for _ in range(sums)]
    for axis, width in zip(block.basis, block.widths, strict=True):
        digits, rest = [e % width for e in rest], [e // width for e in rest]
        columns = [
            [entry + digit * move for entry, digit in zip(column, digits, strict=True)] if move else column
            for column, move in zip(columns, axis, strict=True)
        ]
    return columns, [mpz(int(weight)) for weight in coefficients if weight]


def _estimate(blocks: list[_Block], methods: list[str], sums: int) -> Estimate:
    parts = [EXPANSIONS[name][0](block.factored) for block, name in zip(blocks, methods, strict=True)]
    cells = math.prod(block.factored.terms for block in blocks)
    bits = sum(block.factored.bits for block in blocks)
    digits = max(
        (abs(e) * w for b in blocks for axis, w in zip(b.basis, b.widths, strict=True) for e in axis),
        default=0,
    )
    table = cells * (bits / 3 + sums * (_CELL_BYTES + digits.bit_length() / 2))
    return Estimate(
        max([table, *(part.memory for part in parts)]),
        sum(part.seconds for part in parts) + cells * (sums * _CELL_SECONDS + 3e-10 * bits),
    )
