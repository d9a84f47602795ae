"""Writing an optimum as a certificate. docs/certificates.md describes the format."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, product
from typing import Any, TypeVar

import sympy
from gmpy2 import mpq

from .._checker.verify import FORMAT, VERSION
from .._errors import TooLargeError, UnsupportedError
from .._numbers.balanced import merged
from .._numbers.radicals import Exact, PowerSum
from .._numbers.scalars import Point
from .._problem.atoms import Atom
from .._problem.instance import Instance
from .._problem.marginal import Marginal
from .._problem.measures import DiscreteMeasure, Measure, ProductMeasure
from .._solvers.coupling import Coupling
from .._solvers.matrix_coupling import MatrixCoupling
from .._solvers.optimum import Assignment, Optimum
from .._solvers.products import Expanded, Separable, Transposed

T = TypeVar("T")
_MAX_TERMS = 2 * 10**6  # radicals in all the potentials of one proof


def transport_certificate(instance: Instance, optimum: Optimum) -> dict[str, Any]:
    """The problem, its value and the proof, in the types of JSON."""
    if instance.is_symbolic or isinstance(instance.cost.p, sympy.Expr):
        raise UnsupportedError(
            "a certificate needs rational points, weights and p; substitute rationals for symbols and "
            "irrational numbers, and solve again"
        )
    if isinstance(optimum, MatrixCoupling):
        claim, (problem, proof) = "matrix", _for_matrix(instance, optimum)
    else:
        claim, (problem, proof) = "transport", _for_measures(instance, optimum)
    head = {"format": FORMAT, "version": VERSION, "claim": claim}
    return head | {"problem": problem, "value": _number(optimum.value), "proof": proof}


def _for_matrix(instance: Instance, optimum: MatrixCoupling) -> tuple[dict[str, Any], dict[str, Any]]:
    a, b = dict(instance.source.atoms()), dict(instance.target.atoms())
    exponent = next((c.exponent for row in optimum.costs for c in row if isinstance(c, PowerSum)), 1)
    problem = {
        "a": _texts(a.values()),
        "b": _texts(b.values()),
        "costs": [list(map(_number, row)) for row in optimum.costs],
        "exponent": str(exponent),
    }
    return problem, _plan(optimum, list(a), list(b))


def _for_measures(instance: Instance, optimum: Optimum) -> tuple[dict[str, Any], dict[str, Any]]:
    source, target = instance.source, instance.target
    marginals = [m.marginals if isinstance(m, ProductMeasure) else () for m in (source, target)]
    runs = [_runs(side) for side in marginals]
    proof: dict[str, Any]
    if isinstance(optimum, Separable):
        pairs = _runs(zip(*marginals, strict=True))
        runs = [[(pair[side], repeat) for pair, repeat in pairs] for side in (0, 1)]
        couplings = dict(zip(zip(*marginals, strict=True), optimum.couplings, strict=True))
        lines = ((couplings[pair], [_product_atoms([(m, 1)]) for m in pair]) for pair, _ in pairs)
        proof = {"coordinates": [_plan(coupling, *atoms) for coupling, atoms in lines]}
    elif isinstance(optimum, Expanded | Transposed):
        side = int(isinstance(optimum, Expanded))
        listed = (source, target)[side]
        if isinstance(listed, DiscreteMeasure):
            proof = _cells(optimum.assignment, list(listed.support()))
        else:
            cells = _cells(optimum.assignment, _product_atoms(runs[side]))
            proof = {"expand": ("source", "target")[side], "cells": cells}
    elif isinstance(optimum, Assignment):
        proof = _cells(optimum, list(optimum.target.support()))
    elif isinstance(optimum, Coupling):
        proof = _plan(optimum, list(source.support()), list(optimum.target.support()))
    else:
        raise UnsupportedError(f"the method '{optimum.method}' gives no certificate; choose another")
    stated = [_measure(measure, own) for measure, own in zip((source, target), runs, strict=True)]
    problem = {"source": stated[0], "target": stated[1], "p": str(instance.cost.p)}
    return problem | {"metric": instance.cost.metric}, proof


def _cells(found: Assignment, sinks: Sequence[Atom]) -> dict[str, Any]:
    """The potentials of the sinks and their shares of each tie, with equal targets taken together."""
    place = {y: j for j, y in enumerate(sinks)}
    places = [place.get(y) for y in found.target.points]
    ties = []
    for tied, parts in found.shares.items():
        shares = merged(
            (i, share) for j, share in zip(tied, parts, strict=True) if (i := places[j]) is not None
        )
        if len(shares) > 1:
            ties.append({"sinks": sorted(shares), "shares": _texts(shares[j] for j in sorted(shares))})
    potentials = dict(zip(places, found.potentials, strict=True))
    return {"potentials": _potentials(potentials.__getitem__, range(len(sinks))), "ties": ties}


def _plan(found: Coupling, sources: Sequence[Atom], sinks: Sequence[Atom]) -> dict[str, Any]:
    row, column = ({x: i for i, x in enumerate(side)} for side in (sources, sinks))
    plan = sorted([row[x], column[y], str(mass)] for (x, y), mass in found.flows.items() if mass)
    return {"potentials": _potentials(found.potential_b, sinks), "plan": plan}


def _potentials(potential: Callable[[T], Exact], sinks: Iterable[T]) -> list[Any]:
    written, terms = [], 0
    for value in map(potential, sinks):
        terms += len(value.terms) if isinstance(value, PowerSum) else 0
        if terms > _MAX_TERMS:
            raise TooLargeError(
                f"the potentials hold more than {_MAX_TERMS:,} radicals, too many for a certificate; "
                "use fewer atoms, or a p that keeps the costs rational"
            )
        written.append(_number(value))
    return written


def _measure(measure: Measure, runs: Sequence[tuple[Marginal, int]]) -> dict[str, Any]:
    if isinstance(measure, DiscreteMeasure):
        return {
            "points": [list(map(_point, x)) for x in measure.points],
            "weights": _texts(measure.weights),
        }
    return {
        "marginals": [
            {"points": list(map(_point, m.masses)), "weights": _texts(m.masses.values()), "repeat": repeat}
            for m, repeat in runs
        ]
    }


def _runs(items: Iterable[T]) -> list[tuple[T, int]]:
    return [(item, sum(1 for _ in run)) for item, run in groupby(items)]


def _product_atoms(runs: Sequence[tuple[Marginal, int]]) -> list[Atom]:
    return list(product(*(points for m, repeat in runs for points in [m.support()[0]] * repeat)))


def _point(x: Point) -> str | dict[str, str]:
    return {"category": x} if isinstance(x, str) else str(x)


def _texts(numbers: Iterable[mpq]) -> list[str]:
    return [str(mpq(number)) for number in numbers]


def _number(value: Exact) -> str | dict[str, Any]:
    """A sum of radicals is left unreduced, so that the checker's own sum cancels it term by term."""
    if not isinstance(value, PowerSum):
        return str(mpq(value))
    if value.terms.keys() <= {1}:
        return str(mpq(value.terms.get(1, 0)))
    return {
        "exponent": str(value.exponent),
        "terms": [_texts((c, s)) for s, c in sorted(value.terms.items())],
    }
