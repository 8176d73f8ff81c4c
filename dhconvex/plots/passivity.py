"""How a model's response stands against the limit of passivity, before and after a repair."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..linalg.basics import Matrix
from ..linalg.ports import PortModel
from ..proof.search.response import Band, Resolvent, levels
from .canvas import PlotPath, legend_below, new_figure, saved
from .eigenvalues import AFTER, BEFORE

_POINTS = 800
# The axis runs this many times beyond the poles and the bands.
_BEYOND = 10
# The right panel is scaled to a singular value at most this far above 1.
_WIDEST_ZOOM = 0.05
_VIOLATED, _CHOSEN = "#FBE3D3", "#666666"


def plot_passivity(
    before: PortModel,
    after: PortModel | None,
    bands: tuple[Band, ...],
    chosen: Matrix | None,
    path: PlotPath | None,
) -> Figure:
    """Every level on the left, and the worst one near the limit on the right."""
    figure, (whole, near) = new_figure(2)
    limit, entries = 0.0 if before.is_impedance else 1.0, dict[str, Any]()
    curves = [("Model" if after is None else "Before", before, BEFORE["color"], 2.2)]
    curves += [] if after is None else [("After", after, AFTER["color"], 1.1)]
    violated = "Not passive" if after is None else "Not passive before"
    with np.errstate(all="ignore"):
        grid = _frequencies(Resolvent(before), bands)
        values = [levels(Resolvent(m).response(m)(grid), m.is_impedance) for _, m, *_ in curves]
    for (label, _, color, width), lines in zip(curves, values, strict=True):
        whole.plot(grid, lines, color=color, linewidth=width)
        entries[label] = near.plot(grid, lines[:, 0], color=color, linewidth=width)[0]
    for axes in whole, near:
        entries["Limit"] = axes.axhline(limit, color="black", linewidth=0.8, linestyle="--")
        for low, high in np.clip(np.reshape(bands, (-1, 2)), grid[0], grid[-1]):
            entries[violated] = axes.axvspan(low, high, color=_VIOLATED, zorder=0)
        if chosen is not None:
            span, place = np.clip([chosen.min(), chosen.max()], grid[0], grid[-1]), [0, 0]
            style: dict[str, Any] = {"color": _CHOSEN, "linewidth": 6, "solid_capstyle": "butt"}
            (bar,) = axes.plot(span, place, transform=axes.get_xaxis_transform(), **style)
            entries["Frequencies kept close"] = bar
        axes.set(xscale="log", xlim=grid[[0, -1]], xlabel="Frequency (rad/s)")
    beyond = (values[0][:, 0] - limit) * (-1 if before.is_impedance else 1)
    # A violation among the chosen frequencies matters more than a larger one outside them.
    among = beyond if chosen is None else beyond[(grid >= chosen.min()) & (grid <= chosen.max())]
    depth = np.nanmax(among if (among > 0).any() else beyond)
    depth = depth if before.is_impedance else min(depth, _WIDEST_ZOOM)
    if abs(depth) > 1e-9 * max(limit, np.nanmedian(np.abs(values[0]))):
        near.set_ylim(limit - 1.5 * abs(depth), limit + 1.5 * abs(depth))
    near.ticklabel_format(axis="y", useOffset=False)
    whole.set_title("Eigenvalues of $H + H^*$" if before.is_impedance else "Singular values")
    near.set_title(f"The {'least' if before.is_impedance else 'largest'}, near the limit")
    legend_below(figure, list(entries.values()), list(entries))
    return saved(figure, path)


def _frequencies(resolvent: Resolvent, bands: tuple[Band, ...]) -> Matrix:
    edges = np.ravel(bands)
    marks = np.append(resolvent.rates, edges[(edges > 0) & np.isfinite(edges)])
    low, high = marks.min() / _BEYOND, min(marks.max() * _BEYOND, resolvent.top)
    inside = [np.linspace(*band, 21) for band in bands if np.isfinite(band[1])]
    grid = resolvent.merged(np.geomspace(low, high, _POINTS), resolvent.grid, *inside)
    return grid[(grid >= low) & (grid <= high)]
