"""The law of a linear form l(x) = x . coefficients, and its tail risks."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice, pairwise
from operator import mul
from typing import TYPE_CHECKING, Any

import sympy
from gmpy2 import mpq

from .._errors import InputError, UnsupportedError
from .._kernels.choose import choose
from .._kernels.interface import Kernel, Tail, lower_integral
from .._laws.expand import best_expansion
from .._laws.lattice import LatticeSum, lattice_sum, mean
from .._numbers.printing import described, short
from .._numbers.scalars import probability, rational, sympy_number
from .._plots import draw_law
from .._problem.atoms import read_atoms
from .._problem.instance import Measure, axis_of
from .._runtime import work
from .._solvers.sums import component, inner_sums
from .generating_function import GeneratingFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUICK_TABLE_SECONDS = 0.1
_DRAWN_BARS = 200


def linear_form(mu: Measure, coefficients: Any, *, max_memory: Any = None) -> Law:
    """The law of x . coefficients, where x has the distribution ``mu``.

    >>> import exactot as xo
    >>> law = xo.linear_form(xo.Product([(range(5), None)]), [1])
    >>> law.value_at_risk("1/4"), law.cvar("1/4"), law.cvar(1)
    (3, 19/5, 2)
    >>> xo.linear_form(xo.Product.hypercube(2), [[1, 2], [3, 4]])
    Traceback (most recent call last):
    exactot.InputError: coefficients is a matrix where a vector belongs; pass one row, or flatten it
    """
    (vector,) = read_atoms({"coefficients": coefficients}, axis_of(mu), mu.dimension)
    for value in (*vector, *(part for pair in mu._values() for part in pair)):
        if isinstance(value, str):
            raise InputError(f"{short(value)} is not a number, so it cannot enter a linear form")
        if not isinstance(value, mpq):
            raise UnsupportedError("a linear form needs rational points, weights and coefficients")
    terms = component(inner_sums(mu, (vector,), mul), 0)
    with work.limited(max_memory):
        return Law(GeneratingFunction(lattice_sum(terms), work.current().max_memory), mean(terms))


@dataclass(frozen=True, repr=False)
class Law:
    """A distribution on the line. Wherever t appears, it is the mass of the upper tail.

    >>> import exactot as xo
    >>> law = xo.linear_form(xo.Product.hypercube(3), [1, 2, 3])
    >>> law
    <Law on [0, 6] in steps of 1, with mean 3>
    >>> law.pmf(3), law.cdf("5/2"), law.generating_function[3]
    (1/4, 3/8, 1/4)
    """

    generating_function: GeneratingFunction
    _mean: mpq
    _questions: list[None] = field(default_factory=list, compare=False)

    def pmf(self, v: Any) -> sympy.Rational:
        """The probability of the value v."""
        index = self._law.exponent(rational(v, "v"))
        if index.denominator != 1 or not 0 <= index <= self._law.factored.degree:
            return sympy.S.Zero
        return sympy_number(mpq(self._tail(int(index)).at, self._law.factored.total))

    def cdf(self, v: Any) -> sympy.Rational:
        """The probability of a value of at most v."""
        return sympy_number(self._mass_below(int(self._law.exponent(rational(v, "v")) // 1) + 1))

    def value_at_risk(self, t: Any) -> sympy.Rational:
        """The least value v of the law with ``cdf(v) >= 1 - t``."""
        return sympy_number(self._law.value(self._threshold(_upper_mass(t))))

    def cvar(self, t: Any) -> sympy.Rational:
        """The mean of the upper tail of mass t; at t = 0 its limit, the largest value."""
        mass = _upper_mass(t)
        if mass in (0, 1):
            return sympy_number(self._mean) if mass else self.value_at_risk(0)
        tail = self._kernel(level=1 - mass).quantile(1 - mass)
        return sympy_number((self._mean - lower_integral(self._law, 1 - mass, tail)) / mass)

    def plot(self, t: Any = None, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the law as bars, with the upper tail of mass t shaded.

        Parameters
        ----------
        t : number, optional
            The mass of the tail, whose start (VaR) and mean (CVaR) are marked.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Keywords of ``Axes.bar``. By default the colour is the cycle's next.

        Returns
        -------
        matplotlib.axes.Axes

        Raises
        ------
        UnsupportedError
            If the extra ``plot`` is missing.

        Examples
        --------
        >>> import exactot as xo
        >>> from matplotlib.figure import Figure
        >>> law = xo.linear_form(xo.Product.hypercube(3), [1, 2, 3])
        >>> law.plot("1/4", Figure().subplots(), color="green").get_legend_handles_labels()[1]
        ['upper tail, t = 1/4']
        """
        law, upper = self._law, mpq(0) if t is None else _upper_mass(t)
        table = self.generating_function._table
        exponents = [exponent for exponent, _ in islice(table.support(), _DRAWN_BARS + 1)]
        if len(exponents) <= _DRAWN_BARS:
            spans = [(exponent, exponent + 1) for exponent in exponents]
        else:  # bins over all but the faintest tails
            low, high = self._threshold(1 - mpq(1, 10**6)), self._threshold(mpq(1, 10**6))
            width = (high - low) // _DRAWN_BARS + 1
            spans = list(pairwise(range(low, high + width + 1, width)))
        bars = []
        for start, stop in spans:
            before, after = self._mass_below(start), self._mass_below(stop)
            shaded = max(0, after - max(before, 1 - upper))
            bars.append(((law.value(start) + law.value(stop - 1)) / 2, after - before, shaded))
        marks = {"VaR": self.value_at_risk(upper), "CVaR": self.cvar(upper)} if upper else {}
        style.setdefault("label", f"upper tail, t = {short(upper)}" if upper else None)
        return draw_law(ax, bars, law.step * (spans[0][1] - spans[0][0]), marks, style)

    def __repr__(self) -> str:
        law = self._law
        return (
            f"<Law on [{short(law.offset)}, {short(law.value(law.factored.degree))}] "
            f"in steps of {short(law.step)}, with mean {described(self._mean)}>"
        )

    def _repr_latex_(self) -> str:
        return r"$\mathbb{E}\,z^{\ell} = " + self.generating_function._repr_latex_()[1:]

    @property
    def _law(self) -> LatticeSum:
        return self.generating_function._law

    def _threshold(self, upper: mpq) -> int:
        if upper in (0, 1):
            return 0 if upper else self._law.factored.degree
        return self._kernel(level=1 - upper).quantile(1 - upper).threshold

    def _mass_below(self, index: int) -> mpq:
        if not 0 < index <= self._law.factored.degree:
            return mpq(index > 0)
        return mpq(self._tail(index).below, self._law.factored.total)

    def _tail(self, index: int) -> Tail:
        return self._kernel(threshold=index).tail(index)

    def _kernel(self, level: mpq | None = None, threshold: int = 0) -> Kernel:
        """One question needs no table. From the third on, a table that fits soon pays for itself."""
        with work.limited(self.generating_function._max_memory):
            return self._chosen(level, threshold)

    def _chosen(self, level: mpq | None, threshold: int) -> Kernel:
        polynomial = self.generating_function
        if "_table" not in vars(polynomial):
            self._questions.append(None)
            estimate = best_expansion(self._law.factored)[1]
            worth_it = len(self._questions) > 2 or estimate.seconds < _QUICK_TABLE_SECONDS
            if not (worth_it and work.fits(estimate)):
                return choose(self._law.factored, level=level, threshold=threshold).build()
        return polynomial._table


def _upper_mass(t: Any) -> mpq:
    return rational(probability(t, "t"), "t")
