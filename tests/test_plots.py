import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from dhconvex import Disk, HalfPlane, InputError, Sector, Strip
from dhconvex.history import History
from dhconvex.methods import NAMES
from dhconvex.plots import plot_comparison, plot_result, plot_trade_off
from dhconvex.plots.figures import Entry
from dhconvex.plots.style import styles_of

pytestmark = pytest.mark.filterwarnings("error")


def history(distances, feasible=True):
    distances = np.array(distances, float)
    steps = np.arange(len(distances))
    return History(steps, 1e-3 * (steps + 1), distances, distances, np.full(len(steps), feasible))


def drawn(before, after, region=None, distances=(2, 1), method="fgm"):
    A, X = np.diag(before), np.diag(after)
    figure = plot_result(A, X, region or HalfPlane(), history(distances), method)
    figure.draw_without_rendering()
    return figure


def places(axes, line):
    """Where a line's points are, as fractions of the panel."""
    return axes.transAxes.inverted().transform(axes.transData.transform(line.get_xydata()))


def visible(axes, line):
    return bool((np.abs(places(axes, line) - 0.5) < 0.5).all())


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_every_method_has_its_own_colour_and_marker():
    styles = styles_of(NAMES)
    assert len({s.color for s in styles}) == len({s.marker for s in styles}) == len(styles)
    assert not {s.name for s in styles} & set(NAMES)


def test_repeated_and_unknown_methods_look_different():
    styles = styles_of(["fgm", "fgm", *(f"mine{k}" for k in range(20))])
    assert len({(s.color, s.linestyle, s.marker) for s in styles}) == len(styles)


def test_plain_moves_need_two_panels():
    plane, _ = drawn([1.0, -1.0], [0.0, -1.0]).axes
    assert [list(line.get_xdata()) for line in plane.lines] == [[1, -1], [0, -1]]


@pytest.mark.parametrize(
    ("before", "after", "region"),
    [
        ([1e-3, -1.0, -1e4], [-1e-9, -1.0, -1e4], HalfPlane()),
        ([1e-3, 1e2, -1e4], [0.0, 0.0, -1e4], HalfPlane()),
        ([1e-153, -1e-146], [0.0, -1e-146], HalfPlane()),
        ([1e147, -1e154], [0.0, -1e154], HalfPlane()),
        ([-4.999, -1e4], [-5.0, -1e4], HalfPlane(-5)),
        ([-1.0001, 0.2], [-1.0, 0.2], Disk()),
    ],
)
def test_a_slight_move_is_visible(before, after, region):
    _, close_up, _ = drawn(before, after, region).axes
    old, new = close_up.lines[:2]
    assert visible(close_up, old) and visible(close_up, new)
    assert places(close_up, old)[0, 0] - places(close_up, new)[0, 0] > 0.08


@pytest.mark.parametrize(
    "region", [HalfPlane(), Disk(), Disk(2, -5), Strip(-3, -1), Sector(0.5), Sector(0.3) & Disk(4)]
)
def test_the_shading_is_the_region(region):
    figure = drawn([2 + 3j, -8], [-2, -2], region)
    plane = figure.axes[0]
    rng = np.random.default_rng(0)
    x, y = rng.uniform(*plane.get_xlim(), 400), rng.uniform(*plane.get_ylim(), 400)
    excess = region.excess(x + 1j * y)
    shaded = plane.collections[0].get_paths()[0].contains_points(np.c_[x, y])
    clear = np.abs(excess) > 0.05
    assert shaded.any() and (shaded == (excess < 0))[clear].all()
    assert str(region) in legend_of(figure)


@pytest.mark.parametrize("value", [0.0, -1.0, 1e-150, 1e150])
def test_one_eigenvalue_and_one_step_are_visible(value):
    figure = drawn([value], [min(value, 0)], distances=[max(value, 0)])
    assert visible(figure.axes[0], figure.axes[0].lines[0])
    curve = figure.axes[-1].lines[0]
    assert visible(figure.axes[-1], curve) and curve.get_marker() != "None"


