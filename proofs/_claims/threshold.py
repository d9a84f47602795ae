"""The threshold of a tail exists, and the CVaR can be read off a table of the law."""

from collections.abc import Callable

from .._claim import Notation
from .._kernel.language import (
    between,
    both,
    define,
    eq,
    every,
    families,
    implies,
    indicator,
    integers,
    named,
    total,
    when,
)
from .._kernel.terms import Definition, Operand, Term
from .._proof import Proof, cases, times
from . import quadratic
from .quadratic import ell, gamma, is_plan, q, t
from .regrouping import CELLS, C, I, P, by_cell, cell, i, in_cells, mu, n
from .sums import add_up, step_sum

notation = Notation(
    quadratic.notation.letters
    | CELLS
    | {
        "level": "the loss in cell n",
        "F": "the cumulative weight",
        "r": "the critical index",
    }
)

j, m = integers("j m")
(level,) = families("level")
Column = Callable[[Term], Term]


class Table:
    """What Algorithm 2 reads off a table of weights and increasing losses."""

    def __init__(self, weight: Column, loss: Column, length: Operand) -> None:
        F = self.cumulative = define("F", total(m, n, weight(m)), n)
        r = self.index = named("r", 1 + total(n, length, indicator(F(n) < 1 - t)))
        self.theta = named("theta", when(weight(r) > 0, (F(r) - 1 + t) / weight(r), 0))
        self.beta = named("beta", loss(r))
        self.tail = named(
            "tail", (F(r) - 1 + t) * self.beta + total(n, length, weight(n) * loss(n), low=r + 1)
        )

    def plan(self, weight: Term, loss: Term) -> Definition:
        """The mass of atom i that the plan of Remark 4.5 sends to y1."""
        return define(
            "qstar", when(loss > self.beta, weight, when(loss >= self.beta, self.theta * weight, 0)), i
        )


_table = Table(P, level, C)
F, r, theta, beta, tail = _table.cumulative, _table.index, _table.theta, _table.beta, _table.tail


@notation.claim(
    "cvar-index",
    "The critical index exists, and a share of its cell completes the tail: any table, every t in [0, 1].",
    given=[C >= 1, every(n, 1, C, P(n) >= 0), eq(F(C), 1), between(0, t, 1)],
    shows=[
        both(between(1, r, C), between(F(r - 1), 1 - t, F(r))),
        both(between(0, theta, 1), eq(theta * P(r), F(r) - 1 + t)),
    ],
)
def critical_index(proof: Proof) -> None:
    """F does not decrease, so the cells where it is below 1 - t come first, and r is the next."""
    low = define("low", total(n, j, indicator(F(n) < 1 - t)), j)
    invariant = both(
        between(0, low(j), j),
        F(low(j)) <= 1 - t,
        implies(low(j) >= 1, F(low(j)) < 1 - t),
        implies(low(j) < j, both(F(low(j) + 1) >= 1 - t, F(j) >= 1 - t)),
    )
    below, reached = F(j + 1) < 1 - t, F(j + 1) >= 1 - t
    with proof.induction(j, C, invariant, cases(below, reached), cases(low(j) < j, low(j) >= j)):
        with proof.suppose(below):
            proof.have(low(j) >= j, cases(low(j) < j, low(j) >= j))
            proof.have(eq(indicator(below), 1))
            proof.rewrite(low(j + 1), j + 1, F)
        with proof.suppose(reached):
            proof.have(eq(indicator(below), 0))
            proof.rewrite(low(j + 1), low(j), F)
            proof.rewrite(low(j + 1), low(j), lambda z: F(z + 1))
            with proof.suppose(low(j) >= j):
                proof.rewrite(low(j), j, lambda z: F(z + 1))
    proof.at(C)
    with proof.suppose(r > C):
        proof.rewrite(r - 1, C, F)
    proof.have(between(1, r, C), cases(r <= C, r > C))
    proof.have(between(F(r - 1), 1 - t, F(r)))
    proof.at(r)
    proof.last_term(F.unfold((r,)))
    needed = F(r) - 1 + t
    proof.have(between(0, needed, P(r)))
    with proof.suppose(P(r) > 0):
        proof.have(eq(theta, needed / P(r)))
        proof.have(
            between(0, theta, 1), times(needed >= 0, 1 / P(r) > 0), times(needed <= P(r), 1 / P(r) > 0)
        )
        proof.have(eq(theta * P(r), needed))
    proof.have(both(between(0, theta, 1), eq(theta * P(r), needed)), cases(P(r) > 0, P(r) <= 0))


plan = _table.plan(mu(i), ell(i))


@notation.claim(
    "cvar-threshold",
    "No threshold is assumed: the critical index gives one, and the paper's sum over the table is t CVaR, "
    "which the plan of Remark 4.5 holds and no plan exceeds. Any finite law, every t in [0, 1].",
    given=[
        *in_cells,
        both(every(i, 1, I, mu(i) >= 0), eq(total(i, I, mu(i)), 1), between(0, t, 1)),
        every(n, 1, C, every(m, n + 1, C, level(n) < level(m))),
        every(i, 1, I, eq(ell(i), level(cell(i)))),
        *is_plan,
    ],
    shows=[
        both(every(i, 1, I, between(0, plan(i), mu(i))), eq(total(i, I, plan(i)), t)),
        both(eq(total(i, I, plan(i) * ell(i)), tail), total(i, I, q(i) * ell(i)) <= tail),
        both(eq(tail, quadratic.excess(beta)), tail <= quadratic.excess(gamma)),
    ],
)
def from_table(proof: Proof) -> None:
    """The plan takes a share of each atom that depends on its cell alone, so its sums run over the table."""
    with proof.each(n, 1, C):
        add_up(proof, i, I, mu(i) * indicator(eq(cell(i), n)) >= 0)
        proof.have(P(n) >= 0)
    proof.use(by_cell, f=lambda _: 1)
    proof.use(critical_index)
    proof.at(r)
    left = define("left", when(n <= r - 1, 1, when(n <= r, 1 - theta, 0)), n)
    with proof.each(i, 1, I):
        proof.at(cell(i))
        taken = eq(plan(i), mu(i) * (1 - left(cell(i))))
        with proof.suppose(eq(cell(i), r)):
            proof.rewrite(cell(i), r, level)
        proof.have(taken, cases(cell(i) < r, eq(cell(i), r), cell(i) > r))
    for on_atom, on_cell in ((1, lambda _: 1), (ell(i), level)):
        add_up(proof, i, I, eq(plan(i) * on_atom, mu(i) * (1 - left(cell(i))) * on_cell(cell(i))))
        proof.use(by_cell, f=lambda z, value=on_cell: (1 - left(z)) * value(z))
        proof.use(step_sum, n=C, m=r - 1, theta=1 - theta, f=lambda z, value=on_cell: P(z) * value(z))
        proof.last_term(total(n, r, P(n) * on_cell(n)))
    proof.have(eq(total(i, I, plan(i)), t))
    proof.have(eq(theta * P(r) * beta, (F(r) - 1 + t) * beta))
    proof.have(eq(total(i, I, plan(i) * ell(i)), tail))
    proof.use(quadratic.cvar, beta=beta, theta=theta)
