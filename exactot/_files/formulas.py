"""Which formulas of a sheet sum up other cells, as opposed to computing data."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from .grid import Position

_END = r"\$?([A-Z]{1,3})\$?([0-9]{1,7})"
_REFERENCE = re.compile(rf"(?<![\w!:$]){_END}(?::{_END})?(?![\w(])")
# Like =1-SUM(B2:B3) or =ROUND(1-B2-B3,4), the weight that is left.
_REMAINDER = re.compile(r"=\(?[^(-]++-|.*?[(,]\s*+(?:1|100%?)\s*+-")
_TABLE_TOTAL = re.compile(r"=[A-Z]++\((?:[0-9]++,)?\w*+\[[^][@]++\]\)")  # like =SUBTOTAL(109,[weight])


def summaries(formulas: Mapping[Position, str], sheet: str, across: bool = False) -> Iterator[Position]:
    """The formulas over several cells on one side of them in their column, or in their row if ``across``.

    A recurrence is data. It shows by a neighbour with the same formula over other cells.
    """
    own = re.compile(rf"(?<![\w'])'?{re.escape(sheet.upper())}'?!")
    formulas = {place: own.sub("", formula.upper()) for place, formula in formulas.items()}
    for (row, column), formula in formulas.items():
        if _REMAINDER.match(formula):
            continue
        spans = []
        for left, top, right, bottom in _REFERENCE.findall(formula):
            rows = range(int(top), int(bottom or top) + 1)
            columns = range(_number(left), _number(right or left) + 1)
            if row in rows if across else column in columns:
                spans.append(columns if across else rows)
        sides = {span.start < (column if across else row) for span in spans}  # both, for a midpoint
        if (sum(map(len, spans)) > 1 and len(sides) == 1) or _TABLE_TOTAL.fullmatch(formula):
            near = (formulas.get((row, column + k) if across else (row + k, column), "") for k in (-1, 1))
            shape = _REFERENCE.sub("", formula)
            if not any(_REFERENCE.sub("", other) == shape for other in near):
                yield row, column


def _number(letters: str) -> int:
    return sum(26**k * (ord(letter) - ord("@")) for k, letter in enumerate(reversed(letters)))
