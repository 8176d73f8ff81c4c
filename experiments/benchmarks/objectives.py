"""Sign constraints and users' objectives: distances, and cost beside a plain call.

    python -m experiments.benchmarks.objectives [--data FOLDER]

FOLDER holds faults/hawkes.json and faults/connectome.json. Without it those two rows are left out.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import dhconvex as dh
from dhconvex.gallery import gaussian, uniform
from dhconvex.linalg.basics import Matrix

from .timing import interleaved_minima, markdown_table


def sign_rows(data: Path | None, unit: float) -> Iterator[list[object]]:
    cases: list[tuple[str, Matrix, dh.Region, float]] = [
        ("2·ones(2, 2)", 2 * np.ones((2, 2)), dh.Disk(), 2.4495),
        ("uniform(50, 0)/10", uniform(50, 0) / 10, dh.Disk(), 1.3744),
        ("gaussian(30, 0)", gaussian(30, 0), dh.HalfPlane(), 24.151),
    ]
    for name, within, known in (
        ("hawkes", dh.Disk(0.95), 4.619),
        ("connectome", dh.HalfPlane(), 5.49),
    ):
        if data is not None:
            A = json.loads((data / "faults" / f"{name}.json").read_text())["A"]
            cases.append((name, np.array(A), within, known))
    for name, A, region, known in cases:
        lower = 0 if region.is_discrete else np.where(np.eye(len(A)), -np.inf, 0)
        result = dh.nearest_stable(A, region=region, bounds=(lower, None))
        kind = f"X ≥ 0, {region}" if region.is_discrete else "Metzler"
        yield [name, kind, f"{result.distance:.5g}", str(known), result.seconds / unit]


def squared(A: Matrix, scale: float) -> Callable[[Matrix], tuple[float, Matrix]]:
    return lambda X: (scale * np.sum((X - A) ** 2), 2 * scale * (X - A))


def function_rows(unit: float) -> Iterator[list[object]]:
    for n in 5, 10, 20, 50:
        A = gaussian(n, n)
        small, large = (dh.nearest_stable(A, objective=squared(A, s)) for s in (1e-6, 1e6))
        results = small, large, dh.nearest_stable(A, max_growth=100)
        yield [n, *(f"{result.distance:.5g}" for result in results), large.seconds / unit]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder with faults/ in it")
    data = parser.parse_args().data
    unit = interleaved_minima({0: lambda: dh.nearest_stable(gaussian(20, 0))})[0]
    header = ["Matrix", "Constraint", "Distance", "Best known", "Cost"]
    print(markdown_table(header, sign_rows(data, unit)), end="\n\n")
    header = ["n", "1e-6·‖A − X‖²", "1e6·‖A − X‖²", "max_growth=100", "Cost"]
    print(markdown_table(header, function_rows(unit)))


if __name__ == "__main__":
    main()
