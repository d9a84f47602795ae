"""Finite sums and products of any length, by induction."""

from functools import partial

from .._claim import Notation
from .._context import Hint
from .._kernel.language import (
    between,
    both,
    define,
    eq,
    every,
    families,
    implies,
    integers,
    product,
    reals,
    total,
    when,
    whole,
)
from .._kernel.terms import Formula, Operand, Term, formulas_of, substitute, terms_of, variable
from .._proof import Proof, cases, times

notation = Notation(
    {
        "n": "the number of terms",
        "m": "an index, or the number of terms of a second sum",
        "f": "any numbers",
        "g": "any numbers",
        "h": "any numbers",
        "theta": "any number",
        "den": "a denominator",
        "B": "a bound on the denominators",
    }
)

i, j, k, m, n = integers("i j k m n")
theta, B = reals("theta B")
f, g = families("f g")
(h,) = families("h", arity=2)
(den,) = families("den", integer=True)


@notation.claim(
    "sums-ordered",
    "Inequalities may be added, for any number of terms.",
    given=[n >= 0, every(i, 1, n, f(i) <= g(i))],
    shows=[total(i, n, f(i)) <= total(i, n, g(i))],
)
def sums_ordered(proof: Proof) -> None:
    with proof.induction(j, n, total(i, j, f(i)) <= total(i, j, g(i))):
        proof.have(f(j + 1) <= g(j + 1))
    proof.at(n)


def _at(expression: Term, index: Term, value: Term) -> Term:
    return substitute(expression, {variable(index): value})


def add_up(proof: Proof, index: Term, high: Operand, relation: Formula, *hints: Hint) -> None:
    """Show a relation (=, <= or a chain of them) at each index from 1 to high, and then between the sums."""

    def summed_up(side: Term) -> Term:
        if variable(index) in side.free:
            return total(index, high, side)
        return side if side.head == 0 else high * side

    parts = formulas_of(relation) if relation.head == "and" else (relation,)
    summed = [Formula(part.head, tuple(map(summed_up, terms_of(part)))) for part in parts]
    with proof.summing(both(*summed), *hints):
        for part, result in zip(parts, summed, strict=True):
            proof.have(every(index, 1, high, part), *hints)
            left, right = (partial(_at, side, index) for side in terms_of(part))
            proof.use(sums_ordered, n=high, f=left, g=right)
            if part.head == "=":
                proof.use(sums_ordered, n=high, f=right, g=left)
                proof.have(result)


@notation.claim(
    "sums-whole",
    "A sum of any number of integers is an integer.",
    given=[n >= 0, every(i, 1, n, whole(f(i)))],
    shows=[whole(total(i, n, f(i)))],
)
def sums_whole(proof: Proof) -> None:
    with proof.induction(j, n, whole(total(i, j, f(i)))):
        proof.have(whole(total(i, j + 1, f(i))), total(i, j, f(i)) + f(j + 1))
    proof.at(n)


@notation.claim(
    "sums-one-term",
    "A sum of terms that are not negative is at least each of them.",
    given=[between(1, m, n), every(i, 1, n, f(i) >= 0)],
    shows=[f(m) <= total(i, n, f(i))],
)
def one_term(proof: Proof) -> None:
    prefix = define("S", total(i, j, f(i)), j)
    with proof.induction(j, n, both(prefix(j) >= 0, implies(m <= j, f(m) <= prefix(j)))):
        with proof.suppose(eq(m, j + 1)):
            proof.rewrite(m, j + 1, f)
        proof.have(implies(m <= j + 1, f(m) <= prefix(j + 1)), cases(m < j + 1, eq(m, j + 1), m > j + 1))
    proof.at(n)


@notation.claim(
    "sums-exchange",
    "Two sums of any lengths may be exchanged.",
    given=[m >= 0, n >= 0],
    shows=[eq(total(i, m, total(k, n, h(i, k))), total(k, n, total(i, m, h(i, k))))],
)
def exchange(proof: Proof) -> None:
    row = define("row", total(k, j, h(i, k)), i, j)
    with proof.induction(j, n, eq(total(i, m, row(i, j)), total(k, j, total(i, m, h(i, k))))):
        with proof.each(i, 1, m):
            proof.last_term(total(k, j + 1, h(i, k)))
            proof.have(eq(row(i, j + 1), row(i, j) + h(i, j + 1)))
        add_up(proof, i, m, eq(row(i, j + 1), row(i, j) + h(i, j + 1)))
    proof.at(n)


