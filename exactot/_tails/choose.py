"""The one chooser of kernels."""

from __future__ import annotations

from gmpy2 import mpq

from .._laurent.expand import EXPANSIONS, best_expansion, expand
from .._laurent.factored import Factored
from .._runtime.resources import Resources
from .interface import Kernel
from .table import Table

METHODS = tuple(EXPANSIONS)


def kernel_for(
    factored: Factored,
    resources: Resources,
    method: str = "auto",
    *,
    level: mpq | None = None,
    threshold: int | None = None,
) -> tuple[str, Kernel]:
    """The name of the best kernel for questions near one ``level`` or ``threshold``, and the kernel."""
    if method == "auto":
        method = best_expansion(factored, resources)[0]
    return method, Table(expand(factored, resources, method))
