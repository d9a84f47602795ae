"""Polynomials as arrays of machine words, multiplied out by shifting and adding.

Column k holds the coefficient of z**k, and row i its digit of value 2**(32 i). Each digit has a
64-bit word, so that many factors can be applied before anything is carried.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._laws.factored import Factor
from .._runtime import work

Words: TypeAlias = NDArray[np.uint32]
_Wide: TypeAlias = NDArray[np.uint64]

_DIGIT = 32
_MASK = np.uint64(2**_DIGIT - 1)
_GROWTH = 2**31  # a word is below 2**33 after a carry, and may grow by this much before the next
_CACHED = 2**15  # words that are worked on together


def digits(bits: float) -> int:
    return int(bits / _DIGIT) + 1


def shift_seconds(factors: Sequence[Factor], limit: int, cap: float) -> float:
    """The time of ``shift_product``, if no coefficient has over ``cap`` bits. Infinite if it cannot run."""
    if any(sum(factor.weights) > _GROWTH for factor in factors):
        return math.inf
    share = 0.5 if _is_symmetric(factors) else 1
    degree = bits = words = calls = 0.0
    for exponents, weights, repeat in factors:
        own = math.log2(sum(weights))
        passes = repeat * (2 * len(weights) - 1 - weights.count(1) + own / 5)
        for point in (0.21, 0.79):  # Gauss's rule for the mean over the copies
            length = min(share * (degree + point * repeat * exponents[-1]), limit)
            words += passes * length * (min(bits + point * repeat * own, cap) / _DIGIT + 0.7) / 2
        degree, bits, calls = degree + repeat * exponents[-1], bits + repeat * own, calls + passes + repeat
    return 3.3e-10 * words + 1.5e-6 * calls + 3e-5


def shift_bytes(length: float, bits: float) -> float:
    return 8 * (length + _CACHED / 8) * (1.5 * digits(bits) + 4.5)


def shift_product(factors: Sequence[Factor], limit: int, bits: float) -> Words:
    """The product up to z**limit. Room is made for coefficients of ``bits`` bits, and more if needed."""
    symmetric = _is_symmetric(factors)

    def kept(degree: int) -> int:
        return min(degree // 2 if symmetric else degree, limit) + 1

    whole = sum(factor.exponents[-1] * factor.repeat for factor in factors)
    words = np.zeros((digits(bits) + 1, kept(whole)), np.uint64)
    words[0, 0] = 1
    scratch = np.empty((3, max(kept(whole), _CACHED)), np.uint64)
    used, degree = 1, 0
    for batch in _batches(factors):
        if used == len(words):
            words = np.vstack([words, np.zeros_like(words[:1])])
        length = kept(degree + sum(factor.exponents[-1] for factor in batch))
        rows = max(1, _CACHED // length)
        # Downwards, so that a carry lands in a row that has had its turn.
        for top in range(used, 0, -rows):
            bottom = max(0, top - rows)
            block = words[bottom:top, :length]
            x, y, spare = (part[: block.size].reshape(block.shape) for part in scratch)
            x[:], y[:] = block, 0
            reached = degree
            for factor in batch:
                end = kept(reached + factor.exponents[-1])
                if symmetric:
                    _reflect(x[:, :end], kept(reached), reached)
                _apply(factor, x[:, :end], y[:, :end], spare)
                x, y, reached = y, x, reached + factor.exponents[-1]
            np.bitwise_and(x, _MASK, out=block)
            x >>= _DIGIT
            words[bottom + 1 : top + 1, :length] += x
        degree = reached
        used += bool(words[used, :length].any())
        work.report((degree / whole) ** 2)
    del scratch
    result = _carried(iter(words[:used]), used + 1, min(whole, limit) + 1)
    if symmetric:
        _reflect(result, kept(whole), whole)
    return result


def running_sums(words: Words, length: int) -> Words:
    """The first ``length`` coefficients of the polynomial divided by 1 - z. There are under 2**31."""

    def rows() -> Iterator[_Wide]:
        for row in words:
            wide = np.zeros(length, np.uint64)
            wide[: len(row)] = row
            yield np.cumsum(wide, out=wide)

    return _carried(rows(), len(words) + 1, length)


def dot(first: Words, second: Words) -> mpz:
    """The sum of the products of matching columns."""
    # Half a digit times a digit has 48 bits, so a word holds the sum of a block of under 2**16 of them.
    block = max(256, 2**17 // (2 * len(first) + len(second)))
    sums = np.zeros((2 * len(first), len(second)), object)
    for start in range(0, first.shape[1], block):
        part = first[:, start : start + block]
        halves = np.empty((2 * len(part), part.shape[1]), np.uint64)
        halves[::2], halves[1::2] = part & 0xFFFF, part >> 16
        sums += np.einsum("ik,jk->ij", halves, second[:, start : start + block].astype(np.uint64))
    return mpz(sum(value << 16 * i + _DIGIT * j for (i, j), value in np.ndenumerate(sums)))


def dot_seconds(length: float, bits: float, other: float) -> float:
    pairs = 2 * digits(bits) * digits(other)
    return 4e-5 + 6e-7 * pairs + length * (4.5e-10 * pairs + 1e-9 * (2 * digits(bits) + digits(other)))


def integers(words: Words) -> list[mpz]:
    size = 4 * len(words)
    data = words.T.astype("<u4", copy=False).tobytes()
    return [mpz.from_bytes(data[start : start + size], "little") for start in range(0, len(data), size)]


def _is_symmetric(factors: Sequence[Factor]) -> bool:
    return all(f.weights == f.weights[::-1] and (len(f.weights) == 2 or f == f.mirrored()) for f in factors)


def _batches(factors: Sequence[Factor]) -> Iterator[list[Factor]]:
    """The factors, each as often as it repeats, in runs that need no carry."""
    batch: list[Factor] = []
    growth = 1
    for factor in factors:
        own = sum(factor.weights)
        for _ in range(factor.repeat):
            if growth * own > _GROWTH:
                yield batch
                batch, growth = [], 1
            batch.append(factor)
            growth *= own
    if batch:
        yield batch


def _apply(factor: Factor, x: _Wide, y: _Wide, spare: _Wide) -> None:
    """Set y to x times one copy of the factor, cut to their common length."""
    length = x.shape[1]
    first = factor.weights[0]
    source = x if first == 1 else np.multiply(x, first, out=y)
    for exponent, weight in zip(factor.exponents[1:], factor.weights[1:], strict=True):
        if exponent >= length:
            break
        term = x[:, : length - exponent]
        if weight != 1:
            term = np.multiply(term, weight, out=spare[:, : length - exponent])
        np.add(source[:, exponent:], term, out=y[:, exponent:])
        if source is x:
            y[:, :exponent], source = x[:, :exponent], y
    if source is x:
        y[:] = x


def _reflect(words: Words | _Wide, known: int, degree: int) -> None:
    """Fill in a symmetric polynomial from its first ``known`` coefficients, as far as there is room."""
    end = min(words.shape[1], degree + 1)
    if known < end:
        words[:, known:end] = words[:, degree + 1 - end : degree + 1 - known][:, ::-1]


def _carried(rows: Iterator[_Wide], most: int, length: int) -> Words:
    """Rows of words below 2**63 as proper digits, padded to ``length``. The rows are overwritten."""
    result = np.zeros((most, length), np.uint32)
    carry: _Wide = np.zeros(1, np.uint64)
    for digit, row in zip(result, rows, strict=False):
        row += carry
        digit[: len(row)] = row  # the cast keeps the low half
        row >>= _DIGIT
        carry = row
    if not carry.any():
        return result[:-1]
    result[-1, : len(carry)] = carry
    return result
