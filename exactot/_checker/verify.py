"""The entry to the checker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from .._pickles import Reduced, reduced
from .budget import ERROR_BOUND, Budget
from .count import check_count
from .fields import choice, fields, has, require
from .transport import check_matrix, check_transport

FORMAT = "exactot certificate"
VERSION = 1

Certificate: TypeAlias = dict[str, Any]
"""A problem, its answer and a proof, as a dictionary that ``json`` writes and reads."""

_CLAIMS = {  # the field that holds the answer, and its check
    "transport": ("value", check_transport),
    "matrix": ("value", check_matrix),
    "count": ("count", check_count),
}


@dataclass(frozen=True, repr=False)
class Verified:
    """What a certificate establishes about the problem that it states.

    Attributes
    ----------
    claim : {"transport", "matrix", "count"}
        The kind of problem.
    value : str
        The exact cost or count, in full.
    statement : str
        The same in words.
    deterministic : bool
        False if a random prime was used.
    """

    claim: str
    value: str
    statement: str
    deterministic: bool

    def __reduce__(self) -> Reduced:
        return reduced(self, "Verified", self.claim, self.value, self.statement, self.deterministic)

    def __str__(self) -> str:
        return f"verified: {self.statement}"

    def __repr__(self) -> str:
        return f"<Verified: {self.statement}>"


def verify(
    certificate: Certificate,
    *,
    max_memory: float | str | None = None,
    max_seconds: float | None = None,
    deterministic: bool = False,
) -> Verified:
    """Check a certificate, given as a dictionary, exactly and without the solver.

    Parameters
    ----------
    certificate : Certificate
        What ``certificate()`` of a solution or a count returned, or the same read from JSON.
    max_memory : float or str, optional
        Bytes, or text like ``"500MB"`` or ``"1e9"``. It is 2 GB unless given.
    max_seconds : float, optional
        The limit on the estimated time; no clock is read. It is 600 unless given.
    deterministic : bool, default False
        Forbid the check modulo a random prime. That check serves where an exact law is past the
        limits, and lets a false claim pass with a chance below 2^-64.

    Returns
    -------
    Verified
        The kind of ``claim``, the exact ``value`` as text, a ``statement`` in words, and whether
        the check was ``deterministic``.

    Raises
    ------
    CertificateError
        If the certificate is malformed, or does not prove its claim.
    TooLargeError
        If the check would exceed a limit. The claim is then neither confirmed nor refuted.
    InputError
        If a limit is not a positive number or size.

    Examples
    --------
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
