"""Theorems, which only the rules of the kernel can make."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass
from types import MappingProxyType
from typing import NamedTuple

from .normal_form import Polynomial, meaning
from .terms import Formula, Rejected, Replacements, Term

_SEAL = object()


class Summand(NamedTuple):
    """A part of a certificate: the weight times the slacks of some established relations."""

    weight: Term
    factors: tuple[Theorem, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Theorem:
    """The conclusion holds for all values of the symbols that satisfy the hypotheses.

    The other fields record the step that showed it, and the trusted facts beneath it.
    """

    seal: InitVar[object]
    hypotheses: Mapping[Polynomial, Formula]
    conclusion: Formula
    trusted: frozenset[str]
    rule: str
    premises: tuple[Theorem, ...]
    name: str
    certificate: tuple[Summand, ...]
    replacements: Replacements
    pattern: Formula | None

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise Rejected("a theorem can be made only by a rule of the kernel")

    def __init_subclass__(cls) -> None:
        raise Rejected("a theorem can be made only by a rule of the kernel")


def _derive(
    rule: str,
    conclusion: Formula,
    premises: Sequence[Theorem] = (),
    discharged: Sequence[Formula] = (),
    name: str = "",
    certificate: Sequence[Summand] = (),
    replacements: Replacements = MappingProxyType({}),
    pattern: Formula | None = None,
) -> Theorem:
    """Record a step that its rule has checked. Premise n is freed of the hypothesis `discharged[n]`."""
    if not all(isinstance(premise, Theorem) for premise in premises):
        raise Rejected("a premise is not a theorem")
    key = meaning(conclusion)  # Also refuses an ill-formed conclusion.
    hypotheses = {key: conclusion} if rule == "assume" else {}
    for n, premise in enumerate(premises):
        freed = meaning(discharged[n]) if discharged else None
        hypotheses.update(item for item in premise.hypotheses.items() if item[0] != freed)
    trusted = frozenset([name] if rule == "trusted" else []).union(*(p.trusted for p in premises))
    record = rule, tuple(premises), name, tuple(certificate), MappingProxyType(dict(replacements)), pattern
    return Theorem(_SEAL, MappingProxyType(hypotheses), conclusion, trusted, *record)
