"""Eigenvalues against their region: in the complex plane, and by distance from the boundary."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..linalg.basics import Matrix
from ..regions import Region

# Eigenvalues, and the keyword arguments of `Axes.plot` that mark them.
Spectrum = tuple[Matrix, Mapping[str, Any]]

BEFORE = {"marker": "o", "color": "#D55E00", "markerfacecolor": "none", "markersize": 7}
AFTER = {"marker": ".", "color": "#0072B2", "markersize": 6}
_INSIDE, _BOUNDARY = "#E6EFF5", "#666666"
_GRID_POINTS = 300
_PADDING = 0.08
# A marker covers about this fraction of a panel, and hides any smaller move.
_MARKER_WIDTH = 0.03
# Computed eigenvalues are noise below this fraction of the largest.
_NOISE = 1e-13
# A logarithmic axis reaches this far below the largest move, and has this many ticks at most.
_SMALLEST_MOVE = 1e-7
_MOST_TICKS = 7


def draw_eigenvalues(axes: Axes, spectra: Sequence[Spectrum], region: Region) -> list[Artist]:
    """Draw the complex plane with the region shaded. Returns the handles, the region's last."""
    across, up = _view(np.concatenate([z for z, _ in spectra]), region)
    x, y = np.linspace(*across, _GRID_POINTS), np.linspace(*up, _GRID_POINTS)
    excess = region.excess(x + 1j * y[:, None])
    excess /= np.abs(excess).max()
    axes.contourf(x, y, excess, levels=[-2, 0], colors=[_INSIDE])
    axes.contour(x, y, excess, levels=[0], colors=[_BOUNDARY], linewidths=0.8)
    handles = [_mark(axes, z.real, z.imag, look) for z, look in spectra]
    axes.set(xlim=across, ylim=up, xlabel="Real part", ylabel="Imaginary part")
    axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    axes.locator_params(nbins=_MOST_TICKS - 1)
    if any(face.is_bounded for face in region.faces):
        axes.set_box_aspect(1)
    return [*handles, Patch(facecolor=_INSIDE, edgecolor=_BOUNDARY, linewidth=0.8)]


def needs_close_up(before: Matrix, after: Matrix, region: Region) -> bool:
    """Whether the complex plane hides a move, or heaps most eigenvalues on one spot."""
    (left, right), _ = _view(np.concatenate([before, after]), region)
    hidden = _MARKER_WIDTH * (right - left)
    excess = region.excess(before)
    moves = excess[excess > _NOISE * np.abs(before).max()]
    if moves.size:
        # Among many visible moves, a few slight ones are not worth a panel.
        return bool(np.quantile(moves, 0.25, method="lower") < hidden)
    return bool(excess.any() and np.median(np.abs(excess)) < hidden)


def draw_close_up(axes: Axes, spectra: Sequence[Spectrum], region: Region) -> None:
    """Draw how far each eigenvalue is from the boundary, on a scale that shows every decade.

    The first spectrum is the input's: its eigenvalues outside the region set the scale.
    """
    everything = np.concatenate([z for z, _ in spectra])
    noise = _NOISE * np.abs(everything).max()
    excess, first = region.excess(everything), region.excess(spectra[0][0])
    outside = first > noise
    _log_axis(axes, "x", excess, first[outside] if outside.any() else first, noise)
    height: Any = np.angle if region.is_discrete else np.imag
    label = "Angle in radians" if region.is_discrete else "Imaginary part"
    heights = height(everything)
    slowest = np.abs(heights[np.abs(heights) > noise])
    if slowest.size and np.median(slowest) < _MARKER_WIDTH * np.ptp(heights):
        _log_axis(axes, "y", heights, height(spectra[0][0]), noise)
    for z, look in spectra:
        _mark(axes, region.excess(z), height(z), look)
    axes.axvspan(axes.get_xlim()[0], 0, color=_INSIDE, linewidth=0, zorder=0)
    axes.axvline(0, color=_BOUNDARY, linewidth=0.8, zorder=1)
    axes.set(xlabel="Distance beyond the boundary (log scale)", ylabel=label)


def _mark(axes: Axes, x: Matrix, y: Matrix, look: Mapping[str, Any]) -> Artist:
    return axes.plot(x, y, **{**look, "linestyle": "none"})[0]


def _view(z: Matrix, region: Region) -> tuple[tuple[float, float], tuple[float, float]]:
    """Limits that hold every eigenvalue and the region's ends. They are square around a disk."""
    ends = [end for end in region.interval if math.isfinite(end)]
    left, right = min(z.real.min(), *ends), max(z.real.max(), *ends)
    if len(ends) == 1:
        # Some of the region shows even when every eigenvalue is outside it.
        left = min(left, ends[0] - (right - ends[0]) / 4)
    half_width, half_height = (right - left) / 2, np.abs(z.imag).max()
    size = max(half_width, half_height, _NOISE * abs(right)) or 1.0
    if radii := [face.length for face in region.faces if face.is_bounded]:
        half_width = half_height = max(half_width, half_height, min(radii))
    half_width, half_height = (
        (1 + 2 * _PADDING) * (half if half > _NOISE * size else size)
        for half in (half_width, half_height)
    )
    middle = (left + right) / 2
    return (middle - half_width, middle + half_width), (-half_height, half_height)


def _log_axis(
    axes: Axes, which: Literal["x", "y"], values: Matrix, wanted: Matrix, noise: float
) -> None:
    """Make an axis logarithmic on both sides of 0, down to the smallest of `wanted`."""
    sizes = np.abs(wanted[np.abs(wanted) > noise])
    if not sizes.size:
        sizes = np.array([np.abs(values).max() or 1.0])
    lowest = math.floor(math.log10(max(sizes.min(), _SMALLEST_MOVE * sizes.max())))
    linear = 10.0**lowest
    reaches = max(-values.min(), linear), max(values.max(), linear)
    below, above = (math.floor(math.log10(3 * reach)) - lowest + 1 for reach in reaches)
    stride = math.ceil((below + above) / (_MOST_TICKS - 1))
    getattr(axes, f"set_{which}scale")("symlog", linthresh=linear, linscale=stride)
    axis = axes.xaxis if which == "x" else axes.yaxis
    ticks = [-linear * 10.0**k for k in range(0, below, stride)][::-1]
    axis.set_ticks([*ticks, 0.0, *(linear * 10.0**k for k in range(0, above, stride))])
    axis.set_ticks([], minor=True)
    room = 3.0**stride
    axes.set(**{f"{which}lim": (-room * reaches[0], room * reaches[1])})
