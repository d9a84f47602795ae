"""Tails by schoolbook convolution on Python's integers."""

from collections import Counter


def convolved(factored):
    law = {0: 1}
    for exponents, weights, repeat in factored.factors:
        for _ in range(repeat):
            before, law = law, Counter()
            for z, weight in before.items():
                for exponent, own in zip(exponents, weights, strict=True):
                    law[z + exponent] += weight * own
    return dict(sorted(law.items()))


def tail(law, threshold):
    lower = [(z, weight) for z, weight in law.items() if z < threshold]
    return threshold, sum(w for _, w in lower), law.get(threshold, 0), sum(z * w for z, w in lower)


def quantile(law, level):
    left = level * sum(law.values())
    for z, weight in law.items():
        left -= weight
        if left <= 0:
            return tail(law, z)
    raise ValueError("the level is above 1")
