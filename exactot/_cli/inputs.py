"""The problem that a command's options describe: a problem file, or two tables read side by side."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import InputError
from .._files.decoding import File, read_file
from .._files.grid import Grid
from .._files.header import Clues, first_row
from .._files.measures import SOURCE_COLUMNS, samples_measure, source_measure, target_measure
from .._files.problem import Problem, read_problem
from .._files.table import Column, Table, grid_table
from .._files.tables import read_grid
from .._numbers.scalars import sympy_number
from .._numbers.text import quoted
from .._problem.atoms import name_key
from .._problem.cost import read_cost
from .._problem.discrete import Discrete
from .._problem.instance import aligned, read_instance
from .._problem.product import Product
from .options import Inputs
from .output import complain, counted

_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_FOR_FILES = ("file", "p", "metric", "normalize")
_SHARED_HEADER_DOUBT = 0.5  # two tables that start with the same words speak for each other


def problem_of(inputs: Inputs) -> Problem:
    """The problem, with the target's coordinates in the source's order."""
    if inputs.file is None:
        return _from_tables(inputs)
    for name, value in vars(inputs).items():
        if name not in _FOR_FILES and value not in (None, ()):
            raise InputError(f"--{name.replace('_', '-')} is for tables, and does not go with a problem file")
    file = read_file(inputs.file)
    if inputs.file.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise InputError(f"{file.name} is a table; give it with --source, --samples or --target")
    return read_problem(file, inputs.metric, inputs.normalize, inputs.p)


def _from_tables(inputs: Inputs) -> Problem:
    if inputs.target is None or (inputs.source is None) == (inputs.samples is None):
        raise InputError("give a problem file, or --target with one of --source and --samples; see --help")
    if inputs.paths.count("-") > 1:
        raise InputError("only one table can come from standard input")
    if inputs.columns and inputs.samples is None:
        raise InputError("--columns picks columns of the samples, so it needs --samples")
    cost = read_cost("2" if inputs.p is None else inputs.p, inputs.metric or "euclidean")
    if inputs.categories and cost.metric != "hamming":
        raise InputError("--categories needs --metric hamming")
    categories, mark = inputs.categories if cost.metric == "hamming" else False, inputs.decimal_mark
    role = "source" if inputs.samples is None else "samples"
    first, second = map(read_file, inputs.paths)
    grid = read_grid(first, role, mark, inputs.encoding, inputs.sheet)
    with _about_target():
        target_grid = read_grid(second, "target", mark, inputs.encoding, inputs.target_sheet)
    if role == "source":
        whole = kept = None
        table = grid_table(grid, inputs.header, Clues(SOURCE_COLUMNS))
        source = source_measure(table, inputs.normalize, categories, mark)
    else:
        whole = grid_table(grid, inputs.header, _samples_clues(grid, target_grid, inputs))
        kept = _picked(whole, target_grid, inputs)
        source = samples_measure(kept, categories, mark)
    words = {x for x, _ in source._values() if isinstance(x, str)}
    names = {"weight", *map(name_key, source._names or ()), *_names(inputs.drop)}
    with _about_target():
        atoms = grid_table(target_grid, inputs.target_header, Clues(names, words))
    atoms = _without_dropped(atoms, whole, kept, inputs)
    target = _matched(source, target_measure(atoms, inputs.normalize, categories, mark), first, second)
    return Problem(source, target, sympy_number(cost.p), cost.metric)


@contextmanager
def _about_target() -> Iterator[None]:
    """Name the target's own options in messages."""
    try:
        yield
    except InputError as error:
        message = str(error).replace("header=True or header=False", "--target-header or --no-target-header")
        raise InputError(message.replace("with sheet=", "with --target-sheet")) from None


def _samples_clues(samples: Grid, target: Grid, inputs: Inputs) -> Clues:
    names = _names(inputs.columns + inputs.drop)
    ours, theirs = (set(map(name_key, g.rows[first_row(g, Clues())])) - {""} for g in (samples, target))
    if "weight" in theirs:
        return Clues(names | theirs)
    return Clues(names, doubt=_SHARED_HEADER_DOUBT) if theirs <= ours else Clues(names)


