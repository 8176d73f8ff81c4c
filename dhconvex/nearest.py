"""The nearest stable matrix: the package's main call."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

from .adapters.libraries import recognise
from .adapters.options import read_problem
from .adapters.scalars import warn_caller
from .adapters.systems import own_E
from .controls import read_controls
from .converted import nearest_converted
from .descriptor import nearest_pair
from .errors import TransientWarning
from .history import StopReason
from .methods import find_method, method_for
from .regions import Region
from .result import Result, Step
from .solving import solve


def nearest_stable(
    A: Any,
    method: Any = "auto",
    *,
    E: Any = None,
    region: Region | None = None,
    margin: float = 0.0,
    max_growth: float | Literal["auto"] | None = None,
    free: Any = None,
    weights: Any = None,
    bounds: tuple[Any, Any] | None = None,
    objective: Callable[[Any], tuple[Any, Any]] | None = None,
    init: Any = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    tol: float | None = None,
    certify: bool = True,
    callback: Callable[[Step], Any] | None = None,
    progress: bool | None = None,
    solver: str | None = None,
) -> Result:
    """Find a stable matrix near A in the Frobenius norm, and prove it, with no tolerance.

    The answer is a local minimum. A stable or marginal A comes back unchanged. Ctrl-C returns the
    best answer so far.

    Args:
        A: A square array-like, a SciPy sparse matrix, or an object with poles: (A, B, C, D), a
            system, a polynomial, an `Autoregression`, or a model of statsmodels, pyMOR or PyDMD.
            `Result.system` is then the same kind of object.
        method: "auto", "graded", "modal", "fgm", "gradient", "bcd", "bcd-sdp", "succconv", "bfgs",
            a `convex.Formulation`, or a generator function of your own.
        E: An invertible matrix, for the descriptor system E·dx/dt = Ax. It stays as it is, and the
            eigenvalues, the peak and the proof are those of the pair (X, E).
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for a discrete-time system.
        margin: How far inside the region's boundary the eigenvalues must lie.
        max_growth: A bound, at least 1, on ‖exp(Xt)‖₂ for t ≥ 0, or on ‖Xᵏ‖₂ in discrete time.
            "auto" gives an answer to simulate: its measured peak is at most 30, or twice that of A
            with its unstable modes mirrored.
        free: A Boolean matrix. Entries where it is False stay as they are, bit for bit.
        weights: A positive matrix W, to minimise ‖W ∘ (A − X)‖ instead.
        bounds: A pair (lower, upper) of numbers or matrices, which X meets exactly. None or an
            infinity is no bound.
        objective: A smooth function f(X) -> (value, gradient) to minimise instead, from A.
        init: "identity", "convex", "random", a stable matrix, or an earlier result.
        starts: How many starting points to try. More may find a nearer minimum. "auto" adds one
            from modal's answer, and needs none if that answer meets the lower bound.
        seed: Seeds the random starts.
        executor: A `concurrent.futures` executor for the starts. It does not change the answer.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins. The time to prove the answer is not
            counted. Giving it lifts a method's default limit on steps.
        tol: The relative progress below which to stop. 0 runs to `max_iter` or `max_time`.
        certify: If False, return the method's last iterate as it is, with no proof. A stable A
            still comes back unchanged.
        callback: Called with each `Step`. Returning True stops the run.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.
        solver: "CLARABEL" or "SCS", for the methods and the start that solve SDPs.

    Raises:
        InputError: The matrix or an option cannot be used.
        SolveError: No matrix that meets `free`, `max_growth` or a formulation was found.

    Warns:
        TransientWarning: No `max_growth` was given, and the answer's peak is far above A's own.

    Example:
        >>> import dhconvex as dh
        >>> result = dh.nearest_stable([[1, 0], [0, -2]], margin=0.5)
        >>> result.X.diagonal().round(3)
        array([-0.5, -2. ])
        >>> result.certificate.verify(result.X)
        True
    """
    result = repaired(**locals())
    if max_growth is None and (caution := result._caution):
        warn_caller(caution, TransientWarning)
    return result


def repaired(A: Any, method: Any = "auto", **given: Any) -> Result:
    """`nearest_stable` for callers that show the result, and so need no warning of its growth."""
    started, objective = time.perf_counter(), given.get("objective")
    limits = map(given.get, ("max_growth", "free", "weights", "bounds"))
    result: Result
    model = recognise(A)
    A = model or A
    if (E := own_E(A, given.get("E"))) is not None:
        result = nearest_pair(A, method, {**given, "E": E})
    elif model is not None and model.is_converted:
        return nearest_converted(model, method, given)
    else:
        problem = read_problem(A, given["region"], given["margin"], *limits)
        chosen = (
            find_method(method) if objective is None else method_for(objective, method, problem)
        )
        result = solve(problem, chosen, read_controls(problem, chosen, started, given))
    if objective is not None and result.stop_reason is StopReason.FAILED:
        warn_caller(f"{result.notes[0]} The answer is the best one found before that.")
    return result if model is None else replace(result, system=model.rebuilt(result.X))
