"""Which formulas of a sheet sum up other cells, as opposed to computing data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from .grid import Place

_END = r"\$?([A-Z]{1,3})\$?([0-9]{1,7})"
_REFERENCE = re.compile(rf"(?<![\w!:$]){_END}(?::{_END})?(?![\w(])")
_REMAINDER = re.compile(r"=\(?[^(-]*+-")  # like =1-SUM(B2:B3), the weight that is left
_TABLE_TOTAL = re.compile(r"=[A-Z]++\((?:[0-9]++,)?\w*+\[[^][@]++\]\)")  # like =SUBTOTAL(109,[weight])


def summaries(formulas: Mapping[Place, str], across: bool = False) -> Iterator[Place]:
    """The formulas over several cells of their own column, or of their row if ``across``.

    A recurrence is data. It shows by a neighbour with the same formula over other cells.
    """
    for (row, column), formula in formulas.items():
        if _REMAINDER.match(formula):
            continue
        covered = 0
        for left, top, right, bottom in _REFERENCE.findall(formula):
            rows, columns = (
                range(int(top), int(bottom or top) + 1),
                range(_number(left), _number(right or left) + 1),
            )
            covered += len(columns) * (row in rows) if across else len(rows) * (column in columns)
        if covered > 1 or _TABLE_TOTAL.fullmatch(formula):
            near = (formulas.get((row, column + k) if across else (row + k, column), "") for k in (-1, 1))
            shape = _REFERENCE.sub("", formula)
            if not any(_REFERENCE.sub("", other) == shape for other in near):
                yield row, column


def _number(letters: str) -> int:
    return sum(26**k * (ord(letter) - ord("@")) for k, letter in enumerate(reversed(letters)))
