import sys

import pytest
from matplotlib.figure import Figure

import exactot as xo

MU = xo.Product.hypercube(2)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_curve_shows_its_breakpoints_and_minimum(ax):
    line, corners, least = xo.curve(MU, [0, 0], [1, 2]).plot(ax).lines
    assert line.get_xydata().tolist() == [[0, 3], [0.25, 1.75], [0.5, 1], [0.75, 0.75], [1, 1]]
    assert corners.get_xydata().tolist() == line.get_xydata().tolist()
    assert least.get_xydata().tolist() == [[0.75, 0.75]] * 2


@pytest.mark.parametrize("K", [3, 60])
def test_the_shaded_tail_has_mass_t(ax, K):
    whole, shaded = xo.linear_form(xo.Product.hypercube(K), range(1, K + 1)).plot("1/3", ax).containers
    assert sum(whole.datavalues) == pytest.approx(1, abs=1e-5)
    assert sum(shaded.datavalues) == pytest.approx(1 / 3, abs=1e-5)


def test_the_plan_has_a_line_for_each_move(ax):
    assert len(xo.solve(MU, xo.Discrete([[0, 0], [1, 2]], ["1/3", "2/3"])).plot(ax).lines) == 5
    with pytest.raises(xo.UnsupportedError, match="plane"):
        xo.solve(xo.Product.hypercube(1), xo.Discrete([0])).plot(ax)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(xo.UnsupportedError, match="extra 'plot'"):
        xo.curve(MU, [0, 0], [1, 2]).plot()
