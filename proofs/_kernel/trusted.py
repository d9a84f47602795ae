"""All that is taken on trust: the laws of real powers and of the logarithm, with 0^0 = 1."""

from types import MappingProxyType

from .language import both, eq, implies, log2, reals
from .terms import Rejected
from .theorem import Theorem, _derive

x, y, r, s = reals("x y r s")

FACTS = MappingProxyType(
    {
        "power-positive": implies(x > 0, x**r > 0),
        "power-of-zero": implies(r > 0, eq(0**r, 0)),
        "power-of-one": eq(1**r, 1),
        "power-increasing": implies(both(x >= 0, x < y, r > 0), x**r < y**r),
        "power-of-product": implies(both(x >= 0, y >= 0, r >= 0), eq((x * y) ** r, x**r * y**r)),
        "exponents-add": implies(both(x >= 0, r >= 0, s >= 0), eq(x ** (r + s), x**r * x**s)),
        "log-of-two": eq(log2(2), 1),
        "log-increasing": implies(both(x > 0, x <= y), log2(x) <= log2(y)),
        "log-of-product": implies(both(x > 0, y > 0), eq(log2(x * y), log2(x) + log2(y))),
        "log-of-power": implies(x > 0, eq(log2(x**r), r * log2(x))),
    }
)


def trust(name: str) -> Theorem:
    """One of the facts above. Every theorem that comes to rest on it carries its name."""
    if name not in FACTS:
        raise Rejected(f"{name} is not a trusted fact")
    return _derive("trusted", FACTS[name], name=name)
