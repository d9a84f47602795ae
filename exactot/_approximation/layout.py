"""How to lay the terms on a grid of a given step, and what that will cost. Floats decide only the speed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from gmpy2 import mpq

from .._laws.lattice import Summand
from .._numbers.balanced import total
from .._runtime.work import Estimate, as_float
from .gaps import Gaps, extent

_MOST_IN_GROUP = 5000  # values of an exact sum that goes into a dense polynomial
_MOST_LISTED = 10**6  # values of the exact sum of the widest terms
_CELLS_FOR_A_VALUE = 8  # exact sums pay while they leave most of their cells empty
_VALUE_SECONDS, _VALUE_BYTES = 6e-6, 900
_BIT_SECONDS = 3e-8  # for one bit of one cell, on one level of the tree


class Group(NamedTuple):
    """``repeat`` copies of a sum of terms that is formed exactly. Only the whole sum is split."""

    terms: list[Summand]
    repeat: int
    cells: float


class Layout(NamedTuple):
    """The ``listed`` terms are so wide that a list of their sums is shorter than a dense polynomial."""

    step: mpq
    bits: int
    listed: list[Summand]
    groups: list[Group]
    estimate: Estimate


class _Shape(NamedTuple):
    """Of some terms, in cells: the width of the widest, and the width and variance of their sum."""

    widest: float = 0.0
    width: float = 0.0
    variance: float = 0.0
    copies: int = 0

    def plus(self, other: _Shape) -> _Shape:
        return _Shape(
            max(self.widest, other.widest),
            self.width + other.width,
            self.variance + other.variance,
            self.copies + other.copies,
        )

    def window(self, bits: int, parts: int = 1) -> float:
        """The cells that outlast the rounding, by Bernstein's inequality, in one of so many like parts."""
        rarity = math.log(2) * bits + math.log(1 + self.copies)
        jump = rarity * self.widest / 3
        reach = jump + math.sqrt(jump * jump + 2 * rarity * self.variance / parts)
        return 1 + min(self.width / parts, 2 * reach)


class Planner:
    """Lays out one problem on any grid, with enough bits that rounding widens the bounds by eps / 8."""

    def __init__(self, gaps: Gaps) -> None:
        self._terms = gaps.terms
        self._extents = [extent(values) for values, _, _ in gaps.terms]
        self._variances = list(map(_relative_variance, gaps.terms, self._extents))
        self._copies = sum(repeat for _, _, repeat in gaps.terms)
        self.extent = total(e * term[2] for e, term in zip(self._extents, gaps.terms, strict=True))

    def layout(self, step: mpq, eps: mpq) -> Layout:
        """The quickest layout, among the ways to list the first few terms."""
        widths = [as_float(e / step) + 2 for e in self._extents]
        shapes = [
            _Shape(width, repeat * width, repeat * (variance * width * width + 1), repeat)
            for width, variance, (_, _, repeat) in zip(widths, self._variances, self._terms, strict=True)
        ]
        rests = list(accumulate(reversed(shapes), _Shape.plus, initial=_Shape()))[::-1]
        margin = int(64 * (self._copies + 1) * (self.extent + 2 * step * self._copies) / eps).bit_length()
        options = []
        for listed, (values, length) in enumerate(self._listings()):
            bits = margin + math.ceil(math.log2(min(rests[listed].width, 1e30) + 2 * values))
            options.append((_estimate(rests[listed], values, length + bits, bits), listed, bits))
        estimate, listed, bits = min(options, key=lambda option: option[0].seconds)
        groups = list(_grouped(self._terms[listed:], widths[listed:]))
        return Layout(step, bits, self._terms[:listed], groups, estimate)

    def _listings(self) -> Iterator[tuple[float, float]]:
        """For none, one and more of the first terms: how many sums they have, and the bits of each."""
        values, length = 1.0, 0.0
        yield values, length
        for term in self._terms:
            values, length = values * _sums(term), length + _length(term)
            if values > _MOST_LISTED:
                return
            yield values, length


def _estimate(dense: _Shape, listed: float, length: float, bits: int) -> Estimate:
    levels = max(1, dense.copies.bit_length() - 2)
    work = sum(2**level * dense.window(bits, 2**level) for level in range(levels))
    return Estimate(
        dense.window(bits) * (300 + 6 * bits) + listed * (_VALUE_BYTES + length) + 10**5,
        work * bits * _BIT_SECONDS + listed * _VALUE_SECONDS * (3 + length / 300) + 5e-5 * levels,
    )


def _grouped(terms: Sequence[Summand], widths: Sequence[float]) -> Iterator[Group]:
    """Join neighbours while their sums are few. Each split that is saved narrows the bounds."""
    members: list[Summand] = []
    count, cells = 1.0, 0.0
    for term, width in zip(terms, widths, strict=True):
        values, weights, repeat = term
        if repeat > 1 and not _is_sparse(_sums(term), repeat * width):
            yield Group([(values, weights, 1)], repeat, repeat * width)
            continue
        if members and not _is_sparse(count * _sums(term), cells + repeat * width):
            yield Group(members, 1, cells)
            members, count, cells = [], 1.0, 0.0
        members.append(term)
        count, cells = count * _sums(term), cells + repeat * width
    if members:
        yield Group(members, 1, cells)


def _is_sparse(values: float, cells: float) -> bool:
    return values <= min(_MOST_IN_GROUP, max(16, cells / _CELLS_FOR_A_VALUE))


def _sums(term: Summand) -> float:
    """The number of ways to choose the values of a term's copies, or a number past every limit here."""
    values, _, repeat = term
    return as_float(math.comb(repeat + len(values) - 1, min(repeat, len(values) - 1, 30)))


def _length(term: Summand) -> float:
    """The bits that a term adds to the weight and the value of a sum."""
    values, weights, repeat = term
    return repeat * math.log2(sum(weights)) + int(max(v.denominator.bit_length() for v in values))


def _relative_variance(term: Summand, width: mpq) -> float:
    """The mean square of a term, which is at least its variance, in units of its squared width."""
    values, weights, _ = term
    whole = sum(weights)
    return 1e-300 + sum(w / whole * float(v / width) ** 2 for v, w in zip(values, weights, strict=True))
