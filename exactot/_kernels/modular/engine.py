"""The engine that computes shortfalls in passes over all moduli, and what a pass costs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing
from functools import partial

from gmpy2 import mpz

from ..._errors import CertificateError
from ..._laws.factored import Factored
from ..._runtime import work
from ..._runtime.work import Estimate, as_float
from ..engine import Engine, Plan, product_seconds
from ..products import in_order
from . import checkpoint
from .remainders import further_exponents, rebuild
from .residues import Job
from .workers import Workers, computed

_MODULI_PER_BLOCK = 8  # so that the work for one modulus takes about as much memory as the blocks
_LEAST_EXPONENT = 127
_FRAGMENTATION = 1.35  # numbers of many lengths come and go, and leave holes in the heap
_POINTS = 5  # of a first pass, which settles the guess and both its neighbours
_PROBES = 12  # thresholds of a further pass, after a wrong guess


def modular_plans(factored: Factored, limit: int, bits: float) -> list[Plan]:
    """One plan for each depth of the tree above the blocks. Each level takes time and halves the memory."""
    workers = Workers.of(work.current().executor)
    whole = factored.bits + limit.bit_length() + 1
    factors, plans = in_order(factored.factors), []
    for depth in range(2, 16):
        rounds = -(-_MODULI_PER_BLOCK * 2**depth // workers.number)
        exponent = max(_LEAST_EXPONENT, math.ceil(whole / (rounds * workers.number - 1)))
        rounds = math.ceil((whole / exponent + 1) / workers.number)
        memory, building, each = _costs(factored, limit, depth, exponent)
        estimate = Estimate(memory * workers.sharing + 40 * _POINTS * whole / 8, building + rounds * each)
        job = Job(factors, limit, depth, memory)
        plans.append((memory, Plan(estimate, partial(Modular, job, factored, exponent))))
        if exponent == _LEAST_EXPONENT:
            break
    return [plan for memory, plan in plans if memory <= workers.room] or [plans[-1][1]]


def _costs(factored: Factored, limit: int, depth: int, exponent: int) -> tuple[float, float, float]:
    """A worker's bytes, its seconds to build the blocks, and its seconds for each modulus."""
    degree, length = as_float(factored.degree + 1), as_float(limit + 1)
    heaviest = max(math.log2(sum(factor.weights)) for factor in factored.factors)
    longest = as_float(max(factor.exponents[-1] for factor in factored.factors))

    def terms(level: int) -> float:
        """Of all nodes at a level of the tree."""
        return float(min(degree, length * 2**level))

    block = factored.bits / 2**depth + heaviest
    held = terms(depth) * (block / 8 + 60)
    largest = min(length, degree / 2**depth + longest) * (block / 8 + 30) + 2 * degree / 2**depth
    half = min(length, degree / 2 + longest) * (exponent / 4 + 50)
    memory = held + max(9 * largest, 10 * half, 2 * half + length * (exponent / 8 + 120))
    memory *= _FRAGMENTATION
    building = 2e-5 * len(factored.factors) + 9e-9 * terms(depth) * (block + 100)
    each = terms(depth) * (1e-6 + 4e-11 * block) + 1e-4 * 2**depth
    each += sum(terms(level + 1) * (1e-6 + 7.5e-9 * exponent) for level in range(1, depth))
    each += _POINTS * min(length, degree / 2) * (product_seconds(exponent, exponent) + 1e-7)
    return memory, building, each


class Modular(Engine):
    """Masses are differences of shortfalls, so a pass computes shortfalls alone."""

    def __init__(self, job: Job, factored: Factored, exponent: int) -> None:
        self._job, self._least = job, exponent
        self.limit = self._job.limit
        self._bound = factored.total * (self.limit + 1)  # no weight is further than this from a point
        self._shortfalls = {0: mpz(0)}

    def mass(self, z: int) -> mpz:
        if not self._knows(z):
            self._compute(range(z - 1, z - 1 + _POINTS))
        return self._shortfalls[z + 1] - self._shortfalls[z]

    def shortfall(self, z: int) -> mpz:
        self.mass(z)
        return self._shortfalls[z]

    def locate(self, rank: mpz, guess: int) -> int:
        """A pass costs little more for many thresholds than for one, so the search takes many at a time."""
        probes: Iterable[int] = range(guess - 2, guess + 2)
        false, true = self._bracket(rank)
        while true - false > 1:
            self._compute(m for z in probes if false < z < true for m in (z, z + 1))
            false, true = self._bracket(rank)
            width = true - false
            if false < 0:  # a guess that missed is more often near than far
                probes = [true - 2 ** (width.bit_length() * i // _PROBES) for i in range(_PROBES)]
            elif true > self.limit:
                probes = [false + 2 ** (width.bit_length() * i // _PROBES) for i in range(_PROBES)]
            else:
                probes = [false + 1 + width * i // _PROBES for i in range(_PROBES)]
        return true

    def _knows(self, z: int) -> bool:
        return z in self._shortfalls and z + 1 in self._shortfalls

    def _bracket(self, rank: mpz) -> tuple[int, int]:
        """The nearest known thresholds whose masses fall short of ``rank`` and reach it."""
        known = list(filter(self._knows, self._shortfalls))
        false = max((z for z in known if self.mass(z) < rank), default=-1)
        return false, min((z for z in known if z > false), default=self.limit + 1)

    def _compute(self, wanted: Iterable[int]) -> None:
        points = sorted({m for m in wanted if 0 < m <= self.limit + 1} - self._shortfalls.keys())
        if not points:
            return
        folder = work.current().checkpoint
        question = checkpoint.fingerprint(self._job.factors, points) if folder else ""
        residues = checkpoint.load(folder, question) if folder else {}
        exponents = further_exponents(self._bound, residues, self._least)
        with closing(computed(self._job, exponents, points, work.current().executor)) as results:
            for done, (exponent, found) in enumerate(results, 1):
                residues[exponent] = found
                if folder:
                    checkpoint.save(folder, question, exponent, found)
                work.report(done / len(exponents))
        numbers = rebuild(residues, self._bound)
        if numbers is None:
            raise CertificateError(
                "the spare modulus shows that a residue is corrupted, so no value is given; "
                "run again, with a new checkpoint folder if there was one"
            )
        self._shortfalls.update(zip(points, numbers, strict=True))
