"""Nothing false passes: neither an altered certificate, nor a consistent one for a wrong answer."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactot as xo
from support import reference, strategies
from support.certificates import alterations, counts, is_true, passes, solutions

FIXTURES = sorted((Path(__file__).parent / "fixtures").glob("*.json"))


def assert_sound(certificate, most=None):
    assert is_true(certificate)
    assert passes(certificate)
    altered = list(alterations(certificate))
    for other in altered[:: len(altered) // most + 1 if most else 1]:
        assert not passes(other) or is_true(other), other


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_every_field_of_the_saved_certificates_altered(path):
    assert_sound(json.loads(path.read_text()))


@pytest.mark.parametrize("kind", [*solutions, "count"])
@settings(max_examples=settings().max_examples // 6)
@given(data=st.data())
def test_fields_altered(kind, data):
    assert_sound(data.draw(solutions.get(kind, counts)).certificate(), most=data.draw(st.integers(200, 250)))


@pytest.mark.parametrize("kind", solutions)
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_a_value_that_is_off_by_a_hair(kind, data):
    certificate = data.draw(solutions[kind]).certificate()
    value, hair = certificate["value"], Fraction(1, 10**200)
    if isinstance(value, dict):
        value["terms"].append([str(hair), "2"])
    else:
        certificate["value"] = str(Fraction(value) + hair)
    with pytest.raises(xo.CertificateError, match="not the cost of the plan"):
        xo.verify(certificate)


@given(strategies.problems(targets=(2, 3)), st.sampled_from([2, 4]), st.data())
def test_other_potentials_with_their_own_plan_and_dual_value(problem, p, data):
    """The forger picks potentials and shares. They prove a value only for the weights that they deliver."""
    marginals, points, weights = problem
    sinks = list(dict.fromkeys(y for y, weight in zip(points, weights, strict=True) if weight))
    demand = [sum(w for y, w in zip(points, weights, strict=True) if y == sink) for sink in sinks]
    atoms = reference.atoms_of(marginals)
    tied_at = data.draw(st.sampled_from(list(atoms)))
    v = [reference.cost(tied_at, y, p) + data.draw(st.sampled_from([0, 0, 1])) for y in sinks]
    ties, primal, dual, received = {}, 0, sum(w * b for w, b in zip(demand, v, strict=True)), Counter()
    for x, mass in atoms.items():
        reduced = [reference.cost(x, y, p) - b for y, b in zip(sinks, v, strict=True)]
        tied = tuple(j for j, cost in enumerate(reduced) if cost == min(reduced))
        if tied not in ties:
            ties[tied] = data.draw(strategies.weights(len(tied)))
        dual += mass * min(reduced)
        for j, share in zip(tied, ties[tied], strict=True):
            primal += mass * share * (reduced[j] + v[j])
            received[j] += mass * share

    forged = xo.solve(xo.Product(marginals), xo.Discrete(points, weights), p).certificate()
    forged["proof"] = {
        "potentials": list(map(str, v)),
        "ties": [{"sinks": list(t), "shares": list(map(str, s))} for t, s in ties.items() if len(t) > 1],
    }
    is_feasible = [received[j] for j in range(len(sinks))] == demand
    for value in (primal, dual):
        forged["value"] = str(value)
        assert passes(forged) == is_feasible
        assert is_true(forged) or not is_feasible


@pytest.mark.parametrize("dimension", [1, 2])
@given(data=st.data())
def test_a_feasible_plan_with_tight_potentials_and_its_own_cost(dimension, data):
    atoms = st.lists(strategies.vectors(dimension), min_size=4, max_size=4, unique=True)
    xs, ys, order = data.draw(atoms), data.draw(atoms), data.draw(st.permutations(range(4)))
    forged = xo.solve(xo.Discrete(xs), xo.Discrete(ys)).certificate()
    paid = {j: reference.cost(xs[i], ys[j]) for i, j in enumerate(order)}
    forged["value"] = str(sum(paid.values()) / 4)
    forged["proof"]["plan"] = [[i, j, "1/4"] for i, j in enumerate(order)]
    assert passes(forged) == is_true(forged)
    forged["proof"]["potentials"] = [str(paid[j]) for j in range(4)]
    assert not passes(forged) or is_true(forged)


@pytest.mark.parametrize("p", [1, 2, 4])
@pytest.mark.parametrize("hair", [Fraction(1, 10**60), -Fraction(1, 10**60)], ids=["up", "down"])
def test_a_near_tie_is_no_tie(p, hair):
    nu = xo.Discrete([[0, 0, 0], [1, 2, 0], [2, 0, 1]], ["1/7", "2/7", "4/7"])
    forged = xo.solve(xo.Product.hypercube(3), nu, p).certificate()
    potentials = forged["proof"]["potentials"]
    if isinstance(potentials[0], dict):
        potentials[0]["terms"].append([str(hair), "1"])
    else:
        potentials[0] = str(Fraction(potentials[0]) + hair)
    with pytest.raises(xo.CertificateError):
        xo.verify(forged)


def test_negative_mass_cannot_lower_the_cost():
    forged = xo.solve_matrix(None, None, [[0, 1], [1, 0]]).certificate() | {"value": "-1"}
    forged["proof"]["plan"] = [[0, 0, "1"], [0, 1, "-1/2"], [1, 0, "-1/2"], [1, 1, "1"]]
    with pytest.raises(xo.CertificateError, match="must be positive"):
        xo.verify(forged)


def test_a_share_beyond_one_cannot_make_up_for_a_wrong_threshold():
    forged = xo.solve(xo.Product.hypercube(1), xo.Discrete([0, 1], ["3/4", "1/4"])).certificate()
    forged["proof"] = {"potentials": ["-1", "0"], "ties": [{"sinks": [0, 1], "shares": ["3/2", "-1/2"]}]}
    with pytest.raises(xo.CertificateError, match="at least 0"):
        xo.verify(forged | {"value": "-1/4"})


def test_a_cost_that_is_not_a_sum_is_not_proved_by_coordinate():
    forged = xo.solve(xo.Product.hypercube(2), xo.Product.iid({0: 1}, 2)).certificate()
    forged["problem"]["p"] = "4"
    assert not is_true(forged)
    with pytest.raises(xo.CertificateError, match="sum over the coordinates"):
        xo.verify(forged)


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.integers(1, 6), min_size=1, max_size=4), st.integers(0, 20))
def test_every_count_with_every_pair_of_slopes(weights, b):
    honest = xo.count_knapsack(weights, b).certificate()
    sums = sorted(map(sum, itertools.product(*((0, w) for w in weights))))
    slopes = [
        str(Fraction((2 * b + 1) * (2 * s - 2 * b - 1), sum(w * w for w in weights))) for s in range(26)
    ]
    accepted = []
    for s, above in itertools.product(range(sums[-1] + 1), [*slopes[: sums[-1] + 2], None]):
        forged = honest | {"count": str(sum(z <= s for z in sums))}
        forged["proof"] = {"slopes": [slopes[s], above]}
        accepted += [forged] * passes(forged)
    assert accepted == [honest]
