"""Least stabilising gains on benchmark plants, against the best known.

The cost is CPU time, in units of `nearest_stable(gaussian(20, 0))`.
Run: python -m experiments.benchmarks.gains --data FOLDER
"""

import argparse
import csv
import json
import re
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import dhconvex as dh

from .timing import markdown_table

MARGIN, NEAR = 1e-4, 1.02


def cases(data: Path) -> Iterator[tuple[str, dict[str, Any], float]]:
    """Each problem's name, its arguments, and the least norm known."""
    with (data / "plants" / "gains.csv").open() as file:
        for row in csv.DictReader(file):
            plant = dict(np.load(data / "plants" / f"{row['plant']}.npz"), margin=MARGIN)
            if row["feedback"] == "state":
                del plant["C"]
            yield f"{row['plant']} {row['feedback']}", plant, float(row["best_known"])
    stiff = json.loads((data / "faults" / "stiff_feedback.json").read_text())
    yield "stiff state", {"A": stiff["A"], "B": stiff["B"], "margin": 1e-3}, 0.00437


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="a folder with plants/gains.csv")
    parser.add_argument("--only", default="", help="a regular expression for the problems' names")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    dh.nearest_stable(dh.gallery.grcar(3))
    started = time.process_time()
    dh.nearest_stable(dh.gallery.gaussian(20, 0))
    unit = time.process_time() - started
    rows, ratios, costs = [], [], []
    for name, plant, best in cases(options.data):
        if not re.search(options.only, name):
            continue
        started = time.process_time()
        try:
            found = dh.stabilizing_gain(**plant, seed=options.seed).norm
        except dh.SolveError:
            found = np.inf
        costs.append((time.process_time() - started) / unit)
        ratios.append(found / best)
        rows.append([name, len(plant["A"]), f"{found:.5g}", f"{ratios[-1]:.4f}", costs[-1]])
    print(markdown_table(["Plant", "n", "Norm", "Over best known", "Cost"], rows))
    print(
        f"\nOf {len(rows)}, {np.isfinite(ratios).sum()} are stabilised and "
        f"{sum(ratio <= NEAR for ratio in ratios)} are within 2% of the best known. "
        f"The median cost is {statistics.median(costs):.2f} units of {unit:.2f} s."
    )


if __name__ == "__main__":
    main()
