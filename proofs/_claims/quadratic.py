"""Squared Euclidean cost: W by the upper tail of one linear form (Theorem 4.1), and Lemma 4.8."""

from .._claim import Notation
from .._kernel.language import (
    absolute,
    between,
    both,
    define,
    eq,
    every,
    families,
    integers,
    maximum,
    named,
    reals,
    total,
    when,
)
from .._kernel.terms import Definition, Formula, Symbol, Term
from .._proof import Proof, times
from .sums import add_up

notation = Notation(
    {
        "I": "the number of atoms",
        "J": "the number of targets",
        "K": "the dimension",
        "mu": "the weight of atom i",
        "x": "coordinate k of atom i",
        "y1": "coordinate k of the first target",
        "y2": "coordinate k of the second target",
        "y": "coordinate k of target j",
        "t": "the mass of y1, and of the tail",
        "ell": "the loss of atom i",
        "q": "the mass of atom i that some plan sends to y1",
        "beta": "the threshold of the tail",
        "theta": "the share of the atoms at the threshold that the tail takes",
        "gamma": "any number",
        "xtilde": "coordinate k of atom i, moved",
        "ytilde": "coordinate k of target j, moved",
        "U": "a bound on the coordinates",
        "epsilon": "a bound on each move",
        "pi": "the mass that a plan sends from atom i to target j",
        "pitilde": "the same for a plan between the moved points",
        "qstar": "the plan of Remark 4.5",
        "tail": "t times the CVaR",
    }
)

i, j, k, I, J, K = integers("i j k I J K")  # noqa: E741
t, beta, gamma, theta, U, eps = reals("t beta gamma theta U epsilon")
mu, nu, q, ell, y1, y2 = families("mu nu q ell y1 y2")
x, y, xt, yt, pi, pit = families("x y xtilde ytilde pi pitilde", arity=2)

# Atom i has weight mu(i), and a plan sends the mass q(i) of it to y1.
is_plan = [every(i, 1, I, between(0, q(i), mu(i))), eq(total(i, I, q(i)), t)]
excess = define("excess", t * gamma + total(i, I, mu(i) * maximum(ell(i) - gamma, 0)), gamma)


@notation.claim(
    "cvar-duality",
    "No mass t holds more of a loss than t gamma + E max(loss - gamma, 0): any number of atoms, any gamma.",
    given=[I >= 0, *is_plan],
    shows=[total(i, I, q(i) * ell(i)) <= excess(gamma)],
)
def tail_duality(proof: Proof) -> None:
    over = maximum(ell(i) - gamma, 0)
    with proof.each(i, 1, I):
        proof.have(both(over >= 0, over >= ell(i) - gamma))
    hints = times(q(i) >= 0, over >= ell(i) - gamma), times(q(i) <= mu(i), over >= 0)
    add_up(proof, i, I, q(i) * (ell(i) - gamma) <= mu(i) * over, *hints)


class Tail:
    """The upper tail of mass t: the atoms with a loss above beta, and the share theta of those at beta."""

    def __init__(self, loss: Symbol | Definition) -> None:
        self.above = define("above", when(loss(i) > beta, mu(i), 0), i)
        self.plan = define("qstar", when(loss(i) > beta, mu(i), when(loss(i) >= beta, theta * mu(i), 0)), i)
        self.given = [every(i, 1, I, mu(i) >= 0), between(0, theta, 1), eq(total(i, I, self.plan(i)), t)]
        self.at_beta = (t - total(i, I, self.above(i))) * beta
        self.beyond = total(i, I, self.above(i) * loss(i))
        self.total = named("tail", self.at_beta + self.beyond)


_any = Tail(ell)
above, tail_plan, tail = _any.above, _any.plan, _any.total


@notation.claim(
    "cvar",
    "The tail sum is t CVaR: the least value of the defining objective, and the most that a plan can hold, "
    "which the plan of Remark 4.5 does hold. Any number of atoms, with ties, every t.",
    given=[I >= 0, *_any.given, *is_plan],
    shows=[
        both(eq(tail, excess(beta)), tail <= excess(gamma)),
        both(every(i, 1, I, between(0, tail_plan(i), mu(i))), eq(total(i, I, tail_plan(i) * ell(i)), tail)),
        total(i, I, q(i) * ell(i)) <= tail,
    ],
)
def cvar(proof: Proof) -> None:
    """The plan and the objective at beta agree atom by atom, and cvar-duality bounds all others."""
    with proof.each(i, 1, I):
        proof.have(
            between(0, theta * mu(i), mu(i)), times(theta >= 0, mu(i) >= 0), times(theta <= 1, mu(i) >= 0)
        )
        proof.have(between(0, tail_plan(i), mu(i)))
    over = above(i) * (ell(i) - beta)
    add_up(proof, i, I, eq(mu(i) * maximum(ell(i) - beta, 0), over))
    add_up(
        proof, i, I, eq(tail_plan(i) * (ell(i) - beta), over), times(eq(ell(i), beta), mu(i) >= 0, theta >= 0)
    )
    proof.have(eq(total(i, I, tail_plan(i) * ell(i)), tail))
    proof.use(tail_duality, q=tail_plan)
    proof.use(tail_duality, gamma=beta)


