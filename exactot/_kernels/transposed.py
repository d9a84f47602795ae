"""Sums over a law less one copy of a factor, for all factors at once, by the transposed product tree.

Given weights F(z) on the cells of a law P, the sum asked for a factor f and an exponent e is that of
F(z + e) times the coefficient of z in P / f. Hold F as a reversed polynomial. Its product with one half
of the factors, cut to its top corner, is the reversed F of the other half. One pass down the tree thus
ends with the sums for each factor, in a few times the work of the product itself.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import accumulate
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpz_poly
from gmpy2 import mpz

from .._laws.dense import cut_product, dense_estimate
from .._laws.factored import Factored, Integers
from .._runtime import timings, work
from .._runtime.threads import cores
from .._runtime.work import Estimate
from .._runtime.workers import computed
from .kernel import INTEGER_BYTES, Offer, product_steps
from .native import native
from .primes import LONGEST, MOST_BITS, PRIME_BITS, Remainders, further_primes, to_avoid
from .program import Program
from .residues import LANES, Machine
from .tree import Node, ProductTree, join_cycles, transform_shape

Wanted: TypeAlias = Sequence[Sequence[int]]
"""For each factor, rising exponents e. On a line they may pass the factor's degree."""
FactorSums: TypeAlias = list[dict[int, mpz]]
"""For each factor, the sum at each of those exponents."""

_WIDEST = 2**46  # the largest exponent that a program may hold


class _Move(NamedTuple):
    """From the F of ``depth`` and the box ``outer`` to the next, through the factors of ``sibling``."""

    depth: int
    outer: tuple[int, ...]
    box: tuple[int, ...]
    sibling: Node | None  # None if the last factor is reached without a product
    size: int  # of the compiled kernel's transform, or 0 if it takes one factor after another
    factor: int | None  # its index in the law, if one copy of it is all that is left


def transposed_offers(
    law: Factored, length: int, wanted: Wanted, bits: int
) -> list[Offer[Callable[[Integers], FactorSums]]]:
    """Offers to sum an F of so many cells, each under 2**bits. With several axes, F fills the box."""
    if length > LONGEST or law.degree >= _WIDEST:
        return []
    descent = _Descent(law, length, wanted, bits)
    offers: list[Offer[Callable[[Integers], FactorSums]]] = [
        Offer(descent.flint_estimate(), lambda: descent.on_flint, "dense")
    ]
    if native() and law.bits + bits <= MOST_BITS:
        offers.append(Offer(descent.compiled_estimate(), lambda: descent.compiled, "modular"))
    return offers


