"""The cells of one sheet of an xlsx workbook. It needs the extra ``xlsx``."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from typing import Any

from .._errors import ExactOTError, InputError, TooLargeError, UnsupportedError
from .._limits import MAX_FILE_BYTES
from .._numbers.text import quoted
from .._problem.atoms import name_key
from .decoding import File
from .grid import Grid, cell_text
from .growth import require_room
from .notation import NO_RESULT
from .strict_json import suggestion

_MAX_ROWS = 2**20  # the format's own limit
_MAX_PACKING = 100  # sheets of real data shrink about tenfold
_SMALL_BYTES = 5 * 10**6


def is_workbook(file: File) -> bool:
    return file.data.startswith(b"PK\x03\x04")


def read_workbook(file: File, sheet: str | None, role: str) -> Grid:
    """The sheet named ``sheet``, else the one named ``role``, else the only visible one with a table."""
    try:
        import_module("defusedxml")  # openpyxl parses with it once it is there
        import openpyxl
    except ImportError:
        raise UnsupportedError(
            f"{file.name} is a workbook; install exactot with its extra 'xlsx', or save it as CSV"
        ) from None

    def opened(values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=values))

    try:
        room = _room(file)
        with warnings.catch_warnings(action="ignore"), opened(False) as formulas, opened(True) as values:
            title = _title(formulas, sheet, role, file.name, room)
            name = f"{file.name}, sheet {quoted(title)}"
            return Grid.of(name, _cells(formulas[title], values[title], name, room), None)
    except (ExactOTError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise on a damaged file
        raise InputError(f"{file.name} is damaged, or is not an xlsx workbook; save it again") from None


def _room(file: File) -> int:
    """How many characters and cells the workbook may hold, given its size. A bomb is refused here."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    room = min(MAX_FILE_BYTES, max(_SMALL_BYTES, _MAX_PACKING * len(file.data)))
    if unpacked > room:
        raise _too_large(file.name, room)
    require_room(file.name, unpacked // 10)  # most of it is markup, which is not kept
    return room


def _too_large(name: str, room: int) -> TooLargeError:
    return TooLargeError(
        f"{name} unpacks to more than {room // 10**6} MB, the limit for a workbook of its size; "
        "save the table as CSV"
    )


def _title(book: Any, sheet: str | None, role: str, name: str, room: int) -> str:
    titles: dict[str, str] = {name_key(page.title): page.title for page in book.worksheets}
    if sheet is not None:
        if name_key(sheet) not in titles:
            raise InputError(f"{name} has no sheet {quoted(sheet)}; {suggestion(sheet, titles.values())}")
        return titles[name_key(sheet)]
    if role in titles:
        return titles[role]
    filled: list[str] = [
        page.title
        for page in book.worksheets
        if page.sheet_state == "visible" and not all(_is_note(row) for _, row in _rows(page, name, room))
    ]
    if not filled:
        raise InputError(f"{name} has no table on a visible sheet; choose a sheet with sheet=")
    if len(filled) > 1:
        raise InputError(
            f"{name} has several sheets with content ({', '.join(map(quoted, filled[:5]))}); "
            f"choose one with sheet=, or name it {role!r}"
        )
    return filled[0]


def _is_note(row: tuple[Any, ...]) -> bool:
    """Whether a row is empty, or holds one sentence and nothing else."""
    filled = [value for value in row if value is not None]
    return len(filled) < 2 and all(isinstance(value, str) and len(value.split()) > 2 for value in filled)


def _rows(page: Any, name: str, room: int) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Each row with its number; one without content is ()."""
    page.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    used = 0
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        used += len(row)
        if any(row):
            used += sum(len(value) for value in filter(None, row) if isinstance(value, str))
        if number > _MAX_ROWS or used > room:
            raise _too_large(name, room)
        yield number, row if row.count(None) < len(row) else ()


def _cells(formulas: Any, values: Any, name: str, room: int) -> Iterator[tuple[int, list[str]]]:
    """Each row as text. The stored results are parsed only as far as there are formulas."""
    results = _rows(values, name, room)
    for number, row in _rows(formulas, name, room):
        if not row:
            continue
        if any(map(_is_formula, filter(None, row))):
            stored = next(found for at, found in results if at == number) or (None,) * len(row)
            row = tuple(
                NO_RESULT if result is None and _is_formula(cell) else result
                for cell, result in zip(row, stored, strict=True)
            )
        where = f"{name}, row {number}: a cell"
        yield number, ["" if value is None else _text(value, where) for value in row]


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _text(value: Any, where: str) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return str(value).upper() if isinstance(value, bool) else cell_text(value, where)
