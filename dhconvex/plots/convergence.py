"""Convergence curves, on axes that suit the range of their values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..engine.protocol import Style
from ..linalg.basics import Matrix

# Values that span more than this factor get a logarithmic axis.
_WIDE = 10.0
# A start that is this many times what follows is left off the top, or it would flatten the rest.
_FAR_START = 100.0
# More steps than this get a logarithmic axis.
_MANY_STEPS = 50
_MARKER_SPACING = 0.15
# A linear axis spans at least this fraction of its values, or rounding would look like a jump.
_LEAST_SPAN = 0.01


class Curve(NamedTuple):
    """Distance against steps or seconds."""

    x: Matrix
    distance: Matrix
    style: Style


def draw_convergence(
    axes: Axes, curves: Sequence[Curve], *, seconds: bool = False, level: float | None = None
) -> list[Artist]:
    """Draw the curves, and a rule at `level` if given. Returns their handles, the rule's last."""
    handles: list[Artist] = []
    for x, distance, style in curves:
        # A short curve has a mark at every step. A long one's marks may miss its end.
        every = _MARKER_SPACING if len(x) > _MANY_STEPS else None
        handles += axes.plot(x, distance, **style.line, markevery=every, markersize=4)
        axes.plot(x[-1:], distance[-1:], **style.line, markersize=7)
    values = np.concatenate([curve.distance for curve in curves])
    if level is not None:
        handles.append(axes.axhline(level, color="#666666", linestyle=":", linewidth=1))
        values = np.append(values, level)
    _scale_progress(axes, np.concatenate([curve.x for curve in curves]), seconds)

    values = values[np.isfinite(values)]
    settled = max(level or 0.0, *(_settled(curve) for curve in curves))
    if values.size and values.min() >= 0 and 0 < _FAR_START * settled < values.max():
        note = f"from {values.max():.3g}, off the top"
        axes.annotate(note, (0.97, 0.97), xycoords="axes fraction", ha="right", va="top")
        top = _WIDE * settled
        scale_distance(axes, np.append(values[values < top], top))
        axes.set_ylim(values.min() / 1.3, top)
    else:
        scale_distance(axes, values)
    axes.grid(color="#E5E5E5")
    return handles


def scale_distance(axes: Axes, values: Matrix) -> None:
    """Label the vertical axis, and make it logarithmic if the values span a wide range."""
    axes.set_ylabel("Distance ‖A − X‖")
    positive = values[values > 0]
    if values.size and values.min() < 0:
        return
    if not positive.size:
        axes.set(ylim=(-0.05, 1), yticks=[0])
    elif positive.max() <= _WIDE * positive.min():
        axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 4), useMathText=True)
        if np.ptp(values) < (span := _LEAST_SPAN * positive.max()):
            middle = (values.min() + values.max()) / 2
            axes.set_ylim(middle - 0.55 * span, middle + 0.55 * span)
    elif positive.size == values.size:
        axes.set_yscale("log")
    else:
        axes.set_yscale("symlog", linthresh=positive.min())
        axes.set_ylim(-0.3 * positive.min(), 2 * positive.max())


def _settled(curve: Curve) -> float:
    """The largest distance once the first steps, the square root of their number, are over."""
    later = curve.distance[int(np.sqrt(len(curve.distance) - 1)) :]
    return float(later[np.isfinite(later)].max(initial=0.0))


def _scale_progress(axes: Axes, x: Matrix, seconds: bool) -> None:
    axes.set_xlabel("Seconds" if seconds else "Steps")
    if seconds:
        if x.max() > _WIDE * x[x > 0].min(initial=np.inf):
            axes.set_xscale("log")
    elif x.max() > _MANY_STEPS:
        # Linear up to 1, so that the start, step 0, has a place.
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set_xlim(-0.3, 1.5 * x.max())
    else:
        last = max(x.max(), 1)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlim(-0.05 * last, 1.05 * last)
