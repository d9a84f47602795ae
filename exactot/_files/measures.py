"""Distributions from the cells of a table."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from itertools import chain

from gmpy2 import mpq

from .._errors import InputError, TooLargeError
from .._numbers.balanced import total
from .._numbers.scalars import Point
from .._numbers.text import quoted
from .._problem.atoms import name_key
from .._problem.discrete import Discrete
from .._problem.marginal import Marginal
from .._problem.product import Product
from .growth import distribution
from .notation import Notation, starts_numeric
from .table import Column, Table

SOURCE_COLUMNS = ("coordinate", "point", "weight")
_WHERE = "\x00"  # stands for the place of a cell, which is looked up only if there is a fault


def source_measure(table: Table, normalize: bool, categories: bool | None, decimal: str | None) -> Product:
    """The product that a table lists point by point."""
    if table.is_named:
        if "repeat" in table.by_name:
            raise InputError(f"{table.header_place}: a table has no 'repeat'; list each coordinate")
        labels, points, weights = map(table.find, SOURCE_COLUMNS)
    elif len(table.columns) == len(SOURCE_COLUMNS):
        labels, points, weights = table.columns
    else:
        raise InputError(f"{table.header_place}: a source has the columns coordinate, point and weight")
    cells = Cells(table, (points, weights), decimal)
    rows = cells.groups(labels)
    xs, masses = cells.points(points, categories, list(rows.values())), cells.weights(weights)
    marginals = []
    for name, indices in rows.items():
        where = f"{table.name}, {table.unit} {table.lines[indices[0]]}: the weights of {quoted(name)}"
        shares = distribution([masses[weights.cells[i]] for i in indices], normalize, where, "normalize=True")
        marginals.append(Marginal([xs[points.cells[i]] for i in indices], shares))
    return _product(marginals, tuple(rows))


def samples_measure(table: Table, categories: bool | None, decimal: str | None) -> Product:
    """The product of the distributions of a table's columns."""
    cells = Cells(table, table.columns, decimal)
    marginals = []
    for column in table.columns:
        xs = cells.points(column, categories)
        shares = {n: mpq(n, len(table.lines)) for n in set(column.counts.values())}
        marginals.append(Marginal(list(xs.values()), [shares[n] for n in column.counts.values()]))
    return _product(marginals, _names(table))


def target_measure(table: Table, normalize: bool, categories: bool | None, decimal: str | None) -> Discrete:
    """The distribution with an atom in each row."""
    cells = Cells(table, table.columns, decimal)
    weights = weight_column(table)
    table = table.keep([column for column in table.columns if column is not weights])
    coordinates = [map(cells.points(c, categories).__getitem__, c.cells) for c in table.columns]
    atoms = tuple(zip(*coordinates, strict=True))
    if weights is None:
        return Discrete._of(atoms, (mpq(1, len(atoms)),) * len(atoms), _names(table))
    masses = list(map(cells.weights(weights).__getitem__, weights.cells))
    where = f"{table.header_place}: the weights"
    return Discrete._of(atoms, distribution(masses, normalize, where, "normalize=True"), _names(table))


def weight_column(table: Table) -> Column | None:
    return table.find("weight") if "weight" in table.by_name else None


def _names(table: Table) -> tuple[str, ...] | None:
    return tuple(column.name or "" for column in table.columns) if table.is_named else None


def _product(marginals: list[Marginal], names: tuple[str, ...] | None) -> Product:
    shared: dict[Marginal, Marginal] = {}
    return Product._of(tuple(shared.setdefault(marginal, marginal) for marginal in marginals), names)


