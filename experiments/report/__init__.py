"""Turn saved runs into figures, CSV files and a README. Nothing here solves anything."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from dhconvex.io.atomic import atomic_write

from ..plan import Profile
from ..store import Store
from . import charts, curves, page
from .readme import readme
from .results import Results
from .spreadsheets import spreadsheets


def write_report(profile: Profile, store: Store, folder: Path) -> Results:
    """Write everything that the profile plans. What has no saved run shows as missing."""
    results = Results.load(profile, store)
    for name, text in (spreadsheets(results) | {"README.md": readme(results)}).items():
        with atomic_write(folder / name) as file:
            file.write(text.encode())
    with matplotlib.style.context(page.LOOK, after_reset=True):
        for name, figure in _figures(results):
            page.save(figure, folder / name)
    return results


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    tables, head_to_head = results["tables"], results["head-to-head"]
    for n in tables.values("n"):
        yield f"convergence_n{n}", curves.convergence(tables, n)
    yield "eigenvalues", charts.eigenvalues(tables)
    yield "random", charts.random(results["random"])
    yield "head_to_head_time", curves.head_to_head(head_to_head, "seconds")
    yield "head_to_head_iterations", curves.head_to_head(head_to_head, "iteration")
    yield "head_to_head_eigenvalues", charts.head_to_head_eigenvalues(head_to_head)
    yield "scaling", charts.scaling(results["scaling"])
    yield "starts", curves.starts(results["starts"])
    yield "auto", curves.auto(tables)
