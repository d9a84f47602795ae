"""Where does floating point go wrong? A good solver in doubles, as the oracle of the reduction.

Its values of W have about 15 correct digits, but the tolerance halves with each item.
"""

import random
from functools import cache

import numpy as np

import exactot as xo


def float_oracle(weights):
    """W from the law of the subset sums, by convolution and a running sum."""
    law = np.ones(1)
    for w in weights:
        law = (np.pad(law, (0, w)) + np.pad(law, (w, 0))) / 2
    before = np.cumsum(law) - law

    @cache
    def slopes(y2):
        y = np.array(y2, dtype=float)
        return np.sum(y**2 + (1 - y) ** 2) / 2, 2 * y[0] / weights[0] * np.arange(len(law)) - y @ y

    def oracle(y1, y2, t):
        start, slope = slopes(y2)
        return start + np.clip(float(t) - before, 0, law) @ slope

    return oracle


rng = random.Random(0)
print(f"items  {'exact count':>26}  {'error with doubles':>26}")
for K in range(10, 90, 10):
    weights = [rng.randint(1, 100) for _ in range(K)]
    capacity = sum(weights) * 2 // 5
    exact = xo.count_knapsack(weights, capacity)
    rough = xo.count_knapsack(weights, capacity, oracle=float_oracle(weights))
    print(f"{K:5}  {int(exact.count):26,}  {int(rough.count - exact.count):26,}")

try:
    rough.certificate()
except xo.CertificateError as error:
    print(f"No certificate is given for the last: {error}.")