class _Descent:
    """The pass down the product tree of one law, on FLINT or on the compiled kernel."""

    def __init__(self, law: Factored, length: int, wanted: Wanted, bits: int) -> None:
        self._law, self._length, self._wanted, self._bits = law, length, wanted, bits
        self._tree = ProductTree(law, length - 1)
        self._extra = max(0, *(e[-1] - f.exponents[-1] for e, f in zip(wanted, law.factors, strict=True)))
        places = {factor: index for index, factor in enumerate(law.factors)}
        self._order = [places[factor] for factor in law.rising]
        self._extents = [self._tree.digits(factor).max(axis=1).tolist() for factor in law.rising]
        self._spans = [
            0,
            *accumulate(sum(e) * f.repeat for e, f in zip(self._extents, law.rising, strict=True)),
        ]
        self._moves = list(self._below(0, len(law.factors), 0, law.widths or (length,)))
        self._count = sum(map(len, wanted))
        self._results = self._count * (2 * INTEGER_BYTES + (law.bits + bits) / 7.5) + 1500 * len(self._moves)

    def flint_estimate(self) -> Estimate:
        bits = self._law.bits + self._bits
        terms = sum(self._packed(move.outer) for move in self._moves if move.sibling)
        top = dense_estimate(min(2 * self._length, 3 * self._law.degree // 2 + 2), bits, 2)
        seconds = top.seconds * terms / (2 * self._length) + 500 * timings.STEP * len(self._moves)
        return Estimate(top.memory + self._results, seconds)

    def compiled_estimate(self) -> Estimate:
        bits = self._law.bits + self._bits
        primes = LANES * math.ceil((bits / PRIME_BITS + 2) / LANES)
        cycles = 10.0 * self._length
        for move in self._moves:
            if move.sibling and move.size:
                cycles += move.sibling.cycles + join_cycles(move.size)
            elif move.sibling:
                cycles += (4 + self._tree.passes(move.sibling)) * (math.prod(move.outer) + 8)
        steps = 300 * (len(self._moves) + primes) + self._count * (
            5 * primes + 12 * product_steps(bits / 2, bits / 2)
        )
        room = 3 * self._length + max(3 * m.size + m.sibling.room if m.sibling else 0 for m in self._moves)
        program = self._length * (30 + self._bits / 2) + 500 * self._law.copies * math.log2(
            2 + len(self._moves)
        )
        return Estimate(
            8 * LANES * room + program + 16 * self._count * primes + self._results,
            timings.CYCLE * cycles * primes / LANES + timings.STEP * steps,
        )

    def on_flint(self, weights: Integers) -> FactorSums:
        """In whole integers, with every node packed as the law is."""
        sums: FactorSums = [{} for _ in self._wanted]
        path = [(fmpz_poly(weights[::-1].tolist()), self._length)]
        whole, done = sum(self._packed(move.outer) for move in self._moves), 0
        for move in self._moves:
            del path[move.depth + 1 :]
            (poly, outer), length = path[-1], self._packed(move.box)
            if move.sibling:
                with work.during(0, 0):
                    sibling = cut_product(list(self._tree.factors(move.sibling)), outer)
                poly = poly.mul_low(sibling, outer).right_shift(outer - length)
            path.append((poly, length))
            if move.factor is not None:
                sums[move.factor] = {
                    e: mpz(int(poly[length - 1 - e]) if e < length else 0) for e in self._wanted[move.factor]
                }
            work.report((done := done + outer) / whole)
        return sums

    def compiled(self, weights: Integers) -> FactorSums:
        """Modulo many primes, with every node packed only as widely as it needs."""
        law, sums = self._law, [dict.fromkeys(exponents, mpz(0)) for exponents in self._wanted]
        program, picked = self._program(weights)
        if not picked:
            return sums
        bound = law.total << self._bits
        primes = further_primes(bound, [], to_avoid(law), LANES)
        tasks = [primes[start : start + LANES] for start in range(0, len(primes), LANES)]
        memory = self.compiled_estimate().memory
        threads = next(
            n
            for n in range(min(cores(), len(tasks)), 0, -1)
            if n == 1 or work.fits(Estimate(memory + 8 * LANES * program.room * (n - 1), 0))
        )
        residues, moduli = np.empty((len(picked), len(primes)), np.int64), list[int]()
        with closing(computed(Machine(program), tasks, None, threads)) as results:
            for task, found in results:
                residues[:, len(moduli) : len(moduli) + LANES] = found
                moduli += task
                work.report(0.8 * len(moduli) / len(primes))
        remainders = Remainders(moduli, bound)
        with work.during(0.8, 1):
            for (factor, e), row in zip(work.counted(picked), residues, strict=True):
                sums[factor][e] = remainders.rebuild(row.tolist())
        return sums

    def _program(self, weights: Integers) -> tuple[Program, list[tuple[int, int]]]:
        """Each F lies right after that of its parent. The list names the factor and e of each output."""
        nodes = [move.sibling for move in self._moves if move.sibling and move.size]
        program = Program(self._tree, nodes, max(1, *(move.size for move in self._moves)))
        program.fill(program.start, weights[::-1])
        places, picked = [program.start], []
        for move in self._moves:
            del places[move.depth + 1 :]
            place, length = places[-1], math.prod(move.box)
            if move.sibling:
                program.middle(place, move.outer, move.sibling, move.box, move.size)
                place += math.prod(move.outer)
            places.append(place)
            if move.factor is not None:
                exponents = [e for e in self._wanted[move.factor] if e < self._length]
                program.pick([place + length - 1 - self._repacked(e, move.box) for e in exponents])
                picked += [(move.factor, e) for e in exponents]
        return program, picked

    def _below(self, first: int, last: int, depth: int, outer: tuple[int, ...]) -> Iterator[_Move]:
        """The moves under the factors from ``first`` up to ``last``, each before those under it."""
        if last - first == 1:  # all copies of a factor have the same sums, so the others are one sibling
            start, stop = self._tree.stretch(first, last)
            if stop - start == 1:
                yield _Move(depth, outer, outer, None, 0, self._order[first])
            else:
                yield self._move(depth, outer, self._extents[first], (start + 1, stop), self._order[first])
            return
        half = (self._spans[first] + self._spans[last]) // 2
        middle = bisect_left(self._spans, half, first + 1, last - 1)
        for own, other in ((first, middle), (middle, last)), ((middle, last), (first, middle)):
            repeats = [factor.repeat for factor in self._law.rising[slice(*own)]]
            extents = [sum(map(mul, axis, repeats)) for axis in zip(*self._extents[slice(*own)], strict=True)]
            yield (move := self._move(depth, outer, extents, self._tree.stretch(*other), None))
            yield from self._below(*own, depth + 1, move.box)

    def _move(
        self,
        depth: int,
        outer: tuple[int, ...],
        extents: list[int],
        copies: tuple[int, int],
        factor: int | None,
    ) -> _Move:
        box = tuple(
            min(extent + 1 + self._extra, width) for extent, width in zip(extents, outer, strict=True)
        )
        sibling, length = self._tree.node(*copies), math.prod(outer)
        # What wraps around in the cyclic product must fall short of the corner.
        base, levels = transform_shape(length if box[1:] else max(length, sibling.length + box[0] - 1))
        size = base << levels
        is_chain = self._tree.passes(sibling) * length < sibling.cycles + join_cycles(size)
        return _Move(depth, outer, box, sibling, 0 if is_chain else size, factor)

    def _packed(self, box: Sequence[int]) -> int:
        """The length of a box in the packing of the whole law."""
        strides = accumulate(self._law.box[:-1], mul, initial=1)
        return 1 + sum((width - 1) * stride for width, stride in zip(box, strides, strict=True))

    def _repacked(self, exponent: int, box: Sequence[int]) -> int:
        if not box[1:]:
            return exponent
        return int(np.ravel_multi_index(np.unravel_index(exponent, self._law.box, order="F"), box, order="F"))
