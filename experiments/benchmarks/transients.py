"""The nearest answer beside the one to simulate, each with its peak.

    python -m experiments.benchmarks.transients [--data FOLDER] [--only PATTERN]

The matrices are those of `distances`. "SciPy" is the peak that `expm`, or `matrix_power`, shows.
"""

import argparse
import re
from pathlib import Path

import numpy as np
import scipy.linalg

import dhconvex as dh
from dhconvex.linalg.basics import Matrix, norm
from dhconvex.proof.search.mirror import mirrored, peak_limit

from .distances import Case, cases
from .timing import markdown_table


def simulated(X: Matrix, is_discrete: bool) -> float:
    times = np.logspace(0 if is_discrete else -3, 6, 120)
    with np.errstate(all="ignore"):
        steps = [
            np.linalg.matrix_power(X, int(t)) if is_discrete else scipy.linalg.expm(t * X)
            for t in times
        ]
    return float(np.linalg.norm(steps, 2, (1, 2)).max()) if np.isfinite(steps).all() else np.inf


def row(case: Case) -> list[object]:
    A, region = case.A, case.region
    mirror, own = mirrored(A, region)
    nearest = dh.nearest_stable(A, region=region)
    tame = dh.nearest_stable(A, region=region, max_growth="auto")
    assert nearest.certificate is not None
    wild = f"{nearest.distance:.5g}", case.target, nearest.peak, nearest.certificate.growth_bound
    peaks = tame.peak, simulated(tame.X, region.is_discrete), peak_limit(own)
    distances = f"{tame.distance:.5g}", norm(A - mirror)
    return [case.name, *wild, nearest.seconds, *distances, *peaks, tame.seconds / nearest.seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds targets.csv")
    parser.add_argument("--only", default="", help="a regular expression for the matrices' names")
    arguments = parser.parse_args()
    rows = [row(case) for case in cases(arguments.data) if re.search(arguments.only, case.name)]
    header = ["Matrix", "Nearest", "Target", "Peak", "Bound", "Seconds", '"auto"', "Mirror", "Peak"]
    print(markdown_table([*header, "SciPy", "Limit", "Cost"], rows))


if __name__ == "__main__":
    main()
