"""The check modulo a random prime: when it is used, what it says, and that it still refuses."""

from fractions import Fraction
from functools import cache
from unittest.mock import patch

import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactot as xo
from exactot._checker import tables
from exactot._checker.budget import Budget
from support import strategies
from support.certificates import alterations, counts, passes

TIGHT = {"max_memory": "1MB"}


@cache
def solution(claim, share):
    if claim == "count":
        return xo.count_knapsack([1] * 2501, int(2501 * share))
    biases = [Fraction(10**45, 3**95)] * 151 + [Fraction(1, 7**30)] * 100
    nu = xo.Discrete([[0] * 251, [1] * 151 + [-2] * 100], [share, 1 - share])
    return xo.solve(xo.Product.bernoulli(biases), nu)


@pytest.mark.parametrize("share", [Fraction(1, 3), Fraction(3, 4)])
@pytest.mark.parametrize("claim", ["value", "count"])
def test_it_serves_where_the_exact_table_is_too_large(claim, share):
    certificate = solution(claim, share).certificate()
    exact, modular = xo.verify(certificate, deterministic=True), xo.verify(certificate, **TIGHT)
    assert (exact.deterministic, modular.deterministic, modular.value) == (True, False, exact.value)
    assert "random prime" not in str(exact)
    assert "random prime" in str(modular)
    assert "2^-64" in str(modular)
    with pytest.raises(xo.TooLargeError):
        xo.verify(certificate, deterministic=True, **TIGHT)


@pytest.mark.parametrize("error", [1, -1, Fraction(1, 10**500), 2**127 - 1, 2**128], ids=range(5))
@pytest.mark.parametrize("claim", ["value", "count"])
def test_a_wrong_answer(claim, error):
    certificate = solution(claim, Fraction(1, 3)).certificate()
    certificate[claim] = str(mpq(certificate[claim]) + error)
    with pytest.raises(xo.CertificateError, match=f"{claim} is "):
        xo.verify(certificate, **TIGHT)


def test_a_wrong_split():
    certificate = solution("value", Fraction(1, 3)).certificate()
    certificate["proof"]["ties"][0]["shares"].reverse()
    with pytest.raises(xo.CertificateError, match="does not give sink 0 its weight"):
        xo.verify(certificate, **TIGHT)


def test_slopes_of_another_count():
    certificate = solution("count", Fraction(1, 3)).certificate()
    left, right = map(Fraction, certificate["proof"]["slopes"])
    certificate["proof"]["slopes"][0] = str(2 * left - right)
    with pytest.raises(xo.CertificateError, match="not neighbours"):
        xo.verify(certificate, **TIGHT)


@st.composite
def long_weights(draw):
    """Two targets, and a source whose weights are longer than the prime."""
    marginals, points, weights = draw(strategies.problems(targets=(2,), max_dimension=2))
    bias = Fraction(10**45, 3**95)
    nu = xo.Discrete([[*y, j, j] for j, y in enumerate(points)], weights)
    return xo.solve(xo.Product([*marginals, *[((0, 1), (bias, 1 - bias))] * 2]), nu)


@settings(max_examples=settings().max_examples // 5)
@given(st.one_of(long_weights(), counts))
def test_it_judges_altered_certificates_as_the_exact_check_does(result):
    def modular_only(terms, ends, budget, tails=tables._tails):
        if budget.prime is None:
            raise xo.TooLargeError("no room for an exact table")
        return tails(terms, ends, budget)

    certificates = [result.certificate(), *alterations(result.certificate())]
    verdicts = list(map(passes, certificates))
    with patch.object(tables, "_tails", modular_only):
        assert list(map(passes, certificates)) == verdicts
    assert verdicts[0]


def test_each_prime_is_fresh():
    primes = set()
    for _ in range(5):
        budget = Budget("1GB", 1, deterministic=False)
        budget.draw_prime()
        assert budget.prime.bit_length() == 128
        assert pow(3, budget.prime - 1, budget.prime) == 1
        primes.add(budget.prime)
    assert len(primes) == 5
