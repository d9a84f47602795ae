"""Labels, and the one rule by which labelled things are put in the same order.

Equal sets of labels are matched by label, even if they are 0, 1, 2. Otherwise a default index is no
label, labels that partly overlap are refused, and labels with nothing in common go by position, with
a warning.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from .._errors import InputError, warn
from .._numbers.arrays import entries, is_frame, vector_entries
from .._numbers.text import quoted

Labels: TypeAlias = tuple[Hashable, ...] | range
"""One label for each entry. A range is pandas' default index."""

T = TypeVar("T")
LEAVE_OUT = "leave out those that do not belong and hold no weights"
_CONFIRM = "label them alike, or pass an array"
_REMEMBERED = 8  # sets of labels on one axis; else rows with unrelated labels take quadratic time


class _Nested(tuple[Any, ...]):
    """The labels of a MultiIndex, with the names of its levels."""

    levels: list[Hashable]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


class Axis:
    """The coordinates, or the listed atoms, that several arguments share, and their labels so far.

    The first argument to join fixes the order. ``what`` names the entries in messages.
    """

    def __init__(self, what: str, *known: tuple[str, Labels | None]) -> None:
        self._what = what
        self._known: dict[Labels, str] = {}
        for where, labels in known:
            if labels is not None:
                self._known.setdefault(labels, where)

    @property
    def labels(self) -> Labels | None:
        """The labels to keep: the first that are not a default index, if there are such."""
        return min(self._known, key=lambda labels: isinstance(labels, range), default=None)

    def order(self, labels: Labels | None, where: str, *, strict: bool = False) -> list[int] | None:
        """For each place on the axis, the position of its entry in ``where``. None means as they stand.

        With ``strict``, labels that have nothing in common are refused too.
        """
        if labels is None:
            return None
        for known, owner in self._known.items():
            labels = _with_levels_of(known, labels)
            if known == labels or tuple(known) == tuple(labels):
                return None
            for ours, theirs in _spellings(known, labels):
                if set(ours) == set(theirs):
                    return self._permutation(ours, theirs, owner, where)
        if not isinstance(labels, range):
            self._require_disjoint(labels, where, strict)
        if len(self._known) < _REMEMBERED:
            self._known[labels] = where
        return None

    def vector(self, given: Any, where: str) -> list[Any]:
        """The entries of a vector or a mapping, in the order of the axis."""
        found, labels = labelled(given, where)
        # The order of a mapping says nothing, so position cannot stand in for its keys.
        is_mapping = isinstance(given, Mapping)
        if is_mapping and not any(_is_same_set(known, labels or ()) for known in self._known):
            self._require_disjoint(labels or (), where, strict=True)
            raise InputError(
                f"{where} is a mapping, but the {self._what} have no such labels; give a list or an array"
            )
        return arranged(found, self.order(labels, where))

    def vectors(self, given: Mapping[str, Any], *, alone: bool = False) -> list[Any]:
        """The arguments of these names in the order of the axis. Those without labels stay as they are.

        If they are ``alone`` on the axis and all have labels, the keys of a mapping may set the order.
        """
        where, first = next(iter(given.items()))
        if alone and isinstance(first, Mapping) and all(map(has_labels, given.values())):
            self._known[tuple(map(_plain, first))] = where
        return [self.vector(v, where) if has_labels(v) else v for where, v in given.items()]

    def _permutation(self, ours: Labels, theirs: Labels, owner: str, where: str) -> list[int] | None:
        if tuple(ours) == tuple(theirs):
            return None
        place = {label: k for k, label in enumerate(theirs)}
        if not len(ours) == len(theirs) == len(place):
            repeated = (label for side in (ours, theirs) for label, n in Counter(side).items() if n > 1)
            raise InputError(
                f"the {self._what} of {owner} and {where} cannot be matched, since labels repeat "
                f"({_listed(dict.fromkeys(repeated))}); make them distinct, or pass arrays to go by position"
            )
        return [place[label] for label in ours]

    def _require_disjoint(self, labels: Labels, where: str, strict: bool) -> None:
        others = [(known, owner) for known, owner in self._known.items() if not isinstance(known, range)]
        for known, owner in others:
            ours, theirs = (set(map(name_key, side)) for side in (known, labels))
            if strict or ours & theirs or not set(known).isdisjoint(labels):
                sides = (owner, known, theirs), (where, labels, ours)
                alone = ((name, [x for x in own if name_key(x) not in other]) for name, own, other in sides)
                faults = " and ".join(f"only {name} has {_listed(found)}" for name, found in alone if found)
                fault = f"the {self._what} do not match by name: {faults}"
                are_columns = self._what == "coordinates"
                # pandas numbers the columns of a file without a header, but not by a RangeIndex.
                if are_columns and not strict and tuple(range(len(labels))) in (known, labels):
                    if len(known) == len(labels):
                        warn(f"{fault}; one side may just be numbered, so they go by position; {_CONFIRM}")
                    return
                if are_columns and any(isinstance(label, str) for label in (*known, *labels)):
                    raise InputError(f"{fault}; rename them, or {LEAVE_OUT}")
                raise InputError(f"{fault}; label them alike, or if the order is the same, pass an array")
        if others and len(others[0][0]) == len(labels):
            known, owner = others[0]
            warn(
                f"the {self._what} of {owner} ({_listed(known)}) and of {where} ({_listed(labels)}) have no "
                f"label in common, so they are matched by position; {_CONFIRM}"
            )


