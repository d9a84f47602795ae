"""The baseline: what a FLINT expert would write. The whole ``fmpz_poly`` product tree, and one scan."""

from flint import fmpq, fmpz, fmpz_poly
from gmpy2 import mpq


def baseline(ps, y2, t):
    """W for coins of rational biases ``ps``, with weight t at y1 = 0 and the rest at positive integers y2."""
    level = [
        fmpz_poly([int(p.denominator - p.numerator), *[0] * (y - 1), int(p.numerator)])
        for p, y in zip(ps, y2, strict=True)
    ]
    while len(level) > 1:
        pairs = [a * b for a, b in zip(level[::2], level[1::2], strict=False)]
        level = pairs + level[2 * len(pairs) :]
    law = level[0]
    total = law(1)
    wanted = fmpq(int(t.numerator), int(t.denominator)) * total
    whole, mass, moment, n = wanted.ceil(), fmpz(0), fmpz(0), 0
    while mass + (weight := law[n]) < whole:
        mass, moment, n = mass + weight, moment + n * weight, n + 1
    tail = (moment + n * (wanted - mass)) / total
    to_y2 = sum(mpq(p) * (1 - y) ** 2 + (1 - mpq(p)) * y**2 for p, y in zip(ps, y2, strict=True))
    return to_y2 + 2 * mpq(int(tail.p), int(tail.q)) - mpq(t) * sum(y * y for y in y2)
