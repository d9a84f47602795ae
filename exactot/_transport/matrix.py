"""Transport with the costs given as a matrix."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import sympy
from gmpy2 import mpq

from .._errors import InputError, TooLargeError, UnsupportedError
from .._flow.costs import CostTable, tabulate
from .._limits import MAX_DIGITS
from .._measures.atoms import Atom
from .._measures.cost import Cost
from .._measures.discrete import Discrete
from .._measures.instance import Instance
from .._numbers.arrays import entries, is_sequence, matrix, vector
from .._numbers.balanced import total
from .._numbers.printing import described, short
from .._numbers.radicals import Exact, PowerSum, exact_sum
from .._numbers.scalars import Scalar, rational
from .._runtime.resources import Progress, Resources, resources_for
from .coupling import Coupling
from .explicit import FEWER_ATOMS, couple, require_costs
from .solution import Solution

_MATRIX = Cost("matrix", mpq(1))


@dataclass(frozen=True)
class MatrixCoupling(Coupling):
    """A coupling of the atoms (0,), (1,), ..., under the cost ``costs[i][j]``."""

    costs: tuple[tuple[Exact, ...], ...]

    def row(self, x: Atom) -> tuple[mpq, ...]:
        return super().row(_index(x, self.potentials_a))

    def mass(self, x: Atom, y: Atom) -> mpq:
        return super().mass(_index(x, self.potentials_a), _index(y, self.potentials_b))

    def _potential(self, x: Atom, own: Mapping[Atom, Exact], other: Mapping[Atom, Exact]) -> Exact:
        return own[_index(x, own)]


def solve_matrix(
    a: Any, b: Any, cost_matrix: Any, *, max_memory: Any = None, progress: Progress = False
) -> Solution:
    """Transport the weights ``a`` to the weights ``b``, where ``cost_matrix[i][j]`` is the cost from i to j.

    Weights of None are uniform. Costs may be negative, and may be SymPy sums of radicals. The atoms
    of the solution are the indices, from 0.

    >>> import exactot as xo, sympy
    >>> s = xo.solve_matrix(["1/3", "2/3"], None, [[0, 2], [sympy.sqrt(2), 1]])
    >>> s.value, s.plan(1)
    (sqrt(2)/6 + 1/2, (1/6, 1/2))
    >>> s.potential_a(1) + s.potential_b[0]
    sqrt(2)
    >>> xo.solve_matrix([1], None, [[0, 2], [2, 0]])
    Traceback (most recent call last):
    exactot.InputError: a has 1 entries, but cost_matrix has 2 rows; give one weight for each
    """
    with resources_for(max_memory, progress) as given:
        resources = replace(given, way_out=FEWER_ATOMS)
        costs = _read_costs(cost_matrix, resources)
        source = _read_weights(a, "a", costs.index.shape[0], "rows")
        target = _read_weights(b, "b", costs.index.shape[1], "columns")
        found = couple(dict(source._atoms()), dict(target._atoms()), costs, target, _MATRIX, resources)
        table = tuple(tuple(map(costs.values.__getitem__, row.tolist())) for row in costs.index)
        optimum = MatrixCoupling(
            target,
            _MATRIX,
            found.method,
            found.value,
            found.flows,
            found.potentials_a,
            found.potentials_b,
            table,
        )
        return Solution(Instance(source, target, _MATRIX), optimum)


def _index(x: Atom, known: Mapping[Atom, Exact]) -> Atom:
    if x not in known:
        raise InputError(f"{short(x[0])} is not an index of the matrix; give one from 0 to {len(known) - 1}")
    return x


def _read_weights(given: Any, where: str, size: int, lines: str) -> Discrete:
    weights = (mpq(1, size),) * size if given is None else vector(given, where, rational)
    if len(weights) != size:
        raise InputError(
            f"{where} has {len(weights)} entries, but cost_matrix has {size} {lines}; give one weight for each"
        )
    for index, weight in enumerate(weights):
        if weight < 0:
            raise InputError(f"{where}[{index}] is negative ({short(weight)}); a weight must be at least 0")
    if (mass := total(weights)) != 1:
        raise InputError(
            f"the weights {where} sum to {described(mass)}, not 1; "
            f"Discrete(range(len({where})), {where}, normalize=True).weights rescales them exactly"
        )
    return Discrete._of(tuple((mpq(i),) for i in range(size)), weights)


def _read_costs(given: Any, resources: Resources) -> CostTable:
    rows = entries(given, "cost_matrix")
    if rows and not is_sequence(rows[0]):
        raise InputError("cost_matrix is a vector; give a list of rows, one for each entry of a")
    if rows:
        rows[0] = entries(rows[0], "cost_matrix[0]")
        require_costs(len(rows) * len(rows[0]), 64, _MATRIX_SIZE, resources)
    table: Sequence[Sequence[Scalar]] = matrix(rows, "cost_matrix")
    if not table[0]:
        raise InputError("cost_matrix has no columns; give at least one")
    index, values = tabulate(chain.from_iterable(table), len(table[0]), lambda value: value)
    sums = {}
    for place, value in enumerate(values):
        if isinstance(value, sympy.Expr):
            sums[place] = _radicals(value)
            if sums[place] is None:
                i, j = divmod(int((index == place).argmax()), len(table[0]))
                raise UnsupportedError(
                    f"cost_matrix[{i}][{j}] is {short(value)}, not a sum of roots of rationals; "
                    "expand it into one, or round it"
                )
    degree = math.lcm(*(e.q for terms in sums.values() for _, roots in terms for _, e in roots))
    return CostTable(index, [_power_sum(sums[k], degree) if k in sums else v for k, v in enumerate(values)])


_MATRIX_SIZE = Cost("cityblock", mpq(1))


def _radicals(value: sympy.Expr) -> Any:
    terms = []
    for term in sympy.Add.make_args(sympy.expand_mul(value)):
        coefficient, factors = term.as_coeff_mul()
        roots = [factor.as_base_exp() for factor in factors]
        if not all(base.is_Rational and base > 0 and exponent.is_Rational for base, exponent in roots):
            return None
        terms.append((mpq(coefficient.p, coefficient.q), [(mpq(base.p, base.q), e) for base, e in roots]))
    return terms


def _power_sum(terms: Any, degree: int) -> Exact:
    parts = []
    for coefficient, roots in terms:
        if sum(abs(e * degree) * (b.numerator * b.denominator).bit_length() for b, e in roots) > MAX_DIGITS:
            raise TooLargeError("the roots in cost_matrix have too high a common degree; round them")
        base = math.prod((b ** int(e * degree) for b, e in roots), start=mpq(1))
        parts.append(PowerSum({base: coefficient}, mpq(1, degree)))
    return exact_sum(parts)