class LabelledMatrix(NamedTuple):
    """A matrix whose rows all have their entries in one order, and the labels of its rows and columns."""

    values: Any
    rows: Labels | None
    columns: Labels | None


def labelled(given: Any, where: str) -> tuple[list[Any], Labels | None]:
    """The entries of a vector or a mapping as they stand, and their labels."""
    if isinstance(given, Mapping):
        return entries(given.values(), where), tuple(map(_plain, given))
    return vector_entries(given, where), index_labels(given)


def labelled_rows(given: Any, where: str) -> LabelledMatrix:
    """A matrix with its labels. Rows that are Series or mappings are matched with one another."""
    if is_frame(given):
        return LabelledMatrix(given, index_labels(given), _labels(given.columns))
    if isinstance(given, np.ndarray) and given.dtype != object:
        return LabelledMatrix(given, None, None)
    rows, columns, index = entries(given, where), Axis("columns"), index_labels(given)
    if any(map(has_labels, dict(zip(map(type, rows), rows, strict=True)).values())):
        names = tuple(_plain(row.name) if hasattr(row, "iloc") and row.ndim == 1 else None for row in rows)
        if index is None and None not in names and len(set(names)) == len(names):
            index = names  # a row of a frame has its label as its name
        rows = columns.vectors({f"{where}[{i}]": row for i, row in enumerate(rows)}, alone=True)
    return LabelledMatrix(rows, index, columns.labels)


def has_labels(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "iloc") or _fields(given) is not None


def is_matched(given: Any, known: Labels | None) -> bool:
    """Whether a vector is put in order by these labels, and does not go by position."""
    labels = tuple(map(_plain, given)) if isinstance(given, Mapping) else index_labels(given)
    if known is None or labels is None:
        return False
    return _is_same_set(known, _with_levels_of(known, labels))


def index_labels(given: Any) -> Labels | None:
    """The index of a Series or a data frame, or the fields of a named tuple."""
    return _labels(given.index) if hasattr(given, "iloc") else _fields(given)


def is_shuffled(labels: Sequence[Any] | None, others: Sequence[Any] | None) -> bool:
    """Whether these are the same labels in another order."""
    if labels is None or others is None or len(labels) != len(others):
        return False
    return list(labels) != list(others) and set(labels) == set(others)


def chosen(labels: Labels | None) -> tuple[Hashable, ...] | None:
    """The labels, unless they are a default index."""
    return None if isinstance(labels, range) else labels


def arranged(items: Sequence[T], order: list[int] | None) -> list[T]:
    return list(items) if order is None else [items[k] for k in order]


def name_key(name: Hashable) -> str:
    """What two labels must share to match. Case and spacing do not count, and 1 is "1", as in a file."""
    return " ".join(str(name).split()).casefold()


def _spellings(ours: Labels, theirs: Labels) -> Iterable[tuple[Labels, Labels]]:
    """Labels as they are come first, so that "a" and "A" stay apart where both sides have both."""
    yield ours, theirs
    yield tuple(map(name_key, ours)), tuple(map(name_key, theirs))


def _is_same_set(ours: Labels, theirs: Labels) -> bool:
    return any(set(left) == set(right) for left, right in _spellings(ours, theirs))


def _labels(index: Any) -> Labels:
    if (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1):
        return range(len(index))
    if index.nlevels > 1:
        nested = _Nested(index.tolist())
        nested.levels = list(index.names)
        return nested
    index = index.get_level_values(0)  # the value_counts of a frame has a MultiIndex, even of one level
    if index.hasnans:  # NaN equals nothing, not even itself
        return tuple(None if gone else _plain(x) for x, gone in zip(index, index.isna(), strict=True))
    return tuple(map(_plain, index.tolist()))


def _fields(given: Any) -> Labels | None:
    """The fields of a named tuple, unless ``itertuples`` has put one like _1 in place of a label."""
    fields = getattr(given, "_fields", None) if isinstance(given, tuple) else None
    return fields if fields and not any(name.startswith("_") for name in fields) else None


def _with_levels_of(known: Labels, labels: Labels) -> Labels:
    """``labels`` with the named levels of a MultiIndex in the order of those of ``known``."""
    if isinstance(known, _Nested) and isinstance(labels, _Nested):
        ours, theirs = known.levels, labels.levels
        if is_shuffled(ours, theirs) and len(set(ours)) == len(ours):
            order = list(map(theirs.index, ours))
            return tuple(tuple(arranged(label, order)) for label in labels)
    return labels


def _plain(label: Any) -> Hashable:
    if isinstance(label, np.number | np.str_ | np.bool_):
        label = label.item()
    return label if isinstance(label, Hashable) else str(label)


def _listed(labels: Iterable[Hashable]) -> str:
    found = list(labels)
    shown = (quoted(x) if isinstance(x, str) else str(x)[:60] for x in found[:5])
    return ", ".join(shown) + ", ..." * (len(found) > 5)
