import sys

import pandas as pd
import pytest
import sympy
from matplotlib.colors import to_hex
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
        xo.solve(xo.Product.hypercube(3), xo.Discrete([[0, 0, 0]])).plot(ax)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def discs(ax, targets):
    """The colours at each place of the source. The stars of the targets are drawn first."""
    found = {}
    for collection in ax.collections[targets:]:
        for place, colour in zip(collection.get_offsets().tolist(), collection.get_facecolors(), strict=True):
            found.setdefault(tuple(place), set()).add(to_hex(colour))
    return found


def test_curves_overlay_in_the_colours_of_the_cycle(ax):
    ax.set_prop_cycle(color=["#ff0000", "#00ff00", "#0000ff"])
    for p in (1, 2, 4):
        xo.curve(MU, [0, 0], [1, 2], p).plot(ax)
    assert legend(ax) == ["p = 1", "p = 2", "p = 4"]
    assert [to_hex(line.get_color()) for line in ax.lines] == ["#ff0000"] * 3 + ["#00ff00"] * 3 + [
        "#0000ff"
    ] * 3


def test_the_minima_of_curves_that_overlay_stay_legible(ax):
    for p in (1, 2, 4):
        xo.curve(xo.Product.hypercube(3), [0, 0, 0], [1, 2, 1], p).plot(ax)
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == ["minimum 1.03033", "minimum 1.25", "minimum 2"]
    boxes = [each.get_window_extent() for each in (*ax.texts, ax.get_legend())]
    assert all(box.count_overlaps(boxes) == 1 and ax.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_each_law_has_an_entry_without_a_label(ax):
    xo.linear_form(MU, [1, 2]).plot("1/4", ax)
    xo.linear_form(MU, [2, 3]).plot(ax=ax)
    assert legend(ax) == ["upper tail, t = 1/4", "mean 2.5"]
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().count_overlaps([t.get_window_extent() for t in ax.texts])


def test_irrationals_are_named_as_the_cause(ax):
    y = [sympy.sqrt(2), 1]
    for result in (xo.curve(MU, [0, 0], y), xo.solve(MU, xo.Discrete([[0, 0], y]))):
        with pytest.raises(xo.UnsupportedError, match="rationals"):
            result.plot(ax)


def test_laws_overlay(ax):
    xo.linear_form(MU, [1, 2]).plot("1/4", ax, label="first")
    xo.linear_form(MU, [2, 2]).plot(ax=ax, label="second", edgecolor="black")
    assert legend(ax) == ["first", "second"]
    colours = [to_hex(bars[0].get_facecolor()) for bars in ax.containers]
    assert colours == [to_hex("C0"), to_hex("C0"), to_hex("C1")]


@pytest.mark.parametrize(
    "result", [xo.curve(MU, [0, 0], [1, 2]), xo.solve(MU, xo.Discrete([[0, 0], [1, 2]]))]
)
def test_keywords_reach_the_lines(ax, result):
    line = result.plot(ax, c="black", lw=7, ls="--", label="mine").lines[0]
    assert (to_hex(line.get_color()), line.get_linewidth(), line.get_linestyle()) == ("#000000", 7, "--")
    assert legend(ax) == ["mine"]


def test_atoms_have_the_colours_of_their_targets(ax):
    xo.solve(MU, xo.Discrete([[0, 0], [1, 2]], ["1/3", "2/3"])).plot(ax)
    first, second = to_hex("C0"), to_hex("C1")
    assert discs(ax, 2) == {(0, 0): {first}, (1, 0): {first, second}, (0, 1): {second}, (1, 1): {second}}


def test_a_plan_on_a_line(ax):
    xo.solve(xo.Discrete([0, 1, 5]), xo.Discrete([2, 3], ["1/3", "2/3"])).plot(ax)
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[x, 1], [y, 0]] for x, y in ((0, 2), (1, 3), (5, 3))
    ]


def test_the_names_of_columns_and_targets_are_shown_as_text(ax):
    columns = ["cost in $", r"$\broken{$"]
    source = xo.Product.from_samples(pd.DataFrame([[0, 1], [2, 3]], columns=columns))
    target = pd.DataFrame([[1, 0], [3, 2]], columns=columns[::-1], index=["_low", "high"])
    xo.solve(source, xo.Discrete(target)).plot(ax).figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"cost in \$", r"\$\broken{\$")
    assert legend(ax) == [" _low", "high"]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(xo.UnsupportedError, match="extra 'plot'"):
        xo.curve(MU, [0, 0], [1, 2]).plot()
