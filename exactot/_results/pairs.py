"""Pairs of atoms drawn from an optimal plan, with its exact probabilities."""

from __future__ import annotations

from collections import defaultdict
from typing import TypeAlias

import numpy as np
import sympy
from gmpy2 import mpq

from .._errors import UnsupportedError
from .._laws.factored import integers
from .._numbers.aliases import Number, Seed
from .._numbers.balanced import common_denominator
from .._problem.atoms import public_atom, public_point
from .._problem.instance import Instance, coordinates, group_of_each
from .._problem.measures import DiscreteMeasure
from .._problem.sampling import draw, read_draws
from .._solvers.coupling import Coupling
from .._solvers.optimum import Assignment, Optimum
from .._solvers.products import Expanded, Separable, Transposed
from .._solvers.sums import inner_sums

PublicAtom: TypeAlias = tuple[sympy.Expr | str, ...]
Pairs: TypeAlias = list[tuple[PublicAtom, PublicAtom]]
"""A list of pairs (x, y) of atoms. An atom is a tuple of SymPy numbers, or of words for categories."""


def sample_pairs(instance: Instance, optimum: Optimum, n: Number, rng: Seed) -> Pairs:
    """Check the public arguments ``n`` and ``rng``, and draw."""
    listed = [side.size() for side in (instance.source, instance.target) if isinstance(side, DiscreteMeasure)]
    width = 2 * instance.source.dimension + (len(listed) == 1) * sum(listed)  # with a sum for each target
    return _draw_pairs(optimum, *read_draws(n, rng, width))


def _draw_pairs(optimum: Optimum, n: int, rng: np.random.Generator) -> Pairs:
    if isinstance(optimum, Assignment):
        return _assigned(optimum, n, rng)
    if isinstance(optimum, Expanded):
        return _assigned(optimum.assignment, n, rng)
    if isinstance(optimum, Transposed):
        return [(x, y) for y, x in _assigned(optimum.assignment, n, rng)]
    if isinstance(optimum, Separable):
        lines = [_draw_pairs(coupling, n, rng) for coupling in optimum.couplings]
        return [
            (tuple(line[i][0][0] for line in lines), tuple(line[i][1][0] for line in lines)) for i in range(n)
        ]
    if not isinstance(optimum, Coupling):
        raise UnsupportedError("a sample needs rational data; substitute numbers and solve again")
    pairs, drawn = list(optimum.flows), draw(list(optimum.flows.values()), n, rng).tolist()
    public = {i: (public_atom(pairs[i][0]), public_atom(pairs[i][1])) for i in set(drawn)}
    return [public[i] for i in drawn]


def _assigned(found: Assignment, n: int, rng: np.random.Generator) -> Pairs:
    """Atoms with equal sums have the same cheapest targets, so costs are compared once for them all."""
    source, targets = found.source, found.target.points
    terms = inner_sums(source, targets, found.cost.h)
    scale = common_denominator(h for values, _, _ in terms for value in values for h in value)
    largest = int(scale * sum(repeat * max(map(max, values)) for values, _, repeat in terms))
    columns = defaultdict(list)
    for k, g in enumerate(group_of_each(source, targets)):
        columns[g].append(k)
    atoms, sums = np.empty((n, source.dimension), object), integers(np.zeros((len(targets), n), int), largest)
    for g, (group, (values, _, _)) in enumerate(zip(coordinates(source, targets), terms, strict=True)):
        drawn = draw(group.weights, n * group.repeat, rng).reshape(n, group.repeat)
        atoms[:, columns[g]] = np.array(list(map(public_point, group.points)), object)[drawn]
        for row, own in zip(sums, zip(*values, strict=True), strict=True):
            row += integers([int(h * scale) for h in own], largest)[drawn].sum(axis=1)
    cells = defaultdict(list)
    for i, cell in enumerate(map(tuple, sums.T.tolist())):
        cells[cell].append(i)
    ties = defaultdict[tuple[int, ...], list[int]](list)
    for cell, members in cells.items():
        ties[found.cheapest([mpq(s, scale) for s in cell])] += members
    chosen = np.empty(n, int)
    for tied, members in ties.items():
        chosen[members] = np.array(tied)[draw(found.split(tied), len(members), rng)]
    public = {j: public_atom(targets[j]) for j in set(chosen.tolist())}
    return [(tuple(x), public[j]) for x, j in zip(atoms, chosen.tolist(), strict=True)]
