"""The least feedback gain that makes a plant stable."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from .adapters.plants import read_plant
from .adapters.systems import matrix_and_region
from .controls import read_controls
from .linalg.basics import frozen, norm
from .problem import Problem
from .proof.verdict import Verdict
from .regions import Region
from .result import Step
from .results.gain import Gain
from .solvers.feedback import GainSearch
from .solving import solve

_MARGINAL = "The plant is marginal as it is, so the gain is 0. Give a margin to make it decay."


def stabilizing_gain(
    A: Any,
    B: Any = None,
    C: Any = None,
    region: Region | None = None,
    margin: float = 0.0,
    free: Any = None,
    *,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callable[[Step], Any] | None = None,
    progress: bool | None = None,
) -> Gain:
    """Find a small gain K that makes A − BKC stable, and prove that it does.

    The gain is a local minimum of the Frobenius norm, so it leaves eigenvalues just inside the
    region: ask for the decay that you need. A stable or marginal plant gets K = 0. Ctrl-C returns
    the best gain so far.

    Args:
        A: A square array-like, or a state-space system, which also gives B and C.
        B: The input matrix. A vector is one input.
        C: The output matrix. By default a system's own, or else I, for state feedback.
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for a discrete-time system.
        margin: How far inside the region's boundary the eigenvalues must lie.
        free: A Boolean matrix of K's shape. K is exactly 0 where it is False.
        starts: How many starting points to try. More may find a smaller gain.
        seed: Seeds the random starts.
        executor: A `concurrent.futures` executor for the starts. It does not change the answer.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins.
        callback: Called with each `Step`, whose `distance` is the least norm so far, or 0 before
            there is one. Returning True stops the run.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.

    Raises:
        InputError: A matrix or an option cannot be used.
        SolveError: No gain can move an unstable mode, which the message names; or none was found.

    Example:
        >>> import dhconvex as dh
        >>> gain = dh.stabilizing_gain([[0, 1], [2, -1]], [0, 1], C=[1, 0])
        >>> print(f"{gain.norm:.3f}", gain.certificate.verify(gain.X))
        2.000 True
    """
    given, started = dict(locals()), time.perf_counter()
    matrix, region = matrix_and_region(A, region, margin)
    problem = Problem(read_plant(A, matrix, B, C, free), region)
    search = GainSearch(problem)
    run = solve(problem, search.method, read_controls(problem, search.method, started, given))
    assert run.certificate is not None
    is_marginal = run.certificate.verdict is Verdict.MARGINAL
    shared = ("X", "certificate", "region", "history", "iterations", "seconds", "stop_reason")
    return Gain(
        K=frozen(search.K),
        norm=norm(search.K),
        notes=(*run.notes, _MARGINAL) if is_marginal else run.notes,
        _run=run,
        **{name: getattr(run, name) for name in shared},
    )
