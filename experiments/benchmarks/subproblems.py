"""What a repeated solve of a BCD subproblem costs, against the time inside the solver.

Run: python -m experiments.benchmarks.subproblems
"""

import math
import time
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from dhconvex import gallery
from dhconvex.convex.backend import SOLVERS
from dhconvex.convex.subproblems import ExactBlocks
from dhconvex.engine.protocol import Setup
from dhconvex.linalg.projections import project_dissipative

from .timing import markdown_table

TARGET = 1.3
# Rounds timed at each size. One solve by Clarabel takes seconds at n = 50.
ROUNDS = {20: 10, 50: 2}


def measure(n: int, solver: str, rounds: int) -> Iterator[list[object]]:
    """A row for each block, over the first rounds of BCD on the Grcar matrix.

    The parameters change at every solve, as in a real run, and both clocks time the same calls.
    """
    A = gallery.grcar(n)
    D, Q = project_dissipative(A), np.eye(n)
    blocks = ExactBlocks(n, Setup(solver=solver))
    timed: dict[str, list[tuple[float, float]]] = {"Q": [], "(J, R)": []}
    for _ in range(1 + rounds):
        for name, times in timed.items():
            started, inside = time.perf_counter(), blocks.seconds
            if name == "Q":
                Q = blocks.best_q(A, D, Q)
            else:
                D = blocks.best_d(A, Q, D)
            times.append((time.perf_counter() - started, blocks.seconds - inside))
    for name, times in timed.items():
        # The first round compiles.
        whole, inside = (math.fsum(column) / rounds for column in zip(*times[1:], strict=True))
        ratio = whole / inside
        yield [
            n,
            solver,
            name,
            1e3 * whole,
            1e3 * inside,
            ratio,
            "yes" if ratio <= TARGET else "no",
        ]


def main() -> None:
    header = ["n", "solver", "block", "whole, ms", "in solver, ms", "ratio", f"at most {TARGET}"]
    with threadpool_limits(1):
        rows = [row for n in ROUNDS for solver in SOLVERS for row in measure(n, solver, ROUNDS[n])]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
