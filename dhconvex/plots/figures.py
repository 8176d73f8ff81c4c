"""The figures of a result, a trade-off and a comparison."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..history import History
from ..linalg.basics import Matrix, norm
from ..proof.search.transients import Transient
from ..regions import Region
from ..summary import rounded_down
from .canvas import PlotPath, legend_below, new_figure, saved
from .convergence import Curve, draw_convergence, scale_distance
from .eigenvalues import AFTER, BEFORE, Spectrum, draw_close_up, draw_eigenvalues, needs_close_up
from .style import styles_of

# A logarithmic axis overflows on much more.
_LARGEST = 1e100


class Entry(NamedTuple):
    """One run of a comparison."""

    label: str
    method: str
    history: History
    distance: float


def plot_result(
    A: Matrix,
    X: Matrix,
    region: Region,
    history: History,
    method: str,
    path: PlotPath | None = None,
    gain: float | None = None,
    transient: Transient | None = None,
    pair_distance: float | None = None,
    objective: float | None = None,
) -> Figure:
    """The eigenvalues of A and X beside the convergence curve, which may be of a `gain`'s norm.

    Where the moves are too small to see in the complex plane, another panel spreads them out.
    With a `pair_distance`, A and X are a descriptor pair's state matrices, before and after.
    With the answer's `objective`, the curve is of that, since the distance need not fall.
    """
    before, after = np.linalg.eigvals(A), np.linalg.eigvals(X)
    spectra: list[Spectrum] = [(before, BEFORE), (after, AFTER)]
    is_close = needs_close_up(before, after, region)
    figure, panels = new_figure(2 + is_close + (transient is not None))
    handles = draw_eigenvalues(panels[0], spectra, region)
    panels[0].set_title("Eigenvalues")
    if transient is not None:
        _draw_transient(panels[-2], transient, region.is_discrete)
        if pair_distance is not None:
            panels[-2].set_ylabel("‖(E⁻¹X)ᵏ‖" if region.is_discrete else "‖exp(E⁻¹Xt)‖")
    if is_close:
        draw_close_up(panels[1], spectra, region)
        panels[1].set_title("Eigenvalues by distance from the boundary")
    style, distance = styles_of([method])[0], norm(A - X) if gain is None else gain
    distance = distance if pair_distance is None else pair_distance
    values, distance = (
        (history.distance, distance) if objective is None else (history.objective, objective)
    )
    # Until the default search has a first answer, its history holds only a placeholder.
    is_search = gain is not None or (method == "auto" and history.feasible.any())
    shown = history.feasible if is_search else slice(None)
    curve = Curve(history.iteration[shown], values[shown], style)
    handles += draw_convergence(panels[-1], [curve], level=distance)
    panels[-1].set_title("Convergence")
    labels = ["Input A", "Answer X", str(region), style.name, f"Answer: {distance:.6g}"]
    if pair_distance is not None:
        labels[:2] = "Input (A, E)", "Answer (X, E)"
    if objective is not None:
        panels[-1].set_ylabel("Objective")
    if gain is not None:
        labels[:2] = "Open loop", "Closed loop"
        panels[-1].set_ylabel("Norm of the gain ‖K‖")
    legend_below(figure, handles, labels)
    return saved(figure, path)


def _draw_transient(axes: Axes, transient: Transient, is_discrete: bool) -> None:
    is_shown = (transient.times > 0) & (transient.norms > 0) & (transient.norms < _LARGEST)
    times, norms = transient.times[is_shown], transient.norms[is_shown]
    axes.plot(times, norms, color=AFTER["color"])
    if transient.peak < _LARGEST:
        axes.axhline(transient.peak, color="#666666", linestyle="--", linewidth=1)
    top = min(max(norms.max(initial=1.0), 1.0), _LARGEST)
    axes.set(xscale="log", yscale="log" if top > 20 else "linear")
    axes.set_ylim((0.5, 2 * top) if top > 20 else (0.0, 1.15 * top))
    labels = ("Step k", "‖Xᵏ‖") if is_discrete else ("Time t", "‖exp(Xt)‖")
    axes.set(xlabel=labels[0], ylabel=labels[1], title=f"Transient: peak {transient.peak:.3g}")
    axes.grid(color="#E5E5E5")


def plot_trade_off(
    growth_bound: Matrix,
    distance: Matrix,
    lower_bound: float,
    path: PlotPath | None = None,
    *,
    reason: str = "",
    peak: Matrix | None = None,
) -> Figure:
    """Distance against the proven bound on transient growth, above the lower bound.

    An answer with no growth bound is a level line, and the legend gives the `reason` for that.
    """
    growth_bound, distance = np.asarray(growth_bound, float), np.asarray(distance, float)
    bounded = np.isfinite(growth_bound)
    figure, (axes,) = new_figure(1)
    handles: list[Artist] = []
    labels = []
    if bounded.any():
        handles += axes.plot(growth_bound[bounded], distance[bounded], "o-", color=AFTER["color"])
        labels.append("Proven bound")
        if peak is not None:
            look: dict[str, Any] = {"color": "#009E73", "markerfacecolor": "none"}
            handles += axes.plot(peak[bounded], distance[bounded], "s:", **look)
            labels.append("Measured peak")
    if not bounded.all():
        nearest = distance[~bounded].min()
        handles.append(axes.axhline(nearest, color=BEFORE["color"], linestyle="-."))
        labels.append(f"With no growth bound: {nearest:.4g}" + (f" ({reason})" if reason else ""))
    # A lower bound of 0 says nothing, and would cost the axis its logarithmic scale.
    if lower_bound > 0:
        handles.append(axes.axhline(lower_bound, color="#666666", linestyle="--", linewidth=1))
        labels.append(f"Lower bound: {rounded_down(lower_bound, 4)}")
        distance = np.append(distance, lower_bound)
    scale_distance(axes, distance)
    axes.set(xscale="log", xlabel="Transient growth", title="The cost of tame transients")
    axes.set_xlim(0.8, max(10.0, 2 * growth_bound[bounded].max(initial=1.0)))
    axes.grid(color="#E5E5E5")
    legend_below(figure, handles, labels)
    return saved(figure, path)


def plot_comparison(entries: Sequence[Entry], path: PlotPath | None = None) -> Figure:
    """Each run's best so far, against steps and against time. The legend gives the answers."""
    styles = styles_of(entry.method for entry in entries)
    runs = list(zip(entries, styles, strict=True))
    bests = [(entry.history, *_best_so_far(entry), style) for entry, style in runs]
    figure, (by_step, by_time) = new_figure(2)
    curves = [Curve(h.iteration[first:], best, style) for h, first, best, style in bests]
    handles = draw_convergence(by_step, curves)
    curves = [Curve(h.seconds[first:], best, style) for h, first, best, style in bests]
    draw_convergence(by_time, curves, seconds=True)
    labels = [
        f"{style.name if entry.label == entry.method else entry.label}: {entry.distance:.6g}"
        for entry, style in runs
    ]
    legend_below(figure, handles, labels)
    return saved(figure, path)


def _best_so_far(entry: Entry) -> tuple[int, Matrix]:
    """The first feasible point of the history, and from there the distance of the best one.

    A run with no feasible point is shown by its answer alone.
    """
    history = entry.history
    if not history.feasible.any():
        return -1, np.array([entry.distance])
    first = int(history.feasible.argmax())
    values = np.where(history.feasible, history.objective, np.inf)
    leaders = np.where(values == np.minimum.accumulate(values), np.arange(len(values)), 0)
    return first, history.distance[np.maximum.accumulate(leaders)[first:]]
