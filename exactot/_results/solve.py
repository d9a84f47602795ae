"""The one entry to all solvers."""

from __future__ import annotations

from typing import Any

from .._errors import InputError, UndecidedError
from .._kernels.choose import METHODS
from .._problem.instance import Instance, Measure, read_instance
from .._runtime import work
from .._runtime.work import Progress
from .._solvers.general import solve_general
from .._solvers.optimum import Optimum
from .._solvers.undecided import Undecided
from .._symbolic.optimum import symbolic_optimum
from .solution import Solution


def solve(
    mu: Measure,
    nu: Measure,
    p: Any = 2,
    metric: str = "euclidean",
    method: str = "auto",
    *,
    max_memory: Any = None,
    progress: Progress = False,
    executor: Any = None,
    checkpoint: Any = None,
) -> Solution:
    """Transport ``mu`` to ``nu`` at the least mean cost, where the cost is the p-th power of ``metric``.

    ``metric`` is "euclidean", "cityblock" or "hamming", and p is at least 1; "sqeuclidean" is read as
    "euclidean" with twice the p. ``method`` overrides the choice of kernel. Work past ``max_memory``
    (bytes, or text like "2GB") is refused before it starts.
    ``progress`` is True for a bar, or a function that takes the share of work done.
    ``executor`` and ``checkpoint`` serve the modular method, and select it where it applies.

    >>> import exactot as xo
    >>> mu = xo.Product.hypercube(3)
    >>> nu = xo.Discrete([[0, 0, 0], [1, 2, 3]], ["1/3", "2/3"])
    >>> s = xo.solve(mu, nu)
    >>> s.value, xo.solve(mu, nu, p=4).value
    (65/12, 87/2)

    The dual potentials reach the same value, which proves it optimal:

    >>> dual = sum(w * s.potential_a(x) for x, w in mu.atoms())
    >>> dual + sum(w * v for w, v in zip(nu.weights, s.potential_b))
    65/12
    >>> xo.solve(mu, nu, p="1/2")
    Traceback (most recent call last):
    exactot.InputError: p is 1/2, but it must be at least 1
    """
    instance = read_instance(mu, nu, p, metric)
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise InputError(f"method must be one of auto, {', '.join(METHODS)}")
    with work.limited(max_memory, progress, executor, checkpoint):
        if instance.is_symbolic:
            return Solution(instance, symbolic_optimum(instance, method))
        try:
            return Solution(instance, _optimize(instance, method))
        except UndecidedError as error:
            return Solution(
                instance, Undecided(instance, _optimize, work.current().max_memory, method, str(error))
            )


def _optimize(instance: Instance, method: str) -> Optimum:
    return solve_general(instance, method)
