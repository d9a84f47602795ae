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

from .budget import Budget

_LEAF_BITS = 128  # up to this size of coefficient, shifting and adding beats a long multiplication
_TRIAL_ENTRIES = 400_000  # how far a sparse table may grow in the mere hope that its sums coincide


class Term(NamedTuple):
    """``repeat`` independent copies of a variable that takes ``values`` with positive integer ``weights``."""

    values: Sequence[int]
    weights: Sequence[int]
    repeat: int


def slices(terms: Sequence[Term], cuts: Sequence[mpq], budget: Budget) -> list[tuple[mpz, mpz]]:
    """The weight and first moment of the sum Z on Z < a, Z = a, a < Z < b, Z = b, ..., for cuts a < b < ...

    Only the two halves of the sum are tabulated, and only from the nearer end to the last cut.
    """
    least, step, width, shifted = _on_lattice(terms)
    if cuts[0] + cuts[-1] > 2 * least + step * (width - 1):
        negated = [term._replace(values=[-v for v in term.values]) for term in terms]
        mirrored = slices(negated, [-cut for cut in reversed(cuts)], budget)
        return [(weight, -moment) for weight, moment in reversed(mirrored)]
    places = [(cut - least) / step for cut in cuts]
    ends = [int(end) for place in places for end in (-(-place // 1) - 1, place // 1)]

    ordered = sorted(shifted, key=lambda term: max(term.values))
    dealt = list(zip(ordered, accumulate(term.repeat for term in ordered), strict=True))
    (left, left_weights), (right, right_weights) = (
        _expand([t._replace(repeat=(t.repeat + (n + half) % 2) // 2) for t, n in dealt], ends[-1], budget)
        for half in (0, 1)
    )
    weights = [0, *accumulate(right_weights)]
    moments = [0, *accumulate(map(mul, right, right_weights))]
    tails = [(mpz(0), mpz(0))]  # over Z <= end, for each end
    for end in ends:
        reach = [bisect_right(right, end - e) for e in left]
        joint = list(map(mul, left_weights, map(weights.__getitem__, reach)))
        moment = sum(map(mul, joint, left)) + sum(map(mul, left_weights, map(moments.__getitem__, reach)))
        tails.append((mpz(sum(joint)), mpz(moment)))
    whole = total_weight(terms)
    tails.append((whole, sum(t.repeat * sum(map(mul, *t[:2])) * (whole // sum(t.weights)) for t in shifted)))
    return [(b - a, least * (b - a) + step * (n - m)) for (a, m), (b, n) in pairwise(tails)]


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


def total_weight(terms: Sequence[Term]) -> mpz:
    return mpz(math.prod(mpz(sum(term.weights)) ** term.repeat for term in terms))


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
    limit = max(0, min(limit, sum(term.repeat * max(term.values) for term in terms)))
    bits = sum(term.repeat * math.log2(sum(term.weights)) for term in terms)
    steps = sum(term.repeat * len(term.values) for term in terms)
    length = float(min(limit + 1, 10**100))
    memory = length * (2 * bits + 350)
    seconds = length * (2e-6 + 2e-8 * bits + 5e-9 * steps) + 1e-6 * steps

    # A dictionary is tried first, for as long as it may turn out the quicker or the only way.
    patience = seconds / 4 if budget.allows(memory, seconds) else math.inf
    room = budget.memory / (bits + limit.bit_length() / 2 + 700)
    if sum(term.repeat * math.log2(len(term.values)) for term in terms) > math.log2(room):
        room = min(room, _TRIAL_ENTRIES)
    step_seconds = 3e-7 + 3e-11 * (bits + limit.bit_length())
    table = {0: mpz(1)}
    for values, weights, _ in _copies(terms):
        ahead = len(table) * steps * step_seconds
        if ahead > patience or not budget.allows(0, ahead):
            break
        budget.spend(0, len(table) * len(values) * step_seconds, "the table")
        steps -= len(values)
        grown: defaultdict[int, mpz] = defaultdict(int)
        for value, factor in zip(values, weights, strict=True):
            for exponent, weight in table.items():
                if exponent + value <= limit:
                    grown[exponent + value] += weight * factor
            if len(grown) > room:
                break
        table = grown
        if len(table) > room:
            break
    else:
        exponents = sorted(table)
        return exponents, [table[e] for e in exponents]
    del table
    budget.spend(memory, seconds, "the table")
    coefficients = _dense(list(_copies(terms)), limit)
    return [e for e, weight in enumerate(coefficients) if weight], list(filter(None, coefficients))


def _copies(terms: Sequence[Term]) -> Iterator[Term]:
    return (term for term in terms for _ in range(term.repeat))


def _dense(terms: list[Term], limit: int) -> list[mpz]:
    """The coefficients up to ``limit``. A polynomial is one integer, with ``slot`` bits for each of them.

    No coefficient exceeds the sum of all, so none overflows its slot.
    """
    if len(terms) > 1 and sum(math.log2(sum(term.weights)) for term in terms) > _LEAF_BITS:
        first, second = _dense(terms[::2], limit), _dense(terms[1::2], limit)
        slot = (sum(first) * sum(second)).bit_length()
        product = f_mod_2exp(pack(first, slot) * pack(second, slot), slot * (limit + 1))
        return list(unpack(product, slot))
    slot = math.prod(sum(term.weights) for term in terms).bit_length()
    product = mpz(1)
    for values, weights, _ in terms:
        moves = ((v, w) for v, w in zip(values, weights, strict=True) if v <= limit)
        product = f_mod_2exp(sum(product * w << v * slot for v, w in moves), slot * (limit + 1))
    return list(unpack(product, slot))
