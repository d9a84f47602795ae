"""One table of cases through every kernel, and through every plan of each, against plain convolution."""

import random
from functools import cache
from itertools import accumulate

import pytest
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

from exactot._kernels import choose as chooser
from exactot._kernels import parallel, window
from exactot._kernels.choose import METHODS, choose
from exactot._kernels.products import Planner, _multiply, coefficients, in_order
from exactot._kernels.recurrence import Recurrence
from exactot._laws.lattice import factored_sum
from support import tails

rng = random.Random(0)
SHORT = {
    "constant": [],
    "one coin": [((0, 1), (1, 2), 1)],
    "one die": [((0, 1, 2, 5, 9), (3, 1, 4, 1, 5), 1)],
    "distinct coins": [((0, 1), (k, 101 - k), 1) for k in range(1, 60)],
    "knapsack": [((0, rng.randint(1, 30)), (1, 1), 1) for _ in range(50)],
    "binomial": [((0, 1), (63, 37), 400)],
    "repeated die": [((0, 1, 3), (2, 5, 1), 150)],
    "three groups": [((0, 1), (1, 3), 70), ((0, 2), (5, 2), 45), ((0, 1, 2), (1, 2, 1), 20)],
    "symmetric dice": [((0, k, 2 * k), (2, 7, 2), 3) for k in range(1, 9)],
    "long weights": [((0, 1, k + 2), (1, rng.getrandbits(90), 3**k), 1) for k in range(14)],
    "weights of one word": [((0, k), (2**31 - 2, 1), 2) for k in range(1, 9)],
    "lumps": [((0, 1), (1, 1), 6), ((0, 400), (999, 1), 2), ((0, 950), (1, 1), 1)],
    "heavy atom": [((0, k), (10**12, 1), 1) for k in range(1, 12)],
    "a late second term": [((0, 300, 301), (1, 1, 1), 2), ((0, 302), (2, 1), 1)],
}
LONG = {
    "60-bit steps": [((0, rng.getrandbits(60)), (1, 1), 1) for _ in range(12)],
    "steps past a word": [((0, 2**70 + k, 2**200), (k, 2, 2**40), 1) for k in range(1, 7)],
    "two scales": [((0, 1), (1, 2), 30), ((0, 10**19), (3, 1), 20)],
    "past the floats": [((0, 1, 10**400), (1, 2, 3), 4), ((0, 10**399), (1, 1), 1)],
}
CASES = {name: factored_sum(terms) for name, terms in (SHORT | LONG).items()}
RUNS = [(name, method) for name in SHORT for method in ("auto", *METHODS)]
RUNS += [(name, method) for name in LONG for method in ("auto", "sparse", "meet")]


@cache
def law_of(name):
    return tails.convolved(CASES[name])


def levels(law):
    """Ordinary and extreme levels, and those on and beside a jump."""
    masses = list(accumulate(law.values()))
    jumps = [mpq(masses[index], masses[-1]) for index in (0, len(masses) // 2, len(masses) * 3 // 4)]
    tiny = mpq(1, 10**900)
    beside = [jump + side for jump in jumps for side in (-tiny, 0, tiny)]
    return [t for t in (mpq(1, 3), mpq(9, 10), tiny, mpq(1, 10**9), 1 - tiny, mpq(1), *beside) if 0 < t <= 1]


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_quantiles(name, method):
    for level in levels(law_of(name)):
        choice = choose(CASES[name], method, level=level)
        assert method in ("auto", choice.method)
        assert choice.build().quantile(level) == tails.quantile(law_of(name), level)


@pytest.mark.parametrize(("name", "method"), RUNS)
def test_one_kernel_answers_questions_far_from_its_first(name, method):
    degree, law = CASES[name].degree, law_of(name)
    kernel = choose(CASES[name], method, threshold=1).build()
    for z in (1, -5, 0, degree // 3, degree, degree + 7, degree // 2 + 1, degree - 1, 2):
        assert kernel.tail(z) == tails.tail(law, z)
    assert kernel.quantile(mpq(2, 3), guess=1) == tails.quantile(law, mpq(2, 3))


@pytest.mark.parametrize("share", [0, mpq(1, 7), 1])
@pytest.mark.parametrize(("name", "method"), RUNS)
def test_a_wrong_guess_changes_nothing(name, method, share, monkeypatch):
    monkeypatch.setattr(window, "guess_quantile", lambda factored, *_: int(share * factored.degree))
    for level in (mpq(1, 10**6), mpq(3, 5)):
        kernel = choose(CASES[name], method, level=level).build()
        assert kernel.quantile(level) == tails.quantile(law_of(name), level)


def check_engine(engine, law):
    for z in (engine.limit, 0, engine.limit // 2, engine.limit // 2 - 1):
        _, below, at, moment = tails.tail(law, z := max(z, 0))
        assert (engine.mass(z), engine.shortfall(z)) == (below + at, z * below - moment)


@pytest.mark.parametrize("name", list(SHORT)[1:])
def test_every_plan_on_two_threads(name, monkeypatch):
    monkeypatch.setattr(parallel, "_THREADED_SECONDS", 0)
    view = window.View.of(CASES[name], False, CASES[name].degree // 2)
    law = tails.convolved(view.kept)
    for plans in chooser._ENGINES.values():
        for plan in plans(view.kept, view.reach, 1):  # and far too few bits were expected
            check_engine(plan.build(), law)


@pytest.mark.parametrize("leap", [0, 16, 80])
@pytest.mark.parametrize("name", ["binomial", "repeated die", "three groups"])
def test_the_recurrence_in_steps_and_in_leaps(name, leap):
    check_engine(Recurrence(CASES[name], CASES[name].degree, leap), law_of(name))


def test_a_tree_of_all_kinds_of_node():
    terms = [((0, 2), (3, 10**20), 150), *SHORT["long weights"], *SHORT["knapsack"]]
    factored = factored_sum(terms)
    planner = Planner(700, factored.bits)
    nodes = [planner.listed(planner.shifted(in_order(factored.factors)))]
    law = tails.convolved(factored)
    assert coefficients(nodes[0]) == [law.get(z, 0) for z in range(701)]
    for node in nodes:
        nodes += node.parts
    assert {node.way for node in nodes} == {"factor", "shift", "recurrence", "multiply"}


factors = st.dictionaries(
    st.integers(0, 12), st.integers(1, 9) | st.integers(1, 2**70), min_size=2, max_size=4
)


@given(
    st.lists(st.tuples(factors, st.integers(1, 9)), min_size=1, max_size=6), st.fractions(0, 1).filter(bool)
)
def test_random_laws(terms, level):
    factored = factored_sum((list(factor), list(factor.values()), repeat) for factor, repeat in terms)
    expected = tails.quantile(tails.convolved(factored), level)
    for method in METHODS:
        assert choose(factored, method, level=mpq(level)).build().quantile(mpq(level)) == expected


polynomials = st.lists(st.sampled_from([0, 1, 2**64 - 1]) | st.integers(0, 2**70), max_size=6)


@given(polynomials, st.none() | polynomials, st.integers(1, 16))
def test_the_packed_product(first, second, length):
    first = [mpz(1), *map(mpz, first)]
    second = first if second is None else [mpz(7), *map(mpz, second)]
    expected = [
        sum(a * b for i, a in enumerate(first) for j, b in enumerate(second) if i + j == n)
        for n in range(length)
    ]
    assert _multiply(first, second, length) == expected
