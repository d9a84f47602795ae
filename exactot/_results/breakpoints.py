"""The breakpoints of a curve, as a sequence that computes each one when it is read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, overload

import sympy

from .._numbers.printing import short
from .._numbers.radicals import to_sympy
from .._numbers.scalars import sympy_number
from .._pickles import Reduced, reduced
from .._problem.instance import Instance


class Breakpoints(Sequence[tuple[sympy.Expr, sympy.Expr]]):
    """A view, since all the breakpoints of a large curve in lowest terms would dwarf the curve."""

    def __init__(self, corner: Callable[[int], Any], length: int, instance: Instance | None) -> None:
        self._corner, self._length, self._instance = corner, length, instance

    def __reduce__(self) -> Reduced:
        return reduced(self, "Breakpoints", self._corner, self._length, self._instance)

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> tuple[sympy.Expr, sympy.Expr]: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[tuple[sympy.Expr, sympy.Expr]]: ...

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(self._length)[index])
        t, value = self._corner(range(self._length)[index])
        return sympy_number(t), to_sympy(value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(other) == len(self) and list(other) == list(self)

    def _latex(self, printer: Any) -> str:
        return str(printer.doprint(list(self)))

    def __repr__(self) -> str:
        def pair(index: int) -> str:
            return "({}, {})".format(*map(short, self._corner(index)))

        if self._length <= 12:
            return f"[{', '.join(map(pair, range(self._length)))}]"
        return f"[{pair(0)}, {pair(1)}, ... {self._length - 3:,} more ..., {pair(self._length - 1)}]"