def _names(lists: tuple[str, ...]) -> set[str]:
    return {name_key(item) for text in lists for item in (text, *text.split(","))} - {""}


def _items(table: Table, lists: tuple[str, ...]) -> list[str]:
    """The entries of comma-separated lists. A column's name may itself hold a comma."""
    parts = ([text] if name_key(text) in table.by_name else text.split(",") for text in lists)
    return [item.strip() for part in parts for item in part]


def _found(table: Table, item: str) -> list[Column]:
    """The columns of a name, or of a number or a range of numbers that count from 1."""
    match = _RANGE.fullmatch(item)
    if match is None or name_key(item) in table.by_name:
        return table.by_name.get(name_key(item)) or [table.find(item)]
    low, high, last = int(match[1]), int(match[2] or match[1]), table.columns[-1].number
    if not 1 <= low <= high <= last:
        raise InputError(f"{table.name} has the columns 1 to {last}, so {item} is none of them")
    return [column for column in table.columns if low <= column.number <= high]


def _picked(samples: Table, target: Grid, inputs: Inputs) -> Table:
    picked = [column for item in _items(samples, inputs.columns) for column in _found(samples, item)]
    # A name that the samples lack may be the target's; _without_dropped refuses it if it is not.
    top = target.rows[first_row(target, Clues(_names(inputs.drop)))]
    theirs = {name_key(cell) for cell in top} - samples.by_name.keys()
    items = [x for x in _items(samples, inputs.drop) if _RANGE.fullmatch(x) or name_key(x) not in theirs]
    dropped = {column.number for item in items for column in _found(samples, item)}
    return samples.keep(
        [c for c in (picked if inputs.columns else samples.columns) if c.number not in dropped]
    )


def _without_dropped(target: Table, whole: Table | None, kept: Table | None, inputs: Inputs) -> Table:
    """The target without the columns that were dropped, or that were left out of the samples."""
    dropped: set[int] = set()
    for item in _items(whole or target, inputs.drop):
        if whole is None or name_key(item) in target.by_name:
            dropped.update(column.number for column in _found(target, item))
        else:
            _found(whole, item)
    columns = list(target.columns)
    if whole is not None and kept is not None:
        if target.is_named and whole.is_named:
            left_out = whole.by_name.keys() - kept.by_name.keys() - {"weight"}
            columns = [column for column in columns if column.key not in left_out]
        elif not target.is_named and len(columns) == len(whole.columns):
            if len(kept.columns) == len(columns) and kept.columns != whole.columns:
                raise InputError(
                    f"{target.name} has no header, so its columns may follow the samples or --columns; "
                    "name them, or leave out --columns"
                )
            place = {column.number: k for k, column in enumerate(whole.columns)}
            columns = [columns[place[column.number]] for column in kept.columns]
    return target.keep([column for column in columns if column.number not in dropped])


def _matched(source: Product, target: Discrete, first: File, second: File) -> Discrete:
    """The target in the source's order of coordinates."""
    if target._names is None and target.dimension != source.dimension:
        raise InputError(
            f"{second.name} has {counted(target.dimension, 'column')} and no header, but {first.name} has "
            f"{counted(source.dimension, 'coordinate')}; weights need a header that names their column"
        )
    try:
        matched = read_instance(source, aligned(target, source, strict=True), 1, "hamming").target
    except InputError as error:
        raise InputError(f"{first.name} and {second.name}: {error}") from None
    atoms = tuple(atom for atom, _ in matched._atoms())
    pairs = (pair for atom in atoms for pair in zip(atom, source._marginals, strict=True))
    unseen = (x for x, marginal in pairs if isinstance(x, str) and x not in marginal.masses)
    if (category := next(unseen, None)) is not None:
        complain(f"note: the target has the category {quoted(category)} where the source never does")
    return Discrete._of(atoms, target._weights, source._names)
