"""What the default solver costs, as ratios to FGM and to itself.

python -m experiments.benchmarks.default_cost [whole] [head-start] [discrete] [steps]
"""

import argparse
import math
from collections.abc import Callable
from functools import partial

import numpy as np

import dhconvex as dh
from dhconvex.gallery import gaussian
from dhconvex.linalg.basics import Matrix

from .. import published
from .distances import FAMILIES, gallery_matrix
from .timing import interleaved_minima, markdown_table

Table = tuple[list[str], list[list[object]]]

# FGM's cost is extrapolated from this many steps.
_FGM_SAMPLE = 1000
# FGM is given up once it has taken this many times as long as auto.
_PATIENCE = 500


def whole() -> Table:
    """A whole default call, with its proof, counted in FGM steps."""
    rows = []
    for n in (20, 50, 100):
        row: list[object] = [n]
        for family in FAMILIES:
            A = gallery_matrix(family.format(n))
            fgm = partial(dh.nearest_stable, A, "fgm", max_iter=_FGM_SAMPLE, tol=0, certify=False)
            least = interleaved_minima({"auto": partial(dh.nearest_stable, A), "fgm": fgm}, 2)
            row.append(_FGM_SAMPLE * least["auto"] / least["fgm"])
        rows.append(row)
    return ["n", *(family.partition("(")[0] for family in FAMILIES)], rows


def _seconds_to_reach(A: Matrix, error: float, method: str, limit: float) -> float:
    """From the start of the call. Infinite if the error is not reached within `limit` seconds."""
    history = dh.nearest_stable(
        A, method, max_time=limit, tol=0, certify=False, callback=lambda s: s.distance <= error
    ).history
    return float(history.seconds[-1]) if history.distance[-1] <= error else math.inf


def head_start() -> Table:
    """How much sooner auto passes the paper's final FGM error than FGM does."""
    rows: list[list[object]] = []
    for n in (10, 20, 50, 100):
        for kind in (1, 2):
            A, error = gallery_matrix(FAMILIES[kind - 1].format(n)), published.error(n, kind, "fgm")
            fast = min(_seconds_to_reach(A, error, "auto", 10.0) for _ in range(5))
            ratio = _seconds_to_reach(A, error, "fgm", _PATIENCE * min(fast, 1.0)) / fast
            rows.append(
                [n, kind, error, 1e3 * fast, ratio if ratio < math.inf else f"over {_PATIENCE}"]
            )
    return ["n", "Type", "Error", "auto, ms", "FGM / auto"], rows


def discrete() -> Table:
    """A call on the unit disk, over one on the half plane for the same matrix."""
    rows: list[list[object]] = []
    for n in (10, 20, 50):
        row: list[object] = [n]
        for family in FAMILIES[1:]:
            solve = partial(dh.nearest_stable, gallery_matrix(family.format(n)))
            least = interleaved_minima(
                {"disk": partial(solve, region=dh.Disk()), "plane": solve}, 2
            )
            row.append(least["disk"] / least["plane"])
        rows.append(row)
    return ["n", *(family.partition("(")[0] for family in FAMILIES[1:])], rows


def steps() -> Table:
    """The time of a graded step, and that time over n³ as a ratio to n = 100."""
    times = {}
    for n in (100, 200, 500, 1000):
        history = dh.nearest_stable(gaussian(n), "graded", max_iter=40, certify=False).history
        times[n] = float(np.median(np.diff(history.seconds)))
    rows: list[list[object]] = [
        [n, 1e3 * t, t / times[100] * (100 / n) ** 3] for n, t in times.items()
    ]
    return ["n", "Step, ms", "Step/n³"], rows


PARTS: dict[str, Callable[[], Table]] = {
    "whole": whole,
    "head-start": head_start,
    "discrete": discrete,
    "steps": steps,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    for name in names:
        print(
            PARTS[name].__doc__, markdown_table(*PARTS[name]()), sep="\n\n", end="\n\n", flush=True
        )


if __name__ == "__main__":
    main()
