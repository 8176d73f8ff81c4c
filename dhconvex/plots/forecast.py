"""The figure of a fitted model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..linalg.basics import Matrix
from ..objectives.preview import Preview
from ..regions import Region
from .canvas import PlotPath, legend_below, new_figure, saved, shortened
from .eigenvalues import AFTER, BEFORE, draw_eigenvalues

# The axes show the samples and the model with this much room. Least squares may leave them.
_ROOM = 0.25
_LONGEST_NAME = 20


def plot_fit(
    preview: Preview, names: Sequence[str], A: Matrix, region: Region, path: PlotPath | None
) -> Figure:
    """A strip for each of the first few variables, beside the eigenvalues."""
    figure, (whole, plane) = new_figure(2)
    grid = whole.get_subplotspec().subgridspec(len(names), 1)  # type: ignore[union-attr]
    whole.remove()
    strips = grid.subplots(sharex=True, squeeze=False)[:, 0]
    steps = np.arange(1, len(preview.samples) + 1)
    for j, (axes, name) in enumerate(zip(strips, names, strict=True)):
        samples, model, plain = (curve[:, j].real for curve in preview[1:4])
        low, high = min(samples.min(), model.min()), max(samples.max(), model.max())
        room = _ROOM * (high - low) or abs(high) or 1.0
        plain = np.where(np.abs(plain - low) < 100 * room, plain, np.nan)
        lines = [
            *axes.plot(steps, samples, color="#999999", linewidth=2.5),
            *axes.plot(steps, plain, color=BEFORE["color"], linewidth=1, linestyle="--"),
            *axes.plot(steps, model, color=AFTER["color"], linewidth=1.3),
        ]
        axes.set_ylim(low - room, high + room)
        axes.set_ylabel(
            shortened(name, _LONGEST_NAME), parse_math=False, usetex=False, size="small"
        )
    what = "Derivatives" if preview.shows_rates else "Free run over the last samples"
    strips[0].set_title(what + " (real parts)" * np.iscomplexobj(preview.samples))
    strips[-1].set_xlabel("Sample" if preview.shows_rates else "Steps ahead")
    figure.align_ylabels(strips)
    spectra = [(preview.poles, BEFORE), (np.linalg.eigvals(A), AFTER)]
    *marks, shading = draw_eigenvalues(plane, spectra, region)
    plane.set_title("Eigenvalues")
    handles = [lines[0], (lines[1], marks[0]), (lines[2], marks[1]), shading]
    labels = ["Samples", "Least squares", "Stable fit", str(region)]
    legend_below(figure, handles, labels)  # type: ignore[arg-type]
    return saved(figure, path)
