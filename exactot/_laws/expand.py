"""Multiplying a product out: a balanced tree of dense or of sparse FLINT polynomials."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_mpoly_ctx, fmpz_poly

from .._runtime import work
from .._runtime.threads import cores, flint_threads
from .._runtime.work import Estimate, as_float
from .factored import Factor, Factored

_THREADED_SECONDS = 0.2  # below this, starting threads costs more than they save
_LONG_BITS = 4000  # with coefficients this long, FLINT multiplies by a quicker method
_THREAD_BYTES = 150e6  # address space for the stack and the heap arena of each further thread


class Terms(NamedTuple):
    """Rising exponents and their coefficients, some of which may be zero."""

    exponents: Sequence[int]
    weights: Sequence[fmpz]


def dense_estimate(factored: Factored) -> Estimate:
    """The top product dominates. Its transforms take up to twelve times the bits of the result."""
    length = as_float(factored.degree + 1)
    size = length * (factored.bits + 64) / 8
    levels = math.log2(2 + sum(factor.repeat for factor in factored.factors))
    pace = (2.4e-8 + 2e-9 * levels) * (0.55 if factored.bits > _LONG_BITS else 1)
    return Estimate(12 * size + 130 * length, size * pace + 3e-7 * length)


def sparse_estimate(factored: Factored) -> Estimate:
    """Sparse factors are multiplied in one at a time, at a cost of one operation for each pair of terms."""
    size = factored.terms * (factored.bits / 8 + factored.degree.bit_length() / 4 + 150)
    pairs = 0.0
    reached = 1.0
    for factor in factored.factors:
        own = Factored((factor,)).terms
        pairs += reached * own + own * len(factor.exponents)
        reached = min(reached * own, factored.terms)
    return Estimate(3 * size, pairs * (5e-8 + 1e-10 * factored.bits) + 8e-7 * factored.terms)


def dense_product(factored: Factored) -> fmpz_poly:
    """The product as one dense polynomial. The caller has checked ``dense_estimate``."""
    estimate = dense_estimate(factored)
    threads = min(cores(), 8)
    with_threads = Estimate(estimate.memory + threads * _THREAD_BYTES, estimate.seconds)
    if estimate.seconds < _THREADED_SECONDS or not work.fits(with_threads):
        threads = 1
    with flint_threads(threads):
        return _tree(factored)


def dense_terms(factored: Factored) -> Terms:
    return Terms(range(factored.degree + 1), dense_product(factored).coeffs())


def sparse_terms(factored: Factored) -> Terms:
    """Only the terms that occur, however far apart. The caller has checked ``sparse_estimate``."""
    ring = fmpz_mpoly_ctx.get(("z",), "lex")
    result = ring.from_dict({(0,): 1})
    for done, factor in enumerate(factored.factors, 1):
        base = ring.from_dict({(e,): w for e, w in zip(factor.exponents, factor.weights, strict=True)})
        result *= base**factor.repeat
        work.report(0.9 * (done / len(factored.factors)) ** 2)
    return Terms([int(result.monomial(i)[0]) for i in range(len(result))][::-1], result.coeffs()[::-1])


EXPANSIONS = {"dense": (dense_estimate, dense_terms), "sparse": (sparse_estimate, sparse_terms)}


def best_expansion(factored: Factored) -> tuple[str, Estimate]:
    """The quicker of the expansions that fit in memory; the smaller if neither does."""
    estimates = [(name, estimate(factored)) for name, (estimate, _) in EXPANSIONS.items()]
    fitting = [entry for entry in estimates if work.fits(entry[1])]
    if fitting:
        return min(fitting, key=lambda entry: entry[1].seconds)
    return min(estimates, key=lambda entry: entry[1].memory)


def expand(factored: Factored, method: str = "auto") -> Terms:
    """All terms of the product, by a method of ``EXPANSIONS``, or ``TooLargeError``."""
    if method == "auto":
        method = best_expansion(factored)[0]
    estimate, terms = EXPANSIONS[method]
    work.require(estimate(factored), "the table of coefficients")
    return terms(factored)


def _dense_power(factor: Factor) -> fmpz_poly:
    # A factor in z**stride is powered in z, where it is that many times shorter.
    stride = math.gcd(*factor.exponents)
    coefficients = [0] * (factor.exponents[-1] // stride + 1)
    for exponent, weight in zip(factor.exponents, factor.weights, strict=True):
        coefficients[exponent // stride] = weight
    return (fmpz_poly(coefficients) ** factor.repeat).inflate(stride)


def _tree(factored: Factored) -> fmpz_poly:
    """Always multiply the two smallest, which balances the tree by size."""
    heap = [(_size(poly), order, poly) for order, poly in enumerate(map(_dense_power, factored.factors))]
    heapq.heapify(heap)
    whole = (factored.degree + 1) * (factored.bits + 64)
    done = 0.0
    while len(heap) > 1:
        (_, order, first), (_, _, second) = heapq.heappop(heap), heapq.heappop(heap)
        first *= second
        del second
        heapq.heappush(heap, (_size(first), order, first))
        done += _size(first)
        work.report(min(0.95, done / (2.2 * whole)))  # the levels of the tree halve in size
    return heap[0][2] if heap else fmpz_poly([1])


def _size(poly: fmpz_poly) -> int:
    return poly.length() * (poly.height_bits() + 64)
