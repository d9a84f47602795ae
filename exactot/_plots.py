"""Drawing with matplotlib, the extra ``plot``. Exact numbers become floats here and nowhere else."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from ._errors import UnsupportedError
from ._numbers.printing import decimal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Atom = Sequence[mpq]


def draw_curve(
    ax: Axes | None, values: Mapping[mpq, Any], are_corners: bool, argmin: tuple[mpq, mpq], title: str
) -> Axes:
    """W at rising t: at its breakpoints if ``are_corners``, else on a grid."""
    ts, ws = list(map(_float, values)), list(map(_float, values.values()))
    least = _float(values[argmin[0]])
    ax = _axes(ax)
    ax.plot(ts, ws, color="C0", label="W(t)")
    if are_corners:
        ax.plot(ts, ws, "o", color="C0", markersize=4, label="breakpoints")
    label = f"minimum {decimal(values[argmin[0]], 6)}"
    ax.plot(list(map(_float, argmin)), [least] * 2, "D-", color="C3", linewidth=3, label=label)
    ax.set(xlabel="t, the weight of $y_1$", ylabel="$W_c$", title=title)
    ax.legend()
    return ax


def draw_law(
    ax: Axes | None, bars: Sequence[tuple[mpq, mpq, mpq]], step: mpq, marks: Mapping[str, Any], tail: str
) -> Axes:
    """Bars of (place, mass, shaded mass) that are ``step`` wide, with labelled vertical ``marks``."""
    places, masses, shaded = (list(map(_float, column)) for column in zip(*bars, strict=True))
    apart = min((b - a for a, b in pairwise(places)), default=_float(step))
    width = max(apart * (0.8 if len(bars) < 60 else 1), (places[-1] - places[0]) / 300)
    ax = _axes(ax)
    ax.bar(places, masses, width, color="C0", alpha=0.5)
    if marks:
        ax.bar(places, shaded, width, color="C3", label=tail)
        for (name, place), style in zip(marks.items(), (":", "--"), strict=True):
            ax.axvline(_float(place), color="black", linestyle=style, label=f"{name} {decimal(place, 6)}")
        ax.legend()
    ax.set(xlabel=r"$\ell(x)$", ylabel="probability")
    return ax


def draw_plan(
    ax: Axes | None,
    rows: Sequence[tuple[_Atom, Sequence[mpq]]],
    targets: Sequence[tuple[_Atom, mpq]],
    title: str,
) -> Axes:
    """Source atoms as discs, targets as stars, and between them lines as wide as the mass moved."""
    heaviest = max(sum(row) for _, row in rows)
    ax = _axes(ax)
    for j, (y, _) in enumerate(targets):
        end = list(map(_float, y))
        for x, row in rows:
            if row[j]:
                path = zip(map(_float, x), end, strict=True)
                ax.plot(*path, color=f"C{j}", alpha=0.6, linewidth=0.3 + 4 * _float(row[j] / heaviest))
        label = f"$y_{{{j + 1}}}$" if len(targets) <= 10 else None
        ax.scatter(
            end[0], end[1], s=260, marker="*", color=f"C{j}", edgecolors="black", zorder=4, label=label
        )
    across, up = ([_float(x[k]) for x, _ in rows] for k in (0, 1))
    sizes = [8 + 100 * _float(sum(row) / heaviest) for _, row in rows]
    ax.scatter(across, up, s=sizes, color="dimgray", zorder=3, label="source")
    ax.set(xlabel="$x_1$", ylabel="$x_2$", title=title)
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))  # inside, its stars would pass for targets
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise UnsupportedError("plots need matplotlib; install exactot with its extra 'plot'") from None
    return pyplot.subplots(layout="constrained")[1]


def _float(value: Any) -> float:
    number = float(decimal(value, 17))
    if not math.isfinite(number) or abs(number) > 1e300:
        raise UnsupportedError("a value is too large to draw; rescale the points")
    return number
