"""The entry to the checker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .budget import ERROR_BOUND, Budget
from .count import check_count
from .fields import choice, fields, has, require
from .transport import check_matrix, check_transport

FORMAT = "exactot certificate"
VERSION = 1

_CLAIMS = {  # the field that holds the answer, and its check
    "transport": ("value", check_transport),
    "matrix": ("value", check_matrix),
    "count": ("count", check_count),
}


@dataclass(frozen=True, repr=False)
class Verified:
    """What a certificate establishes about the problem that it states.

    ``claim`` is "transport", "matrix" or "count", ``value`` is the exact cost or count as text, in
    full, and ``statement`` says it in words. ``deterministic`` is False if a random prime was used.
    """

    claim: str
    value: str
    statement: str
    deterministic: bool

    def __str__(self) -> str:
        return f"verified: {self.statement}"

    def __repr__(self) -> str:
        return f"<Verified: {self.statement}>"


def verify(
    certificate: Any, *, max_memory: Any = None, max_seconds: Any = None, deterministic: bool = False
) -> Verified:
    """Check a certificate, given as a dictionary, exactly and without the solver.

    The result has the kind of ``claim``, the exact ``value`` as text, and a ``statement`` in words.
    A certificate that is malformed, or does not prove its claim, raises ``CertificateError``. Work
    estimated to exceed ``max_memory`` (2 GB unless given) or ``max_seconds`` (600) raises ``TooLargeError``.
    Where it spares that, a table is checked modulo a random prime, unless ``deterministic`` is set; the
    statement then says so, and gives the bound on the chance of error.

    >>> import exactot as xo
    >>> certificate = xo.count_knapsack([3, 5, 7], 8).certificate()
    >>> xo.verify(certificate)
    <Verified: 5 of the 2^3 subsets of 3 weights fit in the capacity 8>
    >>> xo.verify(certificate | {"count": "6"})
    Traceback (most recent call last):
    exactot.CertificateError: count is 6, but 5 subsets fit
    """
    limits = "2GB" if max_memory is None else max_memory, 600 if max_seconds is None else max_seconds
    budget = Budget(*limits, deterministic)
    require(
        has(certificate, "format") and certificate["format"] == FORMAT,
        f'this is not a certificate, which is a dictionary (a JSON object) with "format": "{FORMAT}"',
    )
    version = certificate.get("version")
    require(
        type(version) is int and version == VERSION,
        f"version must be {VERSION}; a certificate of a later version needs a later release of exactot",
    )
    claim = choice(certificate.get("claim"), "claim", _CLAIMS)
    answer, check = _CLAIMS[claim]
    parts = fields(certificate, "the certificate", "problem", answer, "proof", "format", "version", "claim")
    value, statement = check(parts[0], parts[1], parts[2], budget)
    if budget.prime:
        statement += (
            f"; checked modulo a random prime, which lets a false claim pass with chance < {ERROR_BOUND}"
        )
    return Verified(claim, value, statement, budget.prime is None)
