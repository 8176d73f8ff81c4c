"""Figures that need no pyplot: making, labelling and saving them."""

import io
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..io.atomic import atomic_write, check_writable

PlotPath = str | PathLike[str]

# The formats that Matplotlib writes with no other program installed.
_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
_PANEL_INCHES = (4.4, 4.2)
_FILE_DPI = 150
# A longer name would squeeze the axes out of the figure.
_LONGEST_LABEL = 60
# How many letters of legend fit under one panel, and how many a legend's key takes up.
_LETTERS_A_PANEL = 48
_KEY_LETTERS = 8
_LEGEND: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "handlelength": 2.8}


class NotebookFigure(Figure):
    """A notebook draws a plain `Figure` only once pyplot has set up its inline back end."""

    def _repr_png_(self) -> bytes:
        return _render(self, "png", self.dpi)


def new_figure(panels: int) -> tuple[Figure, list[Axes]]:
    """A row of panels. A lone panel is wider, to leave room for its legend."""
    width, height = _PANEL_INCHES
    figure = NotebookFigure(figsize=(width * max(panels, 1.5), height), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def legend_below(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """In as many columns as fit. The figure grows by the rows that this takes."""
    room = _LETTERS_A_PANEL * figure.get_figwidth() / _PANEL_INCHES[0]
    widths = [len(label) + _KEY_LETTERS for label in labels]
    columns = len(labels)
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > room:
        columns -= 1
    # Each label is set afterwards, to show as typed, with its dollar signs and leading underscore.
    legend = figure.legend(handles, ["label"] * len(handles), ncols=columns, **_LEGEND)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=shortened(label), parse_math=False, usetex=False)
    extra_rows = -(-len(labels) // columns) - 1
    figure.set_figheight(figure.get_figheight() + 0.22 * extra_rows)


def check_plot_path(path: PlotPath) -> None:
    """Refuse a path that a figure could not be saved to."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot save a plot as {path}. End its name in {', '.join(_SUFFIXES)}.")
    check_writable(path)


def saved(figure: Figure, path: PlotPath | None) -> Figure:
    """The figure, written whole or not at all to `path` if there is one."""
    if path is not None:
        check_plot_path(path)
        picture = _render(figure, Path(path).suffix.lower()[1:], _FILE_DPI)
        with atomic_write(path) as file:
            file.write(picture)
    return figure


def _render(figure: Figure, kind: str, dpi: float) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def shortened(label: str, longest: int = _LONGEST_LABEL) -> str:
    """Long labels tend to differ at their ends, so the middle is cut."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    half = longest // 2
    return label if len(label) <= longest else f"{label[:half]}…{label[-half:]}"
