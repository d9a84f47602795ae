"""Pooling atoms into cells keeps the optimal cost.

A cell holds the atoms with equal sums. They have the same cost to each target, whatever the exponent and the
metric, and nothing else about a cell is used.
"""

from collections.abc import Callable

from .._claim import Notation
from .._kernel.language import both, define, eq, every, families, implies, indicator, integers, named, total
from .._kernel.terms import Formula, Term
from .._proof import Proof, times
from .regrouping import CELLS, C, I, P, by_cell, cell, i, in_cells, mu, n, pooled
from .sums import add_up, exchange

notation = Notation(
    CELLS
    | {
        "J": "the number of targets",
        "nu": "the weight of target j",
        "c": "the cost from cell n, and from each of its atoms, to target j",
        "pi": "the mass that a plan sends from atom i to target j",
        "sigma": "the mass that a plan sends from cell n to target j",
        "pooled": "the plan pi, added up over each cell",
        "spread": "the plan sigma, shared among the atoms of each cell by weight",
    }
)

j, J = integers("j J")
(nu,) = families("nu")
c, pi, sigma = families("c pi sigma", arity=2)
Plan = Callable[[Term, Term], Term]


def _is_plan(plan: Plan, source: Term, count: Term, weight: Term) -> Formula:
    rows = both(every(j, 1, J, plan(source, j) >= 0), eq(total(j, J, plan(source, j)), weight))
    columns = eq(total(source, count, plan(source, j)), nu(j))
    return both(every(source, 1, count, rows), every(j, 1, J, columns))


def _on_atoms(plan: Plan) -> tuple[Formula, Term]:
    return _is_plan(plan, i, I, mu(i)), total(j, J, total(i, I, plan(i, j) * c(cell(i), j)))


def _on_cells(plan: Plan) -> tuple[Formula, Term]:
    return _is_plan(plan, n, C, P(n)), total(j, J, total(n, C, plan(n, j) * c(n, j)))


together = define("pooled", pooled(lambda atom: pi(atom, j), n), n, j)
spread = define("spread", mu(i) * sigma(cell(i), j) / P(cell(i)), i, j)
pi_is_plan, pi_cost = _on_atoms(pi)
sigma_is_plan, sigma_cost = _on_cells(sigma)
pooled_is_plan, pooled_cost = _on_cells(together)
spread_is_plan, spread_cost = _on_atoms(spread)
positive = both(every(i, 1, I, mu(i) >= 0), every(n, 1, C, P(n) > 0))


@notation.claim(
    "cells-pool",
    "A plan for the atoms gives a plan for the cells at the same cost: any numbers of atoms, cells, targets.",
    given=[*in_cells, J >= 0, pi_is_plan],
    shows=[pooled_is_plan, eq(pooled_cost, pi_cost)],
)
def pool(proof: Proof) -> None:
    inside = indicator(eq(cell(i), n))
    with proof.each(n, 1, C):
        with proof.each(j, 1, J):
            add_up(proof, i, I, pi(i, j) * inside >= 0)
        proof.use(exchange, m=I, n=J, h=lambda a, b: pi(a, b) * indicator(eq(cell(a), n)))
        add_up(proof, i, I, eq(total(j, J, pi(i, j)) * inside, mu(i) * inside))
        proof.have(eq(total(j, J, together(n, j)), P(n)))
    with proof.each(j, 1, J):
        for value in (lambda _: 1, lambda z: c(z, j)):
            proof.use(by_cell, mu=lambda a: pi(a, j), P=lambda z: together(z, j), f=value)
    add_up(proof, j, J, eq(total(n, C, together(n, j) * c(n, j)), total(i, I, pi(i, j) * c(cell(i), j))))


@notation.claim(
    "cells-spread",
    "A plan for cells of positive weight gives a plan for the atoms at the same cost.",
    given=[*in_cells, J >= 0, positive, sigma_is_plan],
    shows=[spread_is_plan, eq(spread_cost, sigma_cost)],
)
def unpool(proof: Proof) -> None:
    with proof.each(i, 1, I):
        proof.at(cell(i))
        with proof.each(j, 1, J):
            proof.have(spread(i, j) >= 0, times(mu(i) >= 0, sigma(cell(i), j) >= 0, 1 / P(cell(i)) > 0))
        proof.have(eq(total(j, J, sigma(cell(i), j)), P(cell(i))))
        proof.have(eq(P(cell(i)) / P(cell(i)), 1))
        proof.have(eq(total(j, J, spread(i, j)), mu(i)))
    with proof.each(j, 1, J):
        for value in (lambda _: 1, lambda z: c(z, j)):
            proof.use(by_cell, f=lambda z, value=value: sigma(z, j) / P(z) * value(z))
            add_up(proof, n, C, eq(P(n) * sigma(n, j) / P(n) * value(n), sigma(n, j) * value(n)))
        proof.have(eq(total(i, I, spread(i, j)), nu(j)))
        same = eq(total(i, I, spread(i, j) * c(cell(i), j)), total(n, C, sigma(n, j) * c(n, j)))
        proof.have(same)
    add_up(proof, j, J, same)


on_atoms, on_cells = named("W", pi_cost), named("Wcells", sigma_cost)


@notation.claim(
    "cells",
    "Pooling atoms of equal costs into cells keeps W: each optimal plan yields a plan for the other problem, "
    "so the optima agree. Any costs, hence every p and metric, and any number of targets.",
    given=[
        *in_cells,
        J >= 0,
        positive,
        pi_is_plan,
        sigma_is_plan,
        implies(spread_is_plan, on_atoms <= spread_cost),
        implies(pooled_is_plan, on_cells <= pooled_cost),
    ],
    shows=[eq(on_atoms, on_cells)],
)
def value_kept(proof: Proof) -> None:
    """The last two hypotheses are all that is needed of the optimality of pi and sigma."""
    proof.use(pool)
    proof.use(unpool)