class Cells:
    """Reads each distinct cell of some columns once, and names its place if it is at fault."""

    def __init__(self, table: Table, columns: Sequence[Column], decimal: str | None) -> None:
        self._table = table
        self._notation = Notation(chain.from_iterable(c.counts for c in columns), decimal, table.semicolons)
        if table.last_apart and all(map(self._ends_in_sum, columns)):
            raise InputError(
                f"{table.name}, {table.unit} {table.lines[-1]}: this row sums up the others; remove it, or "
                "if it is data, leave no empty row above it and no empty cell in it"
            )

    def points(
        self, column: Column, categories: bool | None, groups: Sequence[Sequence[int]] | None = None
    ) -> dict[str, Point]:
        """The point of each cell. By default a coordinate, a group of rows, is all numbers or all words."""
        numbers = self._numbers(column)
        words = {cell for cell, number in numbers.items() if number is None}
        if words and not categories:
            for rows in groups or [range(len(column.cells))]:
                self._require_no_typo(column, rows, words, categories is None)
        return {cell: cell if number is None else number for cell, number in numbers.items()}

    def weights(self, column: Column) -> dict[str, mpq]:
        weights = {}
        for cell, number in self._numbers(column).items():
            if number is None:
                raise self._no_number(column, column.cells.index(cell))
            if number < 0:
                place = self._table.place(column.cells.index(cell), column)
                raise InputError(f"{place} is negative ({quoted(cell)}); a weight must be at least 0")
            weights[cell] = number
        return weights

    def groups(self, column: Column) -> dict[str, list[int]]:
        """The rows of each name: in numerical order if all are whole numbers, else as they first occur."""
        if "" in column.counts:
            place = self._table.place(column.cells.index(""), column)
            raise InputError(f"{place} is empty; name the coordinate in every row")
        first: dict[str, str] = {}
        spelling = {cell: first.setdefault(name_key(cell), cell) for cell in column.counts}
        names = list(first.values())
        if all(name.isdecimal() and len(name) < 20 for name in names):
            names.sort(key=int)
        rows: dict[str, list[int]] = {name: [] for name in names}
        for index, cell in enumerate(column.cells):
            rows[spelling[cell]].append(index)
        return rows

    def _ends_in_sum(self, column: Column) -> bool:
        numbers = {cell: number for cell, number in self._numbers(column).items() if number is not None}
        if len(numbers) < len(column.counts) or (last := numbers[column.cells[-1]]) == 0:
            return False
        return bool(total([numbers[cell] * copies for cell, copies in column.counts.items()]) == 2 * last)

    def _require_no_typo(self, column: Column, rows: Sequence[int], words: set[str], allowed: bool) -> None:
        """Refuse words among numbers, words that start like numbers, and two spellings of one word."""
        found = dict.fromkeys(map(column.cells.__getitem__, rows))
        is_mixed = not found.keys() <= words
        spellings: dict[str, str] = {}
        for word in filter(words.__contains__, found):
            other = spellings.setdefault(name_key(unicodedata.normalize("NFKC", word)).rstrip("."), word)
            if allowed and not is_mixed and not starts_numeric(word) and other == word:
                continue
            index = next(i for i in rows if column.cells[i] == word)
            if other != word:
                raise InputError(
                    f"{self._table.place(index, column)} is {quoted(word)}, and an earlier one is "
                    f"{quoted(other)}; spell them alike, or give categories=True to keep them apart"
                )
            option = "categories=True" if allowed else "categories=None"
            raise self._no_number(column, index, f", drop the column, or give {option} if it is a category")

    def _numbers(self, column: Column) -> dict[str, mpq | None]:
        numbers = {}
        try:
            for cell, copies in column.counts.items():
                numbers[cell] = self._notation.read(cell, _WHERE, copies)
        except (InputError, TooLargeError) as error:
            place = self._table.place(column.cells.index(cell), column)
            raise type(error)(str(error).replace(_WHERE, place, 1)) from None
        return numbers

    def _no_number(self, column: Column, index: int, way_out: str = "") -> InputError:
        return InputError(
            f"{self._table.place(index, column)} is {quoted(column.cells[index])}, which is not a number; "
            f"write it like 3, 1/3, 0.25 or 25%{way_out}"
        )
