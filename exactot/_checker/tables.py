"""The law of a sum of independent integer terms, by multiplying their generating polynomials out."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import mul
from typing import NamedTuple

from gmpy2 import f_mod_2exp, mpq, mpz, pack, unpack

from .._errors import TooLargeError
from .budget import PRIME_BITS, Budget

_LEAF_BITS = 128  # up to this size of coefficient, shifting and adding beats a long multiplication
_TRIAL_ENTRIES = 400_000  # how far a sparse table may grow in the mere hope that its sums coincide
_TRIAL_SECONDS = 2  # how much longer it may take where a dense one does not fit


class Term(NamedTuple):
    """``repeat`` independent copies of a variable that takes ``values`` with positive integer ``weights``."""

    values: Sequence[int]
    weights: Sequence[int]
    repeat: int


def slices(terms: Sequence[Term], cuts: Sequence[mpq], budget: Budget) -> list[tuple[mpz, mpz]]:
    """The weight and first moment of the sum Z on Z < a, Z = a, a < Z < b, Z = b, ..., for cuts a < b < ...

    Only the two halves of the sum are tabulated, and only from the nearer end to the last cut. If they
    are too large even so, the results are residues modulo ``budget.prime``.
    """
    least, step, width, shifted = _on_lattice(terms)
    if cuts[0] + cuts[-1] > 2 * least + step * (width - 1):
        negated = [term._replace(values=[-v for v in term.values]) for term in terms]
        mirrored = slices(negated, [-cut for cut in reversed(cuts)], budget)
        return [(weight, -moment) for weight, moment in reversed(mirrored)]
    places = [(cut - least) / step for cut in cuts]
    ends = [int(end) for place in places for end in (-(-place // 1) - 1, place // 1)]
    try:
        tails = _tails(shifted, ends, budget)
    except TooLargeError:
        if budget.deterministic:
            raise
        budget.draw_prime()
        residues = [term._replace(weights=[int(budget.reduced(w)) for w in term.weights]) for term in shifted]
        tails = _tails(residues, ends, budget)
    parts = pairwise([(mpz(0), mpz(0)), *tails])
    return [(budget.reduced(b - a), least * (b - a) + step * (n - m)) for (a, m), (b, n) in parts]


def _tails(terms: Sequence[Term], ends: Sequence[int], budget: Budget) -> list[tuple[mpz, mpz]]:
    """The weight and first moment on Z <= end for each of the rising ``ends``, and then on all of Z."""
    halves = _halves(sorted(terms, key=lambda term: max(term.values)))
    (left, left_weights), (right, right_weights) = (_expand(half, ends[-1], budget) for half in halves)
    weights = [0, *accumulate(right_weights)]
    moments = [0, *accumulate(map(mul, right, right_weights))]
    tails = []
    for end in ends:
        reach = [bisect_right(right, end - e) for e in left]
        joint = list(map(mul, left_weights, map(weights.__getitem__, reach)))
        moment = sum(map(mul, joint, left)) + sum(map(mul, left_weights, map(moments.__getitem__, reach)))
        tails.append((mpz(sum(joint)), mpz(moment)))
    whole, moment = mpz(1), mpz(0)
    for values, own, repeat in terms:
        others = pow(mpz(sum(own)), repeat - 1, budget.prime)
        moment = budget.reduced(others * (moment * sum(own) + whole * repeat * sum(map(mul, values, own))))
        whole = budget.reduced(others * whole * sum(own))
    return [*tails, (whole, moment)]


def joint_law(axes: Sequence[Sequence[Term]], budget: Budget) -> Iterator[tuple[list[int], mpz]]:
    """Each value of several sums, with its weight. ``axes[a][k]`` is what variable k adds to sum a.

    The sums are the digits of one number, in a mixed radix so wide that nothing carries.
    """
    lattices = [_on_lattice(terms) for terms in axes]
    length = sum(width.bit_length() for _, _, width, _ in lattices) / 4
    size = (length + 100) * sum(len(term.values) + len(axes) for term in axes[0])
    budget.spend(size, 1e-9 * size * len(axes), "the sums over the coordinates")
    strides = [1, *accumulate((width for _, _, width, _ in lattices), mul)]
    packed = []
    for parts in zip(*(terms for _, _, _, terms in lattices), strict=True):
        digits = zip(*(part.values for part in parts), strict=True)
        packed.append(parts[0]._replace(values=[sum(map(mul, d, strides)) for d in digits]))
    first, stride, span, packed = _on_lattice(packed)
    exponents, weights = _expand(packed, span - 1, budget)
    costs = min(len(exponents), 2 * sum(width for _, _, width, _ in lattices))  # that the caller keeps apart
    size = costs * (800 + length + max(weights).bit_length() / 2)
    budget.spend(size, 3e-8 * size + len(exponents) * len(axes) * (4e-6 + 1e-8 * length), "the cells")
    for exponent, weight in zip(exponents, weights, strict=True):
        sums, rest = [], first + stride * exponent
        for least, step, width, _ in lattices:
            rest, digit = divmod(rest, width)
            sums.append(least + step * digit)
        yield sums, weight


def _halves(terms: Sequence[Term]) -> list[list[Term]]:
    """The copies of the terms, dealt in turn into two hands."""
    dealt = list(zip(terms, accumulate(term.repeat for term in terms), strict=True))
    hands = ([t._replace(repeat=(t.repeat + (n + hand) % 2) // 2) for t, n in dealt] for hand in (0, 1))
    return [[term for term in hand if term.repeat] for hand in hands]


def _on_lattice(terms: Sequence[Term]) -> tuple[int, int, int, list[Term]]:
    """(least, step, width, terms) such that the sum is least + step * Z, with Z in range(width)."""
    lows = [min(term.values) for term in terms]
    step = math.gcd(*(v - low for term, low in zip(terms, lows, strict=True) for v in term.values)) or 1
    moved = [
        term._replace(values=[(v - low) // step for v in term.values])
        for term, low in zip(terms, lows, strict=True)
    ]
    least = sum(term.repeat * low for term, low in zip(terms, lows, strict=True))
    return least, step, 1 + sum(term.repeat * max(term.values) for term in moved), moved


def _expand(terms: Sequence[Term], limit: int, budget: Budget) -> tuple[list[int], list[mpz]]:
    """The values up to ``limit`` that a sum takes, rising, and their weights. Each term starts at 0."""
    degree = sum(term.repeat * max(term.values) for term in terms)
    limit = max(0, min(limit, degree))
    length, span = (float(min(n + 1, 10**100)) for n in (limit, degree))
    exact_bits = _bits(terms)
    leaves = max(1, exact_bits / _LEAF_BITS)
    bits = min(exact_bits, 3 * PRIME_BITS if budget.prime else math.inf)
    steps = sum(term.repeat * len(term.values) for term in terms)
    memory = length * (2 * bits + 350)
    seconds = steps * (1e-6 + 5e-9 * min(length, span / leaves))
    for level in range(int(leaves).bit_length()):
        seconds += min(span, 2**level * length) * (1e-6 + 1e-8 * min(bits, exact_bits / 2**level))

    # A dictionary is tried first, for as long as it may turn out the quicker or the only way.
    patience = seconds / 4 + (0 if budget.allows(memory, seconds) else _TRIAL_SECONDS)
    table = _sparse(terms, limit, patience, budget)
    if table is not None:
        exponents = sorted(table)
        return exponents, [table[e] for e in exponents]
    budget.spend(memory, seconds, "the table")
    coefficients = _dense(terms, limit, budget)
    return [e for e, weight in enumerate(coefficients) if weight], list(filter(None, coefficients))


def _sparse(terms: Sequence[Term], limit: int, patience: float, budget: Budget) -> dict[int, mpz] | None:
    """The terms of the product up to ``limit``, or None once they outgrow the memory or the time."""
    bits = _bits(terms) + limit.bit_length()
    room = budget.memory / (bits + 700)
    if sum(term.repeat * math.log2(len(term.values)) for term in terms) > math.log2(room):
        room = min(room, _TRIAL_ENTRIES)
    steps, step_seconds = sum(term.repeat * len(term.values) for term in terms), 3e-7 + 3e-11 * bits
    table = {0: mpz(1)}
    for values, weights, _ in _copies(terms):
        ahead = len(table) * steps * step_seconds
        if ahead > patience or not budget.allows(0, ahead):
            return None
        budget.spend(0, len(table) * len(values) * step_seconds, "the table")
        steps -= len(values)
        earlier, table = table, defaultdict(int)
        for value, factor in zip(values, weights, strict=True):
            for exponent, weight in earlier.items():
                if exponent + value <= limit:
                    table[exponent + value] += weight * factor
            if len(table) > room:
                return None
    return table


def _dense(terms: Sequence[Term], limit: int, budget: Budget) -> list[mpz]:
    """The coefficients up to ``limit``. A polynomial is one integer, with ``slot`` bits for each of them.

    No coefficient exceeds the sum of all, so none overflows its slot.
    """
    if _bits(terms) > _LEAF_BITS and sum(term.repeat for term in terms) > 1:
        left, right = _halves(terms)
        first = _dense(left, limit, budget)
        second = first if right == left else _dense(right, limit, budget)
        slot = (sum(first) * sum(second)).bit_length()
        product = f_mod_2exp(pack(first, slot) * pack(second, slot), slot * (limit + 1))
    else:
        slot = math.prod(sum(term.weights) for term in _copies(terms)).bit_length()
        product = mpz(1)
        for values, weights, _ in _copies(terms):
            moves = ((v, w) for v, w in zip(values, weights, strict=True) if v <= limit)
            product = f_mod_2exp(sum(product * w << v * slot for v, w in moves), slot * (limit + 1))
    return list(map(budget.reduced, unpack(product, slot)))


def _copies(terms: Sequence[Term]) -> Iterator[Term]:
    return (term for term in terms for _ in range(term.repeat))


def _bits(terms: Sequence[Term]) -> float:
    """log2 of the sum of all coefficients."""
    return sum(term.repeat * math.log2(sum(term.weights)) for term in terms)
