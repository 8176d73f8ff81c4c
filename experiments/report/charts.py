"""The figures of eigenvalues, of the random study, and of cost against n."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from dhconvex import HalfPlane
from dhconvex.plots.eigenvalues import draw_eigenvalues

from .. import published
from ..measure import matrix
from . import page
from .names import NAMES, STYLES, type_name
from .results import Study

_HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markersize": 5}
_INPUT = {"linestyle": "none", "marker": "+", "color": "#444444", "markersize": 5}


def eigenvalues(tables: Study) -> Figure:
    """The paper's figure: the answers of FGM and of the rivals for type 1 and n = 10."""
    case = tables.where(n=10, type=1, label=published.RANDOM_METHODS)
    figure, panels = page.grid(1, len(case), height=2.9, sharey=True)
    _draw_spectra(panels[0], case, ", ")
    _label_spectra(figure, case)
    return figure


def head_to_head_eigenvalues(study: Study) -> Figure:
    """A row for each type at the smallest size, and a column for each method."""
    n = min(study.values("n"))
    cases = study.where(n=n).cases()
    figure, panels = page.grid(len(cases), len(cases[0]), height=4.2, sharey="row")
    for row, case in zip(panels, cases, strict=True):
        _draw_spectra(row, case, "\n")
        row[0].set_ylabel(f"{type_name(case.values('type')[0])}, n = {n}")
        for axes in row:
            axes.locator_params(axis="x", nbins=3)
    _label_spectra(figure, cases[0])
    return figure


def _draw_spectra(row: list[Axes], case: Study, separator: str) -> None:
    """One panel a record, all with the same view. The title gives the method, then its error."""
    run = next(iter(case)).run
    before = np.linalg.eigvals(matrix(run.type, run.n, run.seed))
    spectra = [np.reshape(record.eigenvalues, (-1, 2)) @ [1, 1j] for record in case]
    unseen = (np.concatenate(spectra), {"visible": False})
    for axes, record, after in zip(row, case, spectra, strict=True):
        look = STYLES[record.run.label].line | _HOLLOW
        draw_eigenvalues(axes, [(before, _INPUT), (after, look), unseen], HalfPlane())
        error = f"{separator}error {record.error:.3f}" if record.done else ""
        axes.set(title=NAMES[record.run.label] + error, xlabel="", ylabel="")
        axes.grid(False)
        page.note_gaps(axes, [record])


def _label_spectra(figure: Figure, case: Study) -> None:
    figure.supxlabel("Real part (the stable half plane is shaded)")
    figure.supylabel("Imaginary part")
    looks = {NAMES[label]: STYLES[label].line | _HOLLOW for label in case.values("label")}
    page.legend(figure, {"A": _INPUT} | looks)


def random(study: Study) -> Figure:
    """Performance profiles: a curve's height at 1 is the method's share of the wins."""
    figure, panels = page.grid(1, len(published.RANDOM_TYPES), height=2.9, sharey=True)
    labels = study.values("label")
    for axes, type in zip(panels[0], published.RANDOM_TYPES, strict=True):
        whole = [case for case in study.where(type=type).cases() if not case.gaps]
        if whole:
            errors = np.array([[record.error for record in case] for case in whole])
            ratios = np.sort(errors / errors.min(axis=1, keepdims=True), axis=0)
            for label, own in zip(labels, ratios.T, strict=True):
                x = np.unique([1.0, *own, ratios.max()])
                share = 100 * np.searchsorted(own, x, side="right") / len(own)
                axes.step(x, share, where="post", **STYLES[label].line, markevery=[0])
        title = f"{type_name(type)}, n = {published.RANDOM_SIZE}, {len(whole)} matrices"
        axes.set(title=title, xlabel="Error / least error of the three", ylim=(-3, 103))
        axes.locator_params(axis="x", nbins=5)
        page.note_gaps(axes, study.where(type=type))
    panels[0, 0].set_ylabel("Matrices within that factor (%)")
    page.legend(figure, {NAMES[label]: STYLES[label].line for label in labels})
    return figure


def scaling(study: Study) -> Figure:
    figure, panels = page.grid(1, 2, height=3.1)
    quantities = {"step_seconds": "Time per iteration (s)", "peak_mb": "Peak process memory (MB)"}
    for axes, (quantity, ylabel) in zip(panels[0], quantities.items(), strict=True):
        for label in study.done.values("label"):
            runs = study.done.where(label=label)
            values = [getattr(record, quantity) for record in runs]
            axes.plot(runs.values("n"), values, **STYLES[label].line)
        if any(getattr(record, quantity) > 0 for record in study.done):
            axes.set(xscale="log", yscale="log")
            _plain_ticks(axes.xaxis)
            if quantity == "peak_mb":
                _plain_ticks(axes.yaxis)
                axes.set_ylim(bottom=0.8 * axes.dataLim.ymin)
        axes.set(xlabel="Size n", ylabel=ylabel)
        page.note_gaps(axes, study)
    page.legend(figure, {NAMES[label]: STYLES[label].line for label in study.values("label")})
    return figure


def _plain_ticks(axis: Axis) -> None:
    """Over a decade or two, powers of ten would leave too few ticks."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,.0f}")
    axis.set_minor_formatter("")
