"""The choice of solver for a pair of distributions with rational data."""

from __future__ import annotations

from .._errors import UnsupportedError
from .._problem.instance import Instance
from .._problem.measures import DiscreteMeasure, ProductMeasure
from .assign import assign
from .explicit import solve_explicit
from .line import solve_line
from .optimum import Optimum
from .products import Transposed, solve_expanded, solve_separable


def solve_general(instance: Instance, method: str) -> Optimum:
    """The optimum for rational data. ``method`` names a kernel for the generating function, or is "auto"."""
    source, target, cost = instance.source, instance.target, instance.cost
    listed = [side.size() for side in (source, target) if isinstance(side, DiscreteMeasure)]
    # One or two atoms stay with the kernels, which are quick there and alone take workers and checkpoints.
    if source.dimension == 1 and method == "auto" and max(listed, default=0) > 2:
        return solve_line(source, target, cost)
    if isinstance(source, DiscreteMeasure):
        if isinstance(target, ProductMeasure):
            return Transposed(assign(target, source, cost, method))
        _require_auto(method, "two listed distributions")
        solver = solve_line if source.dimension == 1 else solve_explicit
        return solver(source, target, cost)
    if isinstance(target, DiscreteMeasure):
        return assign(source, target, cost, method)
    if cost.is_linear or source.dimension <= 1:
        _require_auto(method, "two products that are solved one coordinate at a time")
        return solve_separable(source, target, cost)
    return solve_expanded(source, target, cost, method)


def _require_auto(method: str, what: str) -> None:
    if method != "auto":
        raise UnsupportedError(
            f"the method '{method}' works on a generating function, and {what} need none; choose auto"
        )
