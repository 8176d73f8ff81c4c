"""Figures at the width of a printed page: their grid, curves, legend and files."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from dhconvex.engine.protocol import Style
from dhconvex.io.atomic import atomic_write

from ..runs import Record
from .names import NAMES

ERROR = r"Error $\|A - X\|_F$"
SECONDS = "Time (s)"
LOOK: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.labelsize": 8,
    "figure.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E5E5",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    # TrueType: publishers refuse Matplotlib's default Type 3 fonts.
    "pdf.fonttype": 42,
}
_WIDTH_INCHES = 7.0
_DPI = 180
_LOG_TICKS = 5


def grid(rows: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, Any]:
    """A figure, and its panels as an array of rows."""
    figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def draw_curve(axes: Axes, x: Iterable[float], errors: Iterable[float], style: Style) -> None:
    """A convergence curve on a logarithmic axis, with a marker at its end."""
    axes.plot(np.array(x), np.array(errors), **style.line, markevery=[-1])
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=_LOG_TICKS))
    axes.set_xticks([], minor=True)


def note_gaps(axes: Axes, records: Iterable[Record]) -> None:
    """Say in a panel which of its runs are absent, so that no gap passes for a result."""
    records = list(records)
    gaps = Counter((record.status, record.run.label) for record in records if not record.done)
    lines = [
        f"{NAMES[label]}: {f'{count} ' if count > 1 else ''}{status}"
        for (status, label), count in gaps.items()
    ]
    if lines:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1}
        options: dict[str, Any] = {"fontsize": 6.5, "style": "italic", "bbox": box}
        axes.text(0.03, 0.03, "\n".join(lines), transform=axes.transAxes, **options)
    if not axes.lines:
        axes.set(xticks=[], yticks=[])


def legend(figure: Figure, looks: Mapping[str, Mapping[str, Any]]) -> None:
    """One row above the panels, from the keyword arguments that drew each entry."""
    handles = [Line2D([], [], **look) for look in looks.values()]
    options: dict[str, Any] = {"frameon": False, "handlelength": 3.0, "columnspacing": 1.2}
    figure.legend(handles, list(looks), loc="outside upper center", ncols=len(looks), **options)


def save(figure: Figure, stem: Path) -> None:
    """Write a PNG and a PDF. The PDF has no date, so the same runs give the same bytes."""
    with atomic_write(stem.with_suffix(".png")) as file:
        figure.savefig(file, format="png", dpi=_DPI)
    # The layout is settled now, and working it out again would double the drawing time.
    figure.set_layout_engine("none")
    with atomic_write(stem.with_suffix(".pdf")) as file:
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
