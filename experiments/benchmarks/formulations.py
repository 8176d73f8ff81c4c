"""Formulations: the objectives that they reach, and their cost beside a plain call.

    python -m experiments.benchmarks.formulations [--data FOLDER] [--large]

FOLDER holds faults/, passive/ and plants/. Without it the rows that need them are left out.
"""

import argparse
import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

import dhconvex as dh
from dhconvex.convex import Formulation
from dhconvex.gallery import gaussian, grcar
from dhconvex.linalg.basics import Matrix

from .timing import interleaved_minima, markdown_table

L1 = Formulation(lambda v: cp.sum(cp.abs(v.A - v.X)))


class Case(NamedTuple):
    """`reference` is the best figure from elsewhere, for the objective to this `power`."""

    name: str
    A: Matrix
    model: Formulation
    reference: float | str = ""
    margin: float = 0.0
    power: float = 1.0


def feedback(B: Matrix, C: Matrix) -> Formulation:
    K = cp.Variable((B.shape[1], len(C)))
    return Formulation(lambda v: cp.norm(K, "fro"), lambda v: [v.A + B @ K @ C == v.X])


def generator(n: int) -> Formulation:
    return Formulation(
        constraints=lambda v: [cp.sum(v.X, axis=1) == 0, cp.multiply(1 - np.eye(n), v.X) >= 0]
    )


def positive_real(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> Formulation:
    F, P, S = cp.Variable(B.shape), cp.Variable(B.shape), cp.Variable(D.shape)
    return Formulation(
        lambda v: sum(map(cp.sum_squares, [A - v.X, B - (F - P), C - (F + P).T @ v.Q, D - S])),
        lambda v: [cp.bmat([[v.R, P], [P.T, S]]) >> 0],
        with_jr=[F, P, S],
    )


def l1_cases(large: bool) -> Iterator[Case]:
    yield Case("l1, grcar(6)", grcar(6), L1, 6.035)
    for n, reference in (10, 4.65), (20, 26.6), (50, 160.2):
        yield Case(f"l1, gaussian({n}, 0)", gaussian(n, 0), L1, reference)
    if large:
        yield Case("l1, gaussian(100, 0)", gaussian(100, 0), L1)


def data_cases(data: Path) -> Iterator[Case]:
    def fault(name: str, key: str) -> Matrix:
        return np.array(json.loads((data / "faults" / f"{name}.json").read_text())[key])

    A, B = fault("stiff_feedback", "A"), fault("stiff_feedback", "B")
    yield Case("stiff feedback", A, feedback(B, np.eye(len(A))), 0.00437, margin=1e-3)
    yield Case("Markov generator", fault("generator", "A"), generator(4), 0.0043405)
    system = np.load(data / "passive" / "gillis_sharma.npz")
    model = positive_real(*(system[name] for name in "ABCD"))
    yield Case("positive real", system["A"], model, 0.6418, power=0.5)
    for row in csv.DictReader((data / "plants" / "gains.csv").read_text().splitlines()):
        if row["feedback"] == "output":
            plant = np.load(data / "plants" / f"{row['plant']}.npz")
            name, model = f"output feedback, {row['plant']}", feedback(plant["B"], plant["C"])
            yield Case(name, plant["A"], model, float(row["best_known"]), margin=1e-4)


def measure(case: Case, unit: float) -> list[Any]:
    try:
        result = dh.nearest_stable(case.A, case.model, margin=case.margin)
    except dh.SolveError:
        return [case.name, "failed", str(case.reference), "", "", ""]
    assert result.certificate is not None
    value, verdict = f"{result.objective**case.power:.5g}", result.certificate.verdict
    return [case.name, value, str(case.reference), verdict, result.algorithm, result.seconds / unit]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder with faults/, passive/ and plants/")
    parser.add_argument("--large", action="store_true", help="add n = 100")
    given = parser.parse_args()
    unit = interleaved_minima({0: lambda: dh.nearest_stable(gaussian(20, 0))})[0]
    cases = [*l1_cases(given.large), *(data_cases(given.data) if given.data else ())]
    header = ["Model", "Objective", "Reference", "Verdict", "Algorithm", "Cost"]
    print(markdown_table(header, (measure(case, unit) for case in cases)))


if __name__ == "__main__":
    main()
