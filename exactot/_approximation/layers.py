"""Polynomials in several variables in fixed point. Every coefficient is rounded down, never up (B6)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from .._numbers.arrays import Array
from .._runtime import work
from .._runtime.work import Estimate


class Layers(NamedTuple):
    """The law P of a point of a grid, and after it none or all of the polynomials V_a, on a box of cells.

    ``digits[layer, *cell]`` are the bytes of a fraction, lowest first. The box begins at ``start``.
    The V_a are scaled so that, like the masses, they stay under 1 in every product.
    """

    start: tuple[int, ...]
    digits: Array

    @classmethod
    def of(cls, cells: Array, layers: Array, shift: int, size: int) -> Layers:
        """Add up the entries of equal cells, drop ``shift`` bits, and keep fractions of ``size`` bytes."""
        start = cells.min(axis=1)
        box = tuple(int(n) for n in cells.max(axis=1) - start + 1)
        _require(box, len(layers), size)
        places = np.ravel_multi_index(tuple((cells - start[:, None]).astype(np.intp)), box)
        order = np.argsort(places)
        places, firsts = np.unique(places[order], return_index=True)
        entries = np.minimum(np.add.reduceat(layers[:, order], firsts, axis=1) >> shift, 256**size - 1)
        text = b"".join([entry.to_bytes(size, "little") for entry in entries.ravel().tolist()])
        digits = np.zeros((len(layers), math.prod(box), size), np.uint8)
        digits[:, places] = np.frombuffer(text, np.uint8).reshape(len(layers), -1, size)
        return cls(tuple(start), digits.reshape(len(layers), *box, size)).trimmed()

    @property
    def box(self) -> tuple[int, ...]:
        return self.digits.shape[1:-1]

    def times(self, other: Layers) -> Layers:
        """The sum of two independent points, by Kronecker substitution and Leibniz's rule."""
        box = tuple(m + n - 1 for m, n in zip(self.box, other.box, strict=True))
        layers, size = len(self.digits), self.digits.shape[-1]
        _require(box, layers, size)
        digits = np.empty((layers, *box, size), np.uint8)
        first = self._packed(0, box)
        second = first if other is self else other._packed(0, box)
        for layer in range(layers):
            product = (self._packed(layer, box) if layer else first) * second
            if layer:
                product += product if other is self else first * other._packed(layer, box)
            text = product.to_bytes(2 * size * math.prod(box), "little")
            digits[layer] = np.frombuffer(text, np.uint8).reshape(*box, 2 * size)[..., size:]
            work.report((layer + 1) / layers)
        return Layers(tuple(m + n for m, n in zip(self.start, other.start, strict=True)), digits).trimmed()

    def power(self, repeat: int) -> Layers:
        """The sum of ``repeat`` >= 1 independent copies."""
        if repeat == 1:
            return self
        with work.during(0, 0.5):
            half = self.power(repeat // 2)
        with work.during(0.5, 1):
            return half.times(half).times(self) if repeat % 2 else half.times(half)

    def integers(self, layer: int) -> Array:
        """A layer as Python's integers, in units of its last bit."""
        size = self.digits.shape[-1]
        padded = np.zeros((*self.box, -(-size // 8) * 8), np.uint8)
        padded[..., :size] = self.digits[layer]
        *lower, found = np.moveaxis(padded.view("<u8"), -1, 0).astype(object)
        for word in reversed(lower):
            found = found << 64 | word
        return np.asarray(found)

    def _packed(self, layer: int, box: tuple[int, ...]) -> mpz:
        size = self.digits.shape[-1]
        slots = np.zeros((self.box[0], *box[1:], 2 * size), np.uint8)
        slots[(*map(slice, self.box), slice(size))] = self.digits[layer]
        return mpz.from_bytes(slots.tobytes(), "little")

    def trimmed(self) -> Layers:
        """Without the edges whose mass has rounded to zero."""
        has_mass, axes = self.digits[0].any(axis=-1), range(len(self.box))
        kept = [np.flatnonzero(has_mass.any(axis=tuple(b for b in axes if b != a))) for a in axes]
        cuts = [slice(int(at[0]), int(at[-1]) + 1) if len(at) else slice(0, 1) for at in kept]
        start = tuple(n + cut.start for n, cut in zip(self.start, cuts, strict=True))
        return Layers(start, self.digits[(slice(None), *cuts)])


def product_bytes(cells: float, layers: int, size: int) -> float:
    """The peak of one product: the layers, the packed operands, the result, and GMP's transforms."""
    return cells * size * (24 + 3 * layers)


def _require(box: tuple[int, ...], layers: int, size: int) -> None:
    memory = product_bytes(work.as_float(math.prod(box)), layers, size)
    work.require(Estimate.of_bytes(memory), "a finer grid")