def test_a_huge_start_does_not_flatten_the_curve():
    distances = np.r_[1e8, 1 + np.geomspace(2, 1e-3, 500)]
    axes = drawn([1.0], [0.0], distances=distances).axes[-1]
    heights = places(axes, axes.lines[0])[:, 1]
    assert heights[1] - heights[-1] > 0.25 and heights[-1] > 0
    assert "1e+08" in axes.texts[0].get_text()


@pytest.mark.parametrize("end", [1.0, 0.0])
def test_a_long_descent_is_shown_whole(end):
    axes = drawn([end], [0.0], distances=[*np.geomspace(1e8, 1, 500), end]).axes[-1]
    assert visible(axes, axes.lines[0])
    assert 0.3 < places(axes, axes.lines[0])[250, 1] < 0.7


def test_names_stay_text():
    names = ["_private", r"$\notacommand$ 5%", "<b>&"]
    figure = plot_comparison([Entry(name, name, history([2, 1]), 1.0) for name in names])
    figure.draw_without_rendering()
    assert legend_of(figure) == [f"{name}: 1" for name in names]
    assert "_$x^$" in legend_of(drawn([1.0], [0.0], method="_$x^$"))


def test_a_crowded_legend_fits():
    names = [*NAMES, "long " * 40]
    figure = plot_comparison([Entry(name, name, history([2, 1]), 1.23456789) for name in names])
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1


def test_trade_off_shows_the_curve_and_both_limits():
    figure = plot_trade_off([1, 10, 1e9, np.inf], [5, 4, 3, 2.5], 2)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert [list(line.get_ydata()) for line in axes.lines] == [[5, 4, 3], [2.5, 2.5], [2, 2]]
    assert visible(axes, axes.lines[0]) and axes.get_ylim()[0] < 2


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"PNG"), ("a.pdf", b"PDF"), ("a.svg", b"xml")]
)
def test_the_extension_picks_the_format(tmp_path, name, mark):
    plot_trade_off([np.inf], [0], 0, tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:8]
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.txt", "a", "missing/a.png"])
def test_a_bad_path_is_refused(tmp_path, name):
    with pytest.raises(InputError):
        plot_trade_off([1], [1], 0, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_notebook_shows_a_figure_without_pyplot():
    pytest.importorskip("IPython")
    script = """
import sys
from IPython.core.formatters import DisplayFormatter
from dhconvex.plots import plot_trade_off
assert "image/png" in DisplayFormatter().format(plot_trade_off([1, 2], [2, 1], 0.5))[0]
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_comparison_draws_only_what_could_be_the_answer():
    wandering = history([0, 1, 3, 2, 0.5, 4], [False, False, True, True, False, True])
    entries = [Entry("a", "a", wandering, 2.0), Entry("b", "b", history([0, 0], False), 5.0)]
    first, _, second, _ = plot_comparison(entries).axes[0].lines
    assert first.get_xydata().tolist() == [[2, 3], [3, 2], [4, 2], [5, 2]]
    assert second.get_xydata().tolist() == [[1, 5]]


def test_a_change_in_the_seventh_digit_is_drawn_flat():
    axes = drawn([1], [-1], distances=(2 - 1e-7, 2 - 1e-7, 2)).axes[-1]
    assert np.ptp(places(axes, axes.lines[0])[:, 1]) < 0.01 and visible(axes, axes.lines[0])


@pytest.mark.parametrize("values", [(9.0, 4.0), (300.0, -2.0), (-1.0, -5.0)])
def test_the_curve_is_of_the_objective_where_that_is_not_the_distance(values):
    run = replace(history((1, 2)), objective=np.array(values))
    axes = plot_result(np.eye(1), -np.eye(1), HalfPlane(), run, "l1", objective=values[-1]).axes[-1]
    assert axes.get_ylabel() == "Objective" and tuple(axes.lines[0].get_ydata()) == values
    assert visible(axes, axes.lines[0])
