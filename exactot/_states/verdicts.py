"""The states of what ``verify`` and ``exactot.proofs.check`` return. The first needs no FLINT."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from .._checker.verify import Verified


def _write(*fields: Any) -> tuple[Any, ...]:
    return fields


def _read_verdict(*fields: Any) -> Any:
    return import_module("exactot.proofs").Verdict(*fields)


KINDS = {
    "Verdict": (_write, _read_verdict),
    "Verified": (_write, Verified),
}
