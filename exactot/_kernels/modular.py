"""The kernel "modular": the sums modulo many primes, from which only the numbers asked for are rebuilt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from gmpy2 import mpz

from .._laws.factored import Factored, Integers
from .._laws.regions import Regions, Totals
from .._numbers.balanced import product
from .._runtime import checkpoint, timings, work
from .._runtime.threads import cores
from .._runtime.work import Estimate, as_float
from .._runtime.workers import Workers, computed
from .kernel import Kernel, Offer, Question, from_shortfalls, product_steps
from .primes import MOST_BITS, PRIME_BITS, Remainders, further_primes, to_avoid
from .residues import LANES, Job, Multiplication

_PROBES = 12  # thresholds of a further pass, after a wrong guess
_TASKS = 16  # at least, so that progress moves and a checkpoint loses little
_TASK_CYCLES = 10**9  # at most, so that Ctrl-C is heard soon
_FRESH = 0.1  # the time to fill new memory with an array, as a share of that for objects
_THREADED_CYCLES = 10**7  # on less, a thread costs more than it saves


def modular_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    cells, bits = as_float(question.limit + 1), law.bits + question.power_bits + question.limit.bit_length()
    factors, workers = (
        Multiplication(law, question.limit, not question.regions),
        Workers.of(work.current().executor),
    )
    primes = LANES * math.ceil((bits / PRIME_BITS + 1) / LANES)
    regions = min(question.regions, cells) or 3
    rebuilt = 2 * (regions if question.regions < math.inf else 20)
    steps = primes * 100 + (rebuilt + 5) * (8 * primes + 12 * product_steps(bits / 2, bits / 2))
    held = 20 * regions * primes + 1000 * primes + 300 * law.copies + cells * question.each_cell.memory / 3
    held += 100 * regions * (1 + len(law.widths))
    seconds = timings.STEP * (steps + 100 * len(law.factors)) + cells * question.each_cell.seconds

    def fits(task: float, number: int) -> bool:
        return task <= workers.room and work.fits(Estimate(held + number * task + 10**6, 0))

    threads = 1
    if factors.tree:
        cycles = sum(node.cycles for node in factors.nodes) + cells * (25 + 15 * question.power.bit_length())
        task = Estimate(factors.arena_bytes(), timings.CYCLE * cycles * math.sqrt(factors.lanes / LANES))
        if work.current().executor is None and cycles * primes / LANES > _THREADED_CYCLES:
            threads = next(
                (n for n in range(min(cores(), primes // LANES), 1, -1) if fits(task.memory, n)), 1
            )
        tasks = max(_TASKS, 4 * workers.number * threads, cycles * primes / LANES / _TASK_CYCLES)
        size = factors.lanes * max(1, int(primes / factors.lanes / tasks))
        seconds += task.seconds * math.ceil(primes / factors.lanes / workers.number / threads)
    else:  # a longer modulus shares more of the tree, so take the longest that fits
        size = LANES * max(1, primes // LANES // max(_TASKS, workers.number))
        while size > LANES and not fits(factors.flint_estimate(size).memory, workers.sharing):
            size = LANES * (size // LANES * 2 // 3)
        task = factors.flint_estimate(size)
        seconds += task.seconds * math.ceil(primes / size / workers.number)
    if bits > MOST_BITS:  # the primes would run out
        seconds = math.inf
    seconds += _FRESH * timings.BYTE * (held + task.memory)
    memory = max(held + task.memory * workers.sharing * threads, cells * question.each_cell.memory)
    return Offer(Estimate(memory, seconds), partial(Modular, factors, size, threads))


class Modular(Kernel):
    """A kernel that multiplies the law out modulo primes, and keeps only the sums.

    Each question is one pass over the primes, in tasks of ``size`` primes.
    """

    def __init__(self, factors: Multiplication, size: int, threads: int) -> None:
        super().__init__(factors.limit)
        self._product, self._size, self._threads = factors, size, threads
        self._shortfalls = {0: mpz(0)}

    def totals(self, regions: Regions) -> Totals:
        if regions.are_tails:
            return from_shortfalls(
                regions, self._shortfalls, lambda points: self._pass(points, self.limit + 1)
            )
        numbers = self._pass(regions, regions.largest)
        masses, moments = (
            (numbers.rows(slice(i, None, 2)) for i in (0, 1)) if regions.power else (numbers,) * 2
        )
        return _RebuiltTotals(masses, moments)

    def below(self, *cuts: int) -> list[tuple[mpz, mpz]]:
        """A pass costs little more for many cuts than for one, so it takes the neighbours along."""
        if self._below.keys() >= set(cuts):
            return super().below(*cuts)
        return super().below(*cuts, max(min(cuts) - 1, 0), min(max(cuts), self.limit) + 1)[:-2]

    def locate(self, rank: mpz, guess: int) -> int:
        probes: Iterable[int] = range(guess - 2, guess + 2)
        false, true = self._bracket(rank)
        while true - false > 1:
            super().below(*(z + 1 for z in probes if false < z < true))
            false, true = self._bracket(rank)
            width = true - false
            if false < 0:  # a guess that missed is more often near than far
                probes = [true - 2 ** (width.bit_length() * i // _PROBES) for i in range(_PROBES)]
            elif true > self.limit:
                probes = [false + 2 ** (width.bit_length() * i // _PROBES) for i in range(_PROBES)]
            else:
                probes = [false + 1 + width * i // _PROBES for i in range(_PROBES)]
        return true

    def _bracket(self, rank: mpz) -> tuple[int, int]:
        """The nearest known thresholds whose masses fall short of ``rank`` and reach it."""
        false = max(cut for cut, (mass, _) in self._below.items() if mass < rank) - 1
        return false, min((cut - 1 for cut in self._below if cut - 1 > false), default=self.limit + 1)

    def _pass(self, asked: list[int] | Regions, largest: int) -> _Rebuilt:
        """The numbers of a job, none of which exceeds ``largest`` times the total weight."""
        law, folder = self._product.law, work.current().checkpoint
        name = _fingerprint(law, asked) if folder else ""
        primes, columns = checkpoint.load(folder, name) if folder else ([], [])
        long = checkpoint.load_first_layout(folder, name) if folder else {}
        bound = law.total * largest
        further = further_primes(bound, [*primes, *long], to_avoid(law) * product(map(mpz, long)), LANES)
        count = 2 * len(asked.ends) if isinstance(asked, Regions) else len(asked)
        work.require(Estimate.of_bytes(16.0 * count * len(further)), "the residues")
        tasks = [further[start : start + self._size] for start in range(0, len(further), self._size)]
        with closing(
            computed(Job(self._product, asked), tasks, work.current().executor, self._threads)
        ) as results:
            for done, (task, found) in enumerate(results, 1):
                primes += task
                columns.append(found)
                if folder:
                    checkpoint.save(folder, name, task, found)
                work.report(done / len(tasks))
        columns += [np.array(residues, object)[:, None] for residues in long.values()]
        return _Rebuilt(columns, Remainders([*primes, *long], bound))


class _Rebuilt(Sequence[mpz]):
    """Numbers that are rebuilt, and checked by the spare modulus, when they are read."""

    def __init__(self, blocks: list[Integers], remainders: Remainders) -> None:
        """Each block has a row for each number, and a column for some of the moduli."""
        self.blocks, self._remainders = blocks, remainders
        self._number = lru_cache(256)(
            lambda i: remainders.rebuild([r for b in blocks for r in b[i].tolist()])
        )

    def rows(self, part: slice) -> _Rebuilt:
        return _Rebuilt([block[part] for block in self.blocks], self._remainders)

    def __len__(self) -> int:
        return len(self.blocks[0])

    def __getitem__(self, index: Any) -> Any:
        return self._number(index)


@dataclass(frozen=True)
class _RebuiltTotals(Totals):
    def occupied(self) -> Integers:
        """Two numbers within the bound are equal just if all their residues are."""
        changes = np.zeros(len(self.masses), bool)
        for block in self.masses.blocks:
            changes |= np.append(block[0].any(), (block[1:] != block[:-1]).any(axis=1))
        return np.flatnonzero(changes)


def _fingerprint(law: Factored, asked: list[int] | Regions) -> str:
    if isinstance(asked, Regions):
        asked = [asked.power, len(asked.ends), *np.concatenate(asked[:5], dtype=object).tolist()]
    # Saved runs are named by this order of the factors.
    ordered = sorted(law.factors, key=lambda f: as_float(f.exponents[-1]) / math.log2(sum(f.weights)))
    return checkpoint.fingerprint(ordered, asked)
