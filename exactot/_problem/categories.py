"""Categories where two distributions meet: the spellings of true and false, and words that never match."""

from __future__ import annotations

from collections.abc import Collection, Sequence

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


def respelled(
    supports: Sequence[Collection[Point]], atoms: Sequence[Atom], quiet: bool = False
) -> tuple[Atom, ...]:
    """The target's atoms with true and false spelled as in the source, whose coordinates have ``supports``.

    Under the Hamming metric "yes" would differ from 1 as much as from 0. Any other category that
    cannot match the source gets a warning, unless this is ``quiet``.
    """
    sides: list[set[Point]] = [set().union(*side) for side in (supports, atoms)]
    if not any(isinstance(x, str) for side in sides for x in side):
        return tuple(atoms)
    ours, theirs = map(_meanings, sides)
    changes: dict[tuple[int, Point], Point] = {}
    strange = []
    for k, (support, column) in enumerate(zip(supports, zip(*atoms, strict=True), strict=True)):
        all_words = all(isinstance(x, str) for x in support)
        for y in dict.fromkeys(column):
            if y in support or not (all_words or isinstance(y, str)):
                continue
            same = [x for x in support if x in ours and ours[x] == theirs.get(y)]
            if len(same) == 1:
                changes[k, y] = same[0]
            else:
                strange.append((k, y))
    if changes and not quiet:
        (_, y), x = next(iter(changes.items()))
        warn(f"the two sides spell true and false differently; the target's {short(y)} counts as {short(x)}")
    if strange and not quiet:
        k, y = strange[0]
        warn(
            f"the target has the category {short(y)} in coordinate {k + 1}, where the source never does; "
            "if it stands for one of the source's, spell them alike"
        )
    return tuple(tuple(changes.get(pair, pair[1]) for pair in enumerate(atom)) for atom in atoms)


def _meanings(points: set[Point]) -> dict[Point, mpq]:
    """The points that stand for true or false. A letter does if the words are its pair and no others."""
    words = {x for x in points if isinstance(x, str) and x != "?"}
    answers = {x: _ANSWERS[x.casefold()] for x in words if x.casefold() in _ANSWERS}
    return {x: x for x in points & {0, 1}} | next(
        (pair for pair in _LETTERS if pair.keys() == words), answers
    )
