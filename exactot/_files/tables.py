"""The three tables: a source point by point, a source from samples, and a target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from .._numbers.arrays import entries, is_frame, is_sequence
from .._problem.atoms import name_key
from .._problem.discrete import Discrete
from .._problem.product import Product
from .decoding import File, read_file
from .delimited import read_delimited
from .grid import Grid
from .growth import require_room
from .header import Clues
from .measures import SOURCE_COLUMNS, samples_measure, source_measure, target_measure, weight_column
from .table import Table, frame_table, grid_table
from .workbook import is_workbook, read_workbook


def read_source(
    table: Any,
    *,
    normalize: bool = False,
    categories: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Product:
    """A product from a table with a row for each point, and columns coordinate, point and weight.

    ``table`` is the path of a CSV, TSV or xlsx file, "-" for standard input, or a pandas data frame.
    With ``normalize=True`` the weights may be counts. A coordinate is all numbers or all words, unless
    ``categories`` is True (they may mix) or False (numbers only). ``decimal`` ("." or ","),
    ``encoding`` and ``sheet`` are needed only where the file leaves them in doubt, and an error says so.

    >>> import exactot as xo, pandas as pd
    >>> frame = pd.DataFrame({"coordinate": ["x", "x", "y"], "point": [0, 1, 5], "weight": [1, 3, 1]})
    >>> xo.read_source(frame, normalize=True)
    Product([{0: 1/4, 1: 3/4}, {5: 1}])
    """
    found = _table(table, "source", None, Clues(SOURCE_COLUMNS), decimal, encoding, sheet)
    return source_measure(found, normalize, categories, decimal)


def read_samples(
    table: Any,
    *,
    columns: Any = None,
    drop: Any = None,
    header: bool | None = None,
    categories: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Product:
    """The product of the distributions of a table's columns. Each row is one observation.

    ``columns`` picks and ``drop`` leaves out columns, by name or by index from 0. ``header`` says
    whether the first row of a file names them, where that cannot be told. The rest is as in
    ``read_source``.

    >>> import exactot as xo, pandas as pd
    >>> frame = pd.DataFrame({"id": [7, 8, 9], "vote": ["y", "n", "y"], "share": [0.1, 0.1, 0.7]})
    >>> xo.read_samples(frame, drop="id")
    Product([{'y': 2/3, 'n': 1/3}, {1/10: 2/3, 7/10: 1/3}])
    """
    picks, drops = _choices(columns, "columns"), _choices(drop, "drop")
    clues = Clues(_keys(picks + drops))
    found = _table(table, "samples", header, clues, decimal, encoding, sheet, picks + drops)
    return samples_measure(selected(found, None if columns is None else picks, drops), categories, decimal)


def read_target(
    table: Any,
    *,
    normalize: bool = False,
    columns: Any = None,
    drop: Any = None,
    header: bool | None = None,
    categories: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Discrete:
    """A distribution with a row for each atom, a column for each coordinate and an optional ``weight``.

    ``solve`` matches its columns to the source's by name if both have names, else by position. The
    arguments are those of ``read_source`` and ``read_samples``.

    >>> import exactot as xo, pandas as pd
    >>> mu = xo.read_samples(pd.DataFrame({"x": [0, 1], "y": [5, 5]}))
    >>> nu = xo.read_target(pd.DataFrame({"y": [5, 5], "x": [0, 1], "weight": ["25%", "3/4"]}))
    >>> nu, xo.solve(mu, nu).value
    (Discrete([[5, 0], [5, 1]], [1/4, 3/4]), 1/4)
    """
    picks, drops = _choices(columns, "columns"), _choices(drop, "drop")
    clues = Clues(_keys([*picks, *drops, "weight"]))
    found = _table(table, "target", header, clues, decimal, encoding, sheet, picks + drops)
    weights = weight_column(found)
    if weights is not None and all(found.find(choice) is not weights for choice in picks):
        picks.append("weight")
    found = selected(found, None if columns is None else picks, drops)
    return target_measure(found, normalize, categories, decimal)


def read_grid(file: File, role: str, decimal: str | None, encoding: str | None, sheet: str | None) -> Grid:
    """The cells of a file, whose kind is told from its content and not from its name."""
    if is_workbook(file):
        return read_workbook(file, sheet, role)
    if sheet is not None:
        raise InputError(f"{file.name} is not an xlsx workbook, so it has no sheets")
    require_room(file.name, len(file.data))
    return read_delimited(file, encoding, decimal)


def selected(table: Table, picks: list[Any] | None, drops: list[Any]) -> Table:
    """The table of the columns that are picked (None is all) and not dropped."""
    dropped = {table.find(choice).number for choice in drops}
    columns = table.columns if picks is None else map(table.find, picks)
    return table.keep([column for column in columns if column.number not in dropped])


def _table(
    given: Any,
    role: str,
    header: bool | None,
    clues: Clues,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    choices: Sequence[Any] = (),
) -> Table:
    if not (header is None or isinstance(header, bool)):
        raise InputError("header must be True, False or None")
    if not (sheet is None or isinstance(sheet, str)):
        raise InputError("sheet must be the name of a sheet")
    if is_frame(given):
        return frame_table(given, choices)
    return grid_table(read_grid(read_file(given), role, decimal, encoding, sheet), header, clues)


def _choices(given: Any, where: str) -> list[Any]:
    if given is None:
        return []
    return entries(given, where) if is_sequence(given) else [given]


def _keys(choices: list[Any]) -> set[str]:
    return {name_key(choice) for choice in choices if isinstance(choice, str)}
