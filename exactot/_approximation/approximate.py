"""The public entry to certified bounds."""

from __future__ import annotations

from typing import Any

from gmpy2 import mpq

from .._errors import InputError, TooLargeError, UnsupportedError
from .._numbers.bounds import Bounds, bounds
from .._numbers.printing import short
from .._numbers.scalars import rational
from .._numbers.text import decimal_text, magnitude
from .._problem.atoms import Atom
from .._problem.discrete import Discrete
from .._problem.instance import Instance, Measure, read_instance
from .._runtime import work
from .._runtime.work import Progress
from .gaps import SQUARED, Interval, gaps_of
from .refine import refinements
from .rounding import rounding_bounds

METHODS = ("auto", "grid", "rounding")


def approximate(
    mu: Measure,
    nu: Measure,
    eps: Any,
    p: Any = 2,
    method: str = "auto",
    *,
    max_memory: Any = None,
    progress: Progress = False,
) -> Bounds:
    """Rationals with ``lower <= W <= upper <= lower + eps``, for p = 2 and a target of two atoms.

    The points need lie on no small lattice. The method "grid" refines a grid until its bounds meet
    eps; "auto" does the same, but returns the exact value as both bounds where that is quicker;
    "rounding" is the paper's scheme. If eps cannot be met within ``max_memory``, the
    ``TooLargeError`` carries the best bounds reached. ``progress`` is as in ``solve``.

    >>> import exactot as xo, math
    >>> mu = xo.Product([([0, math.sin(k)], [0.3, 0.7]) for k in range(1, 101)])
    >>> nu = xo.Discrete([[0] * 100, [math.cos(k) for k in range(1, 101)]], ["1/3", "2/3"])
    >>> b = xo.approximate(mu, nu, 1e-4)
    >>> b.upper - b.lower <= 1e-4, round(float(b.lower), 2)
    (True, 67.29)
    >>> xo.approximate(mu, nu, 0)
    Traceback (most recent call last):
    exactot.InputError: eps is 0, but it must be positive; for the exact value use solve
    """
    instance = read_instance(mu, nu, p)
    eps = rational(eps, "eps")
    if eps <= 0:
        raise InputError(f"eps is {short(eps)}, but it must be positive; for the exact value use solve")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}")
    problem = _two_targets(instance)
    way_out = "use the method 'auto'" if method == "rounding" else "ask for a larger eps"
    with work.limited(max_memory, progress), work.changed(way_out=way_out):
        gaps = gaps_of(*problem)
        best = gaps.first_bounds()
        try:
            if method == "rounding" and best.width:
                best &= rounding_bounds(*problem, eps)
            elif best.width:
                for found in refinements(gaps, eps, may_solve=method == "auto"):
                    best &= found
                    if best.width <= eps:
                        break
        except TooLargeError as error:
            reached = _shortened(best, 2 * best.width)
            apart = decimal_text(rational(reached.upper - reached.lower, "the width"), 2, 1)
            raise TooLargeError(f"{error}; the best bounds reached are {apart} apart", reached) from None
    return _shortened(best, eps)


def _two_targets(instance: Instance) -> tuple[Measure, Atom, Atom, mpq]:
    """The source, the two targets, and the weight 0 < t of the first, which is the lighter."""
    if instance.cost != SQUARED:
        raise UnsupportedError(f"approximate needs p = 2, not {short(instance.cost.p)}; use solve")
    if instance.is_symbolic:
        raise UnsupportedError("approximate needs rational points and weights; for symbols use solve")
    # W is symmetric, so the two atoms may be on either side.
    for source, target in ((instance.source, instance.target), (instance.target, instance.source)):
        if isinstance(target, Discrete) or target._size() <= 2:
            masses: dict[Atom, mpq] = {}
            for y, weight in target._atoms():
                if weight:
                    masses[y] = masses.get(y, 0) + weight
            if len(masses) <= 2:
                atoms = sorted(masses, key=masses.__getitem__)
                return source, atoms[0], atoms[-1], masses[atoms[0]]
    raise UnsupportedError("approximate needs a target of at most two atoms; for more use solve")


def _shortened(found: Interval, eps: mpq) -> Bounds:
    """The bounds rounded outwards to short decimals that stay within eps of each other."""
    slack = min(found.width / 100, (eps - found.width) / 2)
    if not slack:
        return bounds(*found)
    unit = mpq(10) ** magnitude(slack)
    return bounds(found.lower // unit * unit, -(-found.upper // unit) * unit)
