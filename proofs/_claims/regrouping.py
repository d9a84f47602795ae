"""Finite sums taken in another order: in blocks, and by the value of an index."""

from collections.abc import Callable

from .._claim import Notation
from .._kernel.language import between, eq, every, families, indicator, integers, total, when
from .._kernel.terms import Formula, Term
from .._proof import Proof, cases
from .sums import add_up, exchange

notation = Notation({"m": "a number of terms", "n": "a number of terms", "f": "any numbers"})

i, j, k, m, n, I, C = integers("i j k m n I C")  # noqa: E741
f, mu, P = families("f mu P")
(cell,) = families("cell", integer=True)


@notation.claim(
    "sums-shift",
    "A sum may be cut in two, and its second part numbered from 1.",
    given=[n >= 0],
    shows=[eq(total(i, m + n, f(i)), total(i, m, f(i)) + total(i, n, f(m + i)))],
)
def shift(proof: Proof) -> None:
    with proof.induction(j, n, eq(total(i, m + j, f(i)), total(i, m, f(i)) + total(i, j, f(m + i)))):
        """Both sides gain f(m + j + 1)."""
    proof.at(n)


@notation.claim(
    "sums-blocks",
    "A sum of m n terms is the sum of m blocks of n.",
    given=[m >= 0, n >= 0],
    shows=[eq(total(i, m * n, f(i)), total(k, m, total(i, n, f((k - 1) * n + i))))],
)
def blocks(proof: Proof) -> None:
    with proof.induction(j, m, eq(total(i, j * n, f(i)), total(k, j, total(i, n, f((k - 1) * n + i))))):
        proof.use(shift, m=j * n)
    proof.at(m)


@notation.claim(
    "sums-pick",
    "The indicator of one index picks its term out of a sum of any length.",
    given=[between(1, m, n)],
    shows=[eq(total(i, n, indicator(eq(m, i)) * f(i)), f(m))],
    letters={"m": "an index"},
)
def pick(proof: Proof) -> None:
    so_far = eq(total(i, j, indicator(eq(m, i)) * f(i)), when(m <= j, f(m), 0))
    with proof.induction(j, n, so_far):
        with proof.suppose(eq(m, j + 1)):
            proof.rewrite(m, j + 1, f)
        gained = indicator(eq(m, j + 1)) * f(j + 1)
        proof.have(
            eq(when(m <= j, f(m), 0) + gained, when(m <= j + 1, f(m), 0)),
            cases(m < j + 1, eq(m, j + 1), m > j + 1),
        )
    proof.at(n)
    proof.have(eq(when(m <= n, f(m), 0), f(m)))


def pooled(weight: Callable[[Term], Term], place: Term) -> Term:
    """The weight of the atoms in one cell."""
    return total(i, I, weight(i) * indicator(eq(cell(i), place)))


CELLS = {
    "I": "the number of atoms",
    "mu": "the weight of atom i",
    "C": "the number of cells",
    "cell": "the cell of atom i",
    "P": "the weight of cell n",
}
in_cells: list[Formula] = [
    I >= 0,
    C >= 1,
    every(i, 1, I, between(1, cell(i), C)),
    every(n, 1, C, eq(P(n), pooled(mu, n))),
]


@notation.claim(
    "sums-by-cell",
    "A weighted sum over atoms, of anything that depends on the cell alone, is a sum over cells.",
    given=in_cells,
    shows=[eq(total(i, I, mu(i) * f(cell(i))), total(n, C, P(n) * f(n)))],
    letters=CELLS,
)
def by_cell(proof: Proof) -> None:
    """Write the term of each atom as a sum over all cells, and exchange the sums."""
    with proof.each(i, 1, I):
        proof.use(pick, m=cell(i), n=C)
    add_up(proof, i, I, eq(mu(i) * f(cell(i)), mu(i) * total(n, C, indicator(eq(cell(i), n)) * f(n))))
    proof.use(exchange, m=I, n=C, h=lambda a, b: mu(a) * indicator(eq(cell(a), b)) * f(b))
    add_up(proof, n, C, eq(P(n) * f(n), pooled(mu, n) * f(n)))