form = define("ell", total(k, K, x(i, k) * (y1(k) - y2(k))), i)
moments = named(
    "moments",
    total(i, I, mu(i) * total(k, K, x(i, k) ** 2))
    + t * total(k, K, y1(k) ** 2)
    + (1 - t) * total(k, K, y2(k) ** 2)
    - 2 * total(i, I, mu(i) * total(k, K, x(i, k) * y2(k))),
)
_c1, _c2 = (define(f"c{n}", total(k, K, (x(i, k) - z(k)) ** 2), i) for n, z in ((1, y1), (2, y2)))


def cost(sent: Term) -> Term:
    """The cost of the plan that sends this mass of atom i to y1."""
    return total(i, I, sent * _c1(i) + (mu(i) - sent) * _c2(i))


upper = Tail(form)


@notation.claim(
    "cvar-decomposition",
    "W = E|x|^2 + E|y|^2 - 2 E[x.y2] - 2 t CVaR: a plan costs this, and none costs less. "
    "Any dimension, any number of atoms, any weights, every t.",
    given=[I >= 0, eq(total(i, I, mu(i)), 1), *upper.given, *is_plan],
    shows=[
        every(i, 1, I, between(0, upper.plan(i), mu(i))),
        eq(cost(upper.plan(i)), moments - 2 * upper.total),
        cost(q(i)) >= moments - 2 * upper.total,
    ],
)
def decomposition(proof: Proof) -> None:
    """Expand the squares: the cost of a plan depends on it only through the loss that it holds."""
    proof.use(cvar, ell=form)
    for sent in (q(i), upper.plan(i)):
        proof.have(eq(cost(sent), moments - 2 * total(i, I, sent * form(i))))


def _points(count: Term, exact: Symbol, moved: Symbol) -> Formula:
    inside = both(between(-U, exact(i, k), U), between(-U, moved(i, k), U))
    return every(i, 1, count, every(k, 1, K, both(inside, between(-eps, moved(i, k) - exact(i, k), eps))))


def _coupling(plan: Symbol) -> Formula:
    return both(every(i, 1, I, every(j, 1, J, plan(i, j) >= 0)), eq(total(i, I, total(j, J, plan(i, j))), 1))


def _cost(plan: Symbol, source: Symbol, target: Symbol) -> Term:
    return total(i, I, total(j, J, plan(i, j) * total(k, K, (source(i, k) - target(j, k)) ** 2)))


_perturbed = [both(I >= 0, J >= 0, K >= 0), _points(I, x, xt), _points(J, y, yt)]
drift = 8 * K * U * eps


@notation.claim(
    "lemma-4.8-plan",
    "Moving all points by at most epsilon inside [-U, U]^K changes any plan's cost by at most 8 K U epsilon.",
    given=[*_perturbed, _coupling(pi)],
    shows=[between(-drift, _cost(pi, xt, yt) - _cost(pi, x, y), drift)],
)
def plan_drift(proof: Proof) -> None:
    """Bound the change in each squared difference, and average."""
    old, new = x(i, k) - y(j, k), xt(i, k) - yt(j, k)
    change = total(k, K, new**2 - old**2)
    with proof.each(i, 1, I):
        with proof.each(j, 1, J):
            proof.remark(
                "new^2 - old^2 is the product of a number in [-2 epsilon, 2 epsilon] and one in [-4U, 4U]."
            )
            steps, spans = (
                (new - old <= 2 * eps, old - new <= 2 * eps),
                (new + old <= 4 * U, new + old >= -4 * U),
            )
            corners = [times(step, span) for step in steps for span in spans]
            add_up(proof, k, K, between(-8 * U * eps, new**2 - old**2, 8 * U * eps), *corners)
            weighted = between(-drift * pi(i, j), pi(i, j) * change, drift * pi(i, j))
            proof.have(
                weighted, times(pi(i, j) >= 0, change <= drift), times(pi(i, j) >= 0, change >= -drift)
            )
        add_up(proof, j, J, weighted)
    row = total(j, J, pi(i, j))
    add_up(proof, i, I, between(-drift * row, total(j, J, pi(i, j) * change), drift * row))
    proof.have(eq(drift * total(i, I, row), drift))


W, Wt = named("W", _cost(pi, x, y)), named("Wtilde", _cost(pit, xt, yt))


@notation.claim(
    "lemma-4.8",
    "The optimal costs differ by at most 8 K U epsilon, since each optimal plan is feasible for the other "
    "problem: any dimension, any numbers of atoms, any weights.",
    given=[*_perturbed, _coupling(pi), _coupling(pit), _cost(pit, x, y) >= W, Wt <= _cost(pi, xt, yt)],
    shows=[absolute(W - Wt) <= drift],
)
def value_drift(proof: Proof) -> None:
    proof.use(plan_drift)
    proof.use(plan_drift, pi=pit)
