"""One task of the modular kernel: the numbers of a question modulo some primes, compiled or on FLINT."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from types import ModuleType
from typing import Any, cast

import numpy as np

from .._laws.dense import coefficients, cut_product, dense_estimate
from .._laws.factored import Factored, Integers
from .._laws.regions import Regions
from .._laws.sparse import Terms
from .._runtime import work
from .._runtime.work import Estimate, as_float
from .listed import Listed
from .native import native
from .primes import LONGEST, MOST_BITS, PRIME_BITS, root
from .program import Program, root_count
from .split import Split, split_estimate
from .tree import Node, ProductTree

LANES = 4  # primes of one run; some processors take twice as many
_WIDE_BYTES = 10**7  # past this, a run waits for memory, and more lanes gain nothing
_WIDE_BITS = 4000  # and below this, too few runs are left to share among threads
_WORK = "a task of the modular method"


class Multiplication:
    """A law up to z**limit, to be multiplied out for sums over regions or, in two halves, for tails."""

    def __init__(self, law: Factored, limit: int, in_halves: bool) -> None:
        self.law, self.limit, self.in_halves = law, limit, in_halves
        is_short = limit < LONGEST and law.degree < 2**62 and law.bits <= MOST_BITS
        self.tree = ProductTree(law, limit) if native() and is_short else None
        self.nodes: Sequence[Node] = ()
        self.lanes = LANES
        if self.tree:
            self.nodes = self.tree.halves() if in_halves else [self.tree.node(0, law.copies)]
            size = self.arena_bytes()
            if size < _WIDE_BYTES and law.bits > _WIDE_BITS and work.fits(Estimate(16 * size, 0)):
                self.lanes = cast(ModuleType, native()).lanes()

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker plans for itself, so those with and without the compiled kernel can share a run.
        return Multiplication, (Factored(self.law.factors, self.law.widths), self.limit, self.in_halves)

    def arena_bytes(self) -> float:
        room = max(node.room for node in self.nodes) + (self.limit + 1) * self.in_halves
        return 8 * self.lanes * (root_count(self.nodes) + room)

    def flint_estimate(self, primes: int) -> Estimate:
        bits = (PRIME_BITS + 1) * primes
        if self.in_halves:
            return split_estimate(self.law, self.limit, bits)
        memory, seconds = dense_estimate(self.limit + 1, min(2 * bits, self.law.bits), self.law.copies)
        levels = 1 + 0.7 * math.log2(max(1, self.law.bits / (2 * bits)))
        return Estimate(memory + 200 * as_float(self.limit), levels * seconds)


class Machine:
    """A finished program, to be run by the compiled kernel from any thread."""

    def __init__(self, program: Program, lanes: int = LANES) -> None:
        self._words, self._room, self._outputs = program.words(), program.room, program.outputs
        self._lanes, self._thread = lanes, threading.local()

    def __call__(self, primes: Sequence[int]) -> Integers:
        """A row for each number, and a column for each of a multiple of four primes."""
        lanes, runs = self._lanes, -(-len(primes) // self._lanes)
        try:
            arena = self._arena()
            found = np.empty((runs, self._outputs, lanes), np.int64)
        except MemoryError:
            raise work.refusal(Estimate.of_bytes(8 * self._lanes * self._room), _WORK) from None
        filled = [*primes, *primes][: runs * lanes]
        moduli = np.array([filled, list(map(root, filled))]).reshape(2, -1, lanes).transpose(1, 0, 2).copy()
        for batch, output in zip(moduli, found, strict=True):
            cast(ModuleType, native()).run(self._words, batch, arena, output)
        return found.transpose(1, 0, 2).reshape(self._outputs, -1)[:, : len(primes)]

    def _arena(self) -> Any:
        """Each thread keeps its own, on the boundary of a cache line."""
        if not hasattr(self._thread, "arena"):
            work.require(Estimate.of_bytes(8 * self._lanes * self._room), _WORK)
            memory = np.empty(self._lanes * self._room + 8)
            self._thread.arena = memory[-memory.ctypes.data % 64 // 8 :]
        return self._thread.arena


class Job:
    """The function that workers run: from some primes to the residues of the numbers asked for.

    The shortfalls at rising points, or the totals of regions with mass and moment in turn.
    """

    def __init__(self, product: Multiplication, asked: list[int] | Regions) -> None:
        self._product, self._asked = product, asked
        self._machine: Machine | None = None
        self._writing = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self._product, self._asked)

    def __call__(self, primes: Sequence[int]) -> Integers:
        """A row for each number, and a column for each of a multiple of four primes."""
        if native() is None or self._product.tree is None:
            return self._on_flint(primes)
        return self._written(self._product.tree)(primes)

    def _written(self, tree: ProductTree) -> Machine:
        with self._writing:
            if self._machine is None:
                program = Program(tree, self._product.nodes)
                if isinstance(self._asked, Regions):
                    program.totals(self._product.nodes[0], self._asked)
                else:
                    program.shortfalls(self._product.nodes, self._asked)
                self._machine = Machine(program, self._product.lanes)
        return self._machine

    def _on_flint(self, primes: Sequence[int]) -> Integers:
        """The primes are one long modulus, or several if that would not fit."""
        law, limit, estimate = (
            self._product.law,
            self._product.limit,
            self._product.flint_estimate(len(primes)),
        )
        if len(primes) > 1 and not work.fits(estimate):
            return np.hstack(
                [self._on_flint(primes[: len(primes) // 2]), self._on_flint(primes[len(primes) // 2 :])]
            )
        work.require(estimate, _WORK)
        modulus = math.prod(primes)
        with work.during(0, 0):
            if isinstance(self._asked, Regions):
                weights = coefficients(cut_product(law.rising, limit + 1, modulus), limit + 1)
                totals = Listed(Terms(np.arange(limit + 1), weights)).totals(self._asked)
                numbers = np.column_stack(
                    [totals.masses, totals.moments][: 1 + bool(self._asked.power)]
                ).ravel()
            else:
                numbers = np.array(Split(law, limit, modulus).shortfalls(self._asked), object)
        return np.array(np.remainder.outer(numbers % modulus, np.array(primes, object)), np.int64)
