"""The states of what ``verify`` and ``exactot.proofs.check`` return. The first needs no FLINT."""

from __future__ import annotations

from importlib import import_module
from operator import attrgetter
from typing import Any

from .._checker.verify import Verified


def _read_verdict(*fields: Any) -> Any:
    return import_module("exactot.proofs").Verdict(*fields)


KINDS = {
    "Verdict": (attrgetter("name", "status", "scope", "trusted", "_failure"), _read_verdict),
    "Verified": (attrgetter("claim", "value", "statement", "deterministic"), Verified),
}
