"""Sorting many differences of powers, a**q - b**q, with their ties found exactly."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from flint import arb
from gmpy2 import mpq

from .balls import ends, power
from .radicals import PowerSum
from .scalars import Scalar


def ranked_differences(first: Sequence[int], second: Sequence[int], exponent: Scalar) -> list[list[int]]:
    """The indices i in rising order of first[i]**exponent - second[i]**exponent, equal ones grouped.

    Rigorous fixed-point powers settle nearly all of the order. Runs that they cannot part are
    compared as sums of radicals.
    """
    bases = {*first, *second}
    length = max(bases).bit_length()
    places = 64 + 2 * length
    bits, unit = int(float(exponent) * length) + places + 32, 2**places
    balls = {s: [end * unit for end in ends(power(arb(s), exponent, bits))] if s else [0, 0] for s in bases}
    floors = {s: int(low // 1) for s, (low, _) in balls.items()}
    # Each power lies within ``error`` above its floor, so keys further apart than twice that are in order.
    error = int(max(high - floors[s] for s, (_, high) in balls.items()) // 1) + 1
    keys = [floors[a] - floors[b] for a, b in zip(first, second, strict=True)]

    runs: list[list[int]] = []
    for i in sorted(range(len(keys)), key=keys.__getitem__):
        if runs and keys[i] - keys[runs[-1][-1]] <= 2 * error:
            runs[-1].append(i)
        else:
            runs.append([i])

    def exact(i: int) -> PowerSum:
        a, b = first[i], second[i]
        return PowerSum({mpq(a): mpq(1), mpq(b): mpq(-1)} if a != b else {}, exponent)

    groups = []
    for run in runs:
        if len(run) == 1 or all(exact(i) == exact(run[0]) for i in run[1:]):
            groups.append(run)
        else:
            groups += [list(tied) for _, tied in groupby(sorted(run, key=exact), key=exact)]
    return groups
