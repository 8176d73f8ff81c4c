"""The figures of error against time or iterations."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from dhconvex.plots.style import styles_of

from .. import published
from ..runs import Record
from . import page
from .names import STYLES, type_name
from .results import Study

_CONVEX, _RANDOM = styles_of(["Convex start", "Random starts"])
_START_STYLES = {
    "identity": replace(STYLES["fgm"], name="Identity start"),
    "convex": _CONVEX,
    "random": _RANDOM,
}
# The share of a cropped panel's range that is added on top.
_HEADROOM = 0.25
# An iteration is long when the elapsed time grows by this factor during it.
_LONG_WAIT = 2.5


def convergence(tables: Study, n: int) -> Figure:
    """The paper's figure for one size: its five methods, and a panel for each type."""
    figure, panels = page.grid(2, 2, height=5.0)
    study = tables.where(n=n, label=published.METHODS)
    for axes, type in zip(panels.flat, published.TYPES, strict=True):
        _draw_runs(axes, study.where(type=type), "seconds")
        axes.set(title=f"{type_name(type)}, n = {n}", xlabel=page.SECONDS, ylabel=page.ERROR)
    _legend(figure, (label for label in published.METHODS if _is_run(study.where(label=label))))
    return figure


def head_to_head(study: Study, against: str) -> Figure:
    """Exact BCD and the first-order methods, against "seconds" or "iteration"."""
    types, sizes = study.values("type"), study.values("n")
    figure, panels = page.grid(len(types), len(sizes), height=4.6)
    for row, type in zip(panels, types, strict=True):
        for axes, n in zip(row, sizes, strict=True):
            _draw_runs(axes, study.where(n=n, type=type), against)
            axes.set_title(f"{type_name(type)}, n = {n}")
    figure.supxlabel(page.SECONDS if against == "seconds" else "Iterations")
    figure.supylabel(page.ERROR)
    _legend(figure, study.values("label"))
    return figure


def starts(study: Study) -> Figure:
    figure, panels = _by_size_and_type(study, "Iterations + 1")
    for axes, case in zip(panels, study.cases(), strict=True):
        for record in reversed(list(case.done)):
            steps, style = np.add(record.curve["iteration"], 1), _START_STYLES[str(record.run.init)]
            page.draw_curve(axes, steps, record.curve["error"], style)
        _crop(axes, case, case.one(init="identity"))
        page.note_gaps(axes, case)
    page.legend(figure, {style.name: style.line for style in _START_STYLES.values()})
    return figure


def auto(tables: Study) -> Figure:
    """The default method against FGM, and the nearest that any of the paper's five came."""
    figure, panels = _by_size_and_type(tables, page.SECONDS)
    level: dict[str, Any] = {"color": "#666666", "linestyle": ":", "linewidth": 0.9}
    for axes, case in zip(panels, tables.cases(), strict=True):
        for record in case.where(label="fgm").done:
            _draw_in_time(axes, record.curve["seconds"], record.curve["error"], "fgm")
        for record in case.where(label="auto").done:
            _draw_search(axes, record)
        five = case.where(label=published.METHODS)
        if not five.gaps:
            axes.axhline(five.nearest().error, **level)
        _crop(axes, case.where(label=("fgm", "auto")), case.one(label="fgm"))
        axes.xaxis.set_major_locator(LogLocator(base=100))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_locator(NullLocator())
        page.note_gaps(axes, [*five.gaps, case.one(label="auto")])
    looks = {STYLES[label].name: STYLES[label].line for label in ("auto", "fgm")}
    page.legend(figure, looks | {"Nearest end of the paper's five methods": level})
    return figure


def _draw_search(axes: Axes, record: Record) -> None:
    """The least error of any start so far. The curve ends at the proven answer, near or not."""
    errors = np.minimum.accumulate(record.curve["error"])
    seconds = [*record.curve["seconds"], record.seconds]
    _draw_in_time(axes, seconds, [*errors, record.error], "auto")


def _crop(axes: Axes, drawn: Study, identity: Record) -> None:
    """Other starts may begin so far above the identity start that they would flatten the rest."""
    if identity.done:
        high = max(identity.curve["error"][0], *(record.error for record in drawn.done))
        low = axes.dataLim.ymin
        axes.set_ylim(low - 0.07 * (high - low), high + _HEADROOM * (high - low))


def _by_size_and_type(study: Study, xlabel: str) -> tuple[Figure, list[Axes]]:
    """A titled panel for each case of the study."""
    rows = len(study.values("n"))
    figure, panels = page.grid(rows, len(published.TYPES), height=0.6 + 1.7 * rows)
    for axes, case in zip(panels.flat, study.cases(), strict=True):
        axes.set_title(f"Type {case.values('type')[0]}, n = {case.values('n')[0]}")
    figure.supxlabel(xlabel)
    figure.supylabel(page.ERROR)
    return figure, list(panels.flat)


def _draw_runs(axes: Axes, case: Study, against: str) -> None:
    for record in case.done:
        x, errors = record.curve[against], record.curve["error"]
        if against == "seconds":
            _draw_in_time(axes, x, errors, record.run.label)
        elif record.iterations:
            # Iteration 0 has no place on a logarithmic axis.
            page.draw_curve(axes, x[1:], errors[1:], STYLES[record.run.label])
    page.note_gaps(axes, case)


def _draw_in_time(axes: Axes, seconds: list[float], errors: list[float], label: str) -> None:
    """The error stays level through a long iteration: a slope would show progress not yet made."""
    x, y = np.array(seconds), np.array(errors)
    ends = 1 + np.flatnonzero(x[1:] > _LONG_WAIT * x[:-1])
    x, y = np.insert(x, ends, x[ends]), np.insert(y, ends, y[ends - 1])
    page.draw_curve(axes, x, y, STYLES[label])


def _is_run(study: Study) -> bool:
    return any(record.status != "not run" for record in study)


def _legend(figure: Figure, labels: Iterable[str]) -> None:
    page.legend(figure, {STYLES[label].name: STYLES[label].line for label in labels})