step = when(i <= m, 1, when(i <= m + 1, theta, 0))


@notation.claim(
    "sums-step",
    "Weights of 1 up to index m, theta at the next and 0 beyond pick out a prefix of a sum of any length.",
    given=[between(0, m, n), implies(m >= n, eq(theta, 0))],
    shows=[eq(total(i, n, step * f(i)), total(i, m, f(i)) + theta * f(m + 1))],
)
def step_sum(proof: Proof) -> None:
    weighted, plain = define("T", total(i, j, step * f(i)), j), define("S", total(i, j, f(i)), j)
    before = implies(j <= m, eq(weighted(j), plain(j)))
    after = implies(j > m, eq(weighted(j), plain(m) + theta * f(m + 1)))
    with proof.induction(j, n, both(before, after)):
        last = _at(step, i, j + 1)
        with proof.suppose(j < m):
            proof.have(eq(last * f(j + 1), f(j + 1)))
        with proof.suppose(eq(j, m)):
            proof.rewrite(j, m, lambda z: plain(z) + theta * f(z + 1))
            proof.have(eq(last * f(j + 1), theta * f(j + 1)))
        with proof.suppose(j > m):
            proof.have(eq(last * f(j + 1), 0))
        proof.have(substitute(after, {variable(j): j + 1}), cases(j < m, eq(j, m), j > m))
    proof.at(n)
    with proof.suppose(m >= n):
        proof.rewrite(n, m, plain)
        proof.have(eq(theta * f(m + 1), 0))
    proof.have(eq(weighted(n), plain(m) + theta * f(m + 1)), cases(m < n, m >= n))


@notation.claim(
    "products-equal",
    "Products of equal factors are equal, for any number of factors.",
    given=[n >= 0, every(i, 1, n, eq(f(i), g(i)))],
    shows=[eq(product(i, n, f(i)), product(i, n, g(i)))],
)
def products_equal(proof: Proof) -> None:
    with proof.induction(j, n, eq(product(i, j, f(i)), product(i, j, g(i)))):
        proof.have(eq(product(i, j, f(i)) * f(j + 1), product(i, j, g(i)) * g(j + 1)))
    proof.at(n)


@notation.claim(
    "products-sign",
    "A product of any number of factors that are not negative is not negative.",
    given=[n >= 0, every(i, 1, n, f(i) >= 0)],
    shows=[product(i, n, f(i)) >= 0],
)
def products_sign(proof: Proof) -> None:
    with proof.induction(j, n, product(i, j, f(i)) >= 0, times(product(i, j, f(i)) >= 0, f(j + 1) >= 0)):
        proof.have(f(j + 1) >= 0)
    proof.at(n)


common = define("Q", product(i, j, den(i)), j)


@notation.claim(
    "products-bounded",
    "A product of n integers from 1 to B is at most B^n.",
    given=[n >= 0, B >= 0, every(i, 1, n, between(1, den(i), B))],
    shows=[between(1, common(n), B**n)],
)
def product_bounded(proof: Proof) -> None:
    with proof.induction(j, n, between(1, common(j), B**j)):
        proof.use("exponents-add", x=B, r=j, s=1)
        proof.have(common(j + 1) >= 1, times(common(j) >= 1, den(j + 1) >= 1))
        proof.have(
            common(j + 1) <= B ** (j + 1),
            times(common(j) >= 0, den(j + 1) <= B),
            times(common(j) <= B**j, B >= 0),
        )
    proof.at(n)


@notation.claim(
    "common-denominator",
    "The product of the denominators of any number of fractions is a common denominator.",
    given=[n >= 0, every(i, 1, n, whole(den(i) * f(i)))],
    shows=[every(m, 1, n, whole(common(n) * f(m)))],
)
def common_denominator(proof: Proof) -> None:
    with proof.induction(j, n, every(m, 1, j, whole(common(j) * f(m)))), proof.each(m, 1, j + 1):
        with proof.suppose(m > j):
            proof.rewrite(m, j + 1, f)
        proof.have(
            whole(common(j + 1) * f(m)),
            cases(m <= j, m > j),
            den(j + 1) * (common(j) * f(m)),
            common(j) * (den(j + 1) * f(j + 1)),
        )
    proof.at(n)
