"""Verdicts on passivity beside those of the plain CVXPY model, and the cost of repairs.

Exact arithmetic gives the truth. A cost is CPU time, in units of `nearest_stable(gaussian(20, 0))`.
Run: python -m experiments.benchmarks.passivity [--data FOLDER]
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

import dhconvex as dh
from dhconvex.convex.backend import _is_breakdown

from .passive_models import System, kyp_constraints, near_the_limit, vector_fit
from .timing import markdown_table

KINDS = "impedance", "scattering"
OUTCOMES = "right", "wrongly passive", "wrongly not passive", "undecided"
Case = tuple[System, str]


def dense(cond: float) -> Iterator[Case]:
    rooms = 1e-2, 1e-6, -1e-6, -1e-2
    for seed, (kind, dt, room, _) in enumerate(product(KINDS, (0.0, 0.3), rooms, range(3))):
        yield near_the_limit(seed, kind, room, 6, 2, dt, cond), kind


def fits() -> Iterator[Case]:
    """Each with poles up to 1e11 rad/s, as it is and with the loss that makes it passive."""
    for seed, kind in product(range(12), KINDS):
        (A, B, C, D, dt), _ = vector_fit(seed, kind, pairs=2)
        yield (A, B, C, D, dt), kind
        yield (
            (A, B, C, D + 20 * np.eye(2), dt)
            if kind == "impedance"
            else (A, B, 0.9 * C, 0.9 * D, dt),
            kind,
        )


def plain(solver: str, system: System, kind: str) -> bool | None:
    problem = cp.Problem(cp.Minimize(0), kyp_constraints(system, kind))
    try:
        problem.solve(solver, **({"max_iters": 10_000} if solver == "SCS" else {}))
    except BaseException as error:
        if not _is_breakdown(error):
            raise
    return {cp.OPTIMAL: True, cp.INFEASIBLE: False}.get(problem.status)


def ours(method: str, system: System, kind: str) -> bool | None:
    return dh.certify_passive(system, kind, method=method).passive


def verdicts() -> str:
    judges: dict[str, Callable[[System, str], bool | None]] = {
        **{name: partial(ours, name) for name in ("auto", "sdp", "riccati")},
        **{f"plain {name}": partial(plain, name) for name in ("CLARABEL", "SCS")},
    }
    groups = {f"dense, cond {cond:.0e}": dense(cond) for cond in (1, 1e3, 1e6)}
    rows = []
    for group, cases in (groups | {"vector fits": fits()}).items():
        counts = {name: Counter[str]() for name in judges}
        for case in cases:
            truth = ours("exact", *case)
            for name, judge in judges.items():
                answer = judge(*case)
                wrong = "wrongly passive" if answer else "wrongly not passive"
                counts[name][
                    "undecided" if answer is None else "right" if answer is truth else wrong
                ] += 1
        rows.append([group, *(" / ".join(str(c[k]) for k in OUTCOMES) for c in counts.values())])
    return f"{' / '.join(OUTCOMES)}\n\n{markdown_table(['Models', *judges], rows)}"


def repair_cases(data: Path | None) -> Iterator[tuple[str, Any, str, Any]]:
    """A model with no frequencies is repaired in its entries."""
    for kind, (pairs, ports) in product(KINDS, ((8, 2), (15, 4))):
        system, band = vector_fit(0, kind, pairs, ports)
        yield "seeded fit", system, kind, band
    for path in sorted((data / "passive").glob("*.npz")) if data else ():
        model = dict(np.load(path))
        for kind in KINDS[1:] if "frequencies" in model else KINDS:
            yield path.stem, [model[name] for name in "ABCD"], kind, model.get("frequencies")


def repairs(data: Path | None) -> str:
    dh.nearest_stable(dh.gallery.grcar(3))
    started = time.process_time()
    dh.nearest_stable(dh.gallery.gaussian(20, 0))
    unit, rows = time.process_time() - started, []
    for name, system, kind, band in repair_cases(data):
        metric, started = "entries" if band is None else "response", time.process_time()
        repair = dh.nearest_passive(system, kind, band, metric)
        cost = (time.process_time() - started) / unit
        figures = f"{repair.distance:.5g}", f"{repair.lower_bound:.5g}"
        rows.append([name, len(system[0]), kind, metric, *figures, cost])
    header = "Model", "n", "Kind", "Metric", "Distance", "Lower bound", "Cost"
    return f"{markdown_table(header, rows)}\n\nThe unit of cost is {unit:.2f} s."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder with more models in passive/*.npz")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    print(verdicts(), repairs(options.data), sep="\n\n")


if __name__ == "__main__":
    main()
