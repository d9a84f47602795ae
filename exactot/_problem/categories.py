"""Categories where two distributions meet: the spellings of true and false, and words that never match."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TypeAlias

from gmpy2 import mpq

from .._errors import warn
from .._numbers.printing import short
from .._numbers.scalars import Point
from .atoms import Atom


def _truths(pairs: str) -> dict[str, mpq]:
    return {word: mpq(k) for pair in pairs.split() for k, word in enumerate(pair.split("/"))}


BOOLEANS = _truths(  # as programs write them, and spreadsheets in their languages
    "false/true .false./.true. falsch/wahr faux/vrai falso/verdadero falso/verdadeiro falso/vero onwaar/waar "
    "falskt/sant fałsz/prawda ложь/истина"
)
_ANSWERS = BOOLEANS | _truths("no/yes nein/ja non/oui no/sí off/on")
_LETTERS = tuple(map(_truths, ("f/t", "F/T", "n/y", "N/Y")))

Supports: TypeAlias = Sequence[Collection[Point]]
"""The points of each coordinate."""


def respellings(source: Supports, target: Supports, expects_all: bool) -> dict[tuple[int, Point], Point]:
    """For a coordinate and a point of the target that is true or false, the source's spelling of it.

    Under the Hamming metric "yes" would differ from 1 as much as from 0. A word that meets only numbers
    gets a warning, and so does the reverse. So does any new category, if the source ``expects_all``.
    """
    ours, theirs = (_meanings(set().union(*side)) for side in (source, target))
    changes: dict[tuple[int, Point], Point] = {}
    strange = []
    for k, (support, column) in enumerate(zip(source, target, strict=True)):
        are_words = {isinstance(x, str) for x in support}
        truths = [x for x in support if x in ours and x not in column]  # one in both means something else
        for y in (y for y in column if y not in support):
            same = [x for x in truths if ours[x] == theirs.get(y)]
            if len(same) == 1:
                changes[k, y] = same[0]
            elif isinstance(y, str) not in are_words or (expects_all and isinstance(y, str)):
                strange.append((k, y))
    if changes:
        (_, y), x = next(iter(changes.items()))
        warn(f"the two sides spell true and false differently; the target's {short(y)} counts as {short(x)}")
    if strange:
        k, y = strange[0]
        warn(
            f"the target has the category {short(y)} in coordinate {k + 1}, where the source never does; "
            "if it stands for one of the source's, spell them alike"
        )
    return changes


def respelled(atom: Atom, own: Supports, other: Supports) -> Atom:
    """An atom that a user asks about, with true and false spelled as in its ``own`` distribution."""
    found = list(atom)
    for k, (x, support, others) in enumerate(zip(atom, own, other, strict=True)):
        if x not in support and x not in others and (truth := _truth(x)) is not None:
            same = [y for y in support if _truth(y) == truth]
            # A letter is true or false only beside its partner, and not among others, as T is in ACGT.
            if len(same) == 1 and same[0] in _meanings(set().union(*own)):
                found[k] = same[0]
    return tuple(found)


def _truth(x: Point) -> mpq | None:
    """What a point would stand for, if it were true or false."""
    return next((pair[x] for pair in _LETTERS if x in pair), _meanings({x}).get(x))


def _meanings(points: set[Point]) -> dict[Point, mpq]:
    """The points that stand for true or false. A letter does if the words are its pair and no others."""
    words = {x for x in points if isinstance(x, str) and x != "?"}
    answers = {x: _ANSWERS[x.casefold()] for x in words if x.casefold() in _ANSWERS}
    return {x: x for x in points & {0, 1}} | next(
        (pair for pair in _LETTERS if pair.keys() == words), answers
    )
