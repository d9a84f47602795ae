"""The bounds of one grid hold for every step, layout and precision."""

from fractions import Fraction

from flint import fmpz_poly
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactot as xo
from exactot._approximation.fixed_point import Window, spread
from exactot._approximation.gaps import gaps_of
from exactot._approximation.grid import grid_bounds
from exactot._approximation.layout import Group, Layout, Planner
from exactot._runtime.work import Estimate
from support import strategies
from support.reference import transport

steps = st.builds(mpq, st.integers(1, 40), st.sampled_from([1, 7, 16, 101]))
levels = st.sampled_from([Fraction(1, n) for n in (2, 3, 7, 10**9)] + [Fraction(5, 6)])


@st.composite
def cases(draw):
    """The gaps of a problem, some of whose coordinates repeat, and its value by a linear program."""
    marginals, points, _ = draw(strategies.problems(targets=(2,), max_dimension=3))
    again = draw(st.integers(0, 2))
    marginals, points = marginals + marginals[:1] * again, [y + y[:1] * again for y in points]
    t = draw(levels)
    gaps = gaps_of(xo.Product(marginals), *(tuple(map(mpq, y)) for y in points), mpq(t))
    return gaps, transport(marginals, points, [t, 1 - t])


@settings(max_examples=max(400, settings().max_examples))
@given(cases(), steps, st.sampled_from([1, 3, 4, 5, 6, 7, 8, 10, 14, 70]), st.integers(0, 2), st.booleans())
def test_any_precision_encloses_the_value(case, step, bits, listed, joined):
    gaps, value = case
    rest = gaps.terms[listed:]
    groups = [Group(rest, 1, 1.0)] if joined else [Group([(v, w, 1)], n, 1.0) for v, w, n in rest]
    layout = Layout(step, bits, gaps.terms[:listed], groups, Estimate(0, 0))
    lower, upper = grid_bounds(gaps, layout)
    assert lower <= value <= upper


@given(cases(), steps)
def test_the_first_order_bound_guarantees_an_end(case, step):
    gaps, value = case
    eps = mpq(1, 1000)
    found = grid_bounds(gaps, Planner(gaps).layout(step, eps))
    assert found.lower <= value <= found.upper
    assert found.width <= step * (sum(n for _, _, n in gaps.terms) + 1) / 4 + eps / 8


def test_a_split_keeps_the_mean():
    law = spread([([mpq(0), mpq(9, 4)], [1, 1], 1)], mpq(1), 5)
    assert law == ({0: 16, 2: 12, 3: 4}, {2: 3}, 0, 3)


def test_tails_that_round_to_zero_are_cut_off():
    coin = Window.of(spread([([mpq(0), mpq(1)], [1, 1], 1)], mpq(1), 40), 40)
    window, exact = coin.power(1000), fmpz_poly([1, 1]) ** 1000
    assert window.least == 0
    assert 380 < window.start < window.start + len(window.mass) < 620
    assert all(c << 960 <= exact[window.start + i] for i, c in enumerate(window.mass.coeffs()))
    assert window.mass(1) > 2**40 - 10**4
