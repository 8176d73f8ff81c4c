"""The front door: check the input, pick a solver, drive it, and prove the answer."""

import math
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .conclusion import conclude
from .errors import InputError, SolveError
from .history import Recorder, StopReason
from .inputs import as_count, as_number, as_seconds, as_solver
from .linalg.basics import Matrix, magnitude
from .linalg.threads import blas_threads
from .options import options_in_use, read_init, read_problem
from .problem import Candidate, Problem
from .proof.certificate import Certificate
from .proof.decide import decide
from .regions import Region
from .result import Result, Step
from .solvers.loop import Limits, ProgressBar, Run, drive
from .solvers.protocol import Iterate, Method, Setup
from .solvers.registry import check_options, find_method
from .solvers.starts import given_start, named_start
from .systems import is_system, with_state_matrix


def nearest_stable(
    A: Any,
    method: Any = "auto",
    *,
    region: Region | None = None,
    margin: float = 0.0,
    max_growth: float | None = None,
    free: Any = None,
    weights: Any = None,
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
    """Find a stable matrix near A in the Frobenius norm, and prove that it is stable as stored.

    The answer is a local minimum. A stable or marginal A comes back unchanged. Ctrl-C returns the
    best answer so far.

    Args:
        A: A square array-like, a SciPy sparse matrix, or a state-space system.
        method: "auto", "graded", "modal", "fgm", "gradient", "bcd", "bcd-sdp", "succconv", "bfgs",
            a `convex.Formulation`, or a generator function of your own.
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for a discrete-time system.
        margin: How far inside the region's boundary the eigenvalues must lie.
        max_growth: A bound, at least 1, on ‖exp(Xt)‖₂ for t ≥ 0, or on ‖Xᵏ‖₂ in discrete time.
        free: A Boolean matrix. Entries where it is False stay as they are, bit for bit.
        weights: A positive matrix W, to minimise ‖W ∘ (A − X)‖ instead.
        init: "identity", "convex", "random", a stable matrix, or an earlier result.
        starts: How many starting points to try. More may find a nearer minimum. "auto" adds one
            from modal's answer, and needs none if that answer meets the lower bound.
        seed: Seeds the random starts.
        executor: A `concurrent.futures` executor for the starts. It does not change the answer.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins. The proof comes on top.
        tol: The relative progress below which to stop. 0 runs to `max_iter` or `max_time`.
        certify: If False, return the method's last iterate as it is, with no proof. A stable A
            still comes back unchanged.
        callback: Called with each `Step`. Returning True stops the run.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.
        solver: "CLARABEL" or "SCS", for the methods and the start that solve SDPs.

    Raises:
        InputError: The matrix or an option cannot be used.
        SolveError: No matrix that meets `free`, `max_growth` or a formulation was found.
    """
    started = time.perf_counter()
    problem = read_problem(A, region, margin, max_growth, free, weights)
    chosen = find_method(method)
    init = None if init is None else read_init(init, problem.A)
    own_solver = None if init == "convex" else solver
    check_options(
        chosen,
        options_in_use(problem, init=init, starts=starts, executor=executor, solver=own_solver),
    )
    limits = _read_limits(chosen, problem.n, started, max_iter, max_time, tol)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}.")
    starts = None if starts is None else as_count(starts, "starts", least=1)
    if max_growth is not None and not problem.region.bounds_growth:
        warnings.warn(
            f"max_growth cannot be honoured: with {problem.region} a response may grow without "
            "bound. It limits only the condition number of the certificate's basis.",
            stacklevel=2,
        )
    seed, solver = as_count(seed, "seed"), as_solver(solver)

    with blas_threads(problem.n) as cores:
        setup = Setup(None, seed, starts, executor, limits.tol, solver, cores, limits.deadline)
        frame = _Frame.of(problem, chosen)
        own = None if chosen.literal else decide(problem.A, problem.region)
        certificate: Certificate | None
        if own is not None and (max_growth is None or own._condition <= max_growth):
            run, found = _no_run(problem, started), Candidate(problem.A, own.T)
            certificate = own if certify else None
        else:
            if problem.free is not None and not problem.free.any() and not chosen.literal:
                raise SolveError("free leaves no entry free, and the matrix itself is no answer.")
            given = init if isinstance(init, Candidate) else None
            init = init if given is None else given_start(problem, given)
            bar = ProgressBar(progress, chosen.name, limits.max_iter, frame.unit)
            run = _solve(problem, chosen, frame, init, setup, limits, bar, callback)
            if certify:
                finalists = [frame.restored(step) for step in _finalists(run)]
                try:
                    X, certificate = conclude(
                        problem, chosen, finalists, given, own is not None, setup.log
                    )
                except SolveError as error:
                    raise _no_answer(error, run) from None
                found = Candidate(X)
            else:
                found, certificate = frame.restored(run.last), None

    X = problem.masked(found.X)
    return Result._create(
        problem,
        replace(found, X=X),
        objective=run.last.value if chosen.literal else problem.objective(X),
        certificate=certificate,
        method=chosen.name,
        history=run.recorder.history(frame.unit),
        iterations=run.iterations,
        seconds=time.perf_counter() - started,
        stop_reason=run.stop_reason,
        restarts=setup.log.restarts,
        rejected_steps=setup.log.rejected_steps,
        notes=tuple(setup.log.notes),
        system=with_state_matrix(A, X) if is_system(A) else None,
    )


@dataclass(frozen=True)
class _Frame:
    """The solver sees (A − shift·I)/unit. The unit is a power of two, so scaling is exact."""

    shift: float
    unit: float

    @classmethod
    def of(cls, problem: Problem, method: Method) -> "_Frame":
        shift = 0.0 if "region" in method.honours else problem.region.interval[1]
        if not method.rescaled:
            return cls(shift, 1.0)
        shifted = problem.mapped(shift, 1.0)
        return cls(shift, magnitude(np.append(shifted.A, shifted.centre)))

    def restored(self, step: Iterate) -> Candidate:
        return step.build().mapped(self.unit, self.shift)


def _read_limits(
    method: Method, n: int, started: float, max_iter: Any, max_time: Any, tol: Any
) -> Limits:
    tol = method.tol if tol is None else as_number(tol, "tol", least=0)
    seconds = as_seconds(max_time)
    if max_iter is not None:
        max_iter = as_count(max_iter, "max_iter")
    elif seconds == math.inf:
        if tol == 0:
            raise InputError("tol=0 runs until a limit is met, so give max_iter or max_time too.")
        max_iter = method.max_iter(n) if method.max_iter else None
    return Limits(started, started + seconds, max_iter, tol, method.patience)


def _no_run(problem: Problem, started: float) -> Run:
    recorder = Recorder()
    recorder.add(0, time.perf_counter() - started, 0.0, 0.0)
    step = Iterate(0.0, lambda: Candidate(problem.A))
    return Run(step, stop_reason=StopReason.ALREADY_STABLE, recorder=recorder)


def _solve(
    problem: Problem,
    method: Method,
    frame: _Frame,
    init: str | Candidate | None,
    setup: Setup,
    limits: Limits,
    bar: ProgressBar,
    callback: Callable[[Step], Any] | None,
) -> Run:
    scaled = problem.mapped(frame.shift, frame.unit)
    if isinstance(init, Candidate):
        setup = replace(setup, start=init.mapped(1 / frame.unit, -frame.shift / frame.unit))
    elif init is not None:
        setup = replace(setup, start=named_start(scaled, init, setup))

    def watch(iteration: int, seconds: float, step: Iterate) -> Any:
        def matrix() -> Matrix:
            return frame.restored(step).X

        return callback and callback(Step(iteration, seconds, frame.unit * step.distance, matrix))

    run = drive(method.iterate(scaled, setup), limits, setup.log, bar, callback and watch)
    if run.stop_reason is StopReason.FINISHED and not (run.iterations or method.scripted):
        run.stop_reason = StopReason.STALLED
    return run


def _finalists(run: Run) -> list[Iterate]:
    """The best iterate first. A solver that proves as it goes has proven it, unless cut off."""
    best = run.best or run.last
    if run.proven is None:
        return [best]
    is_settled = run.stop_reason is StopReason.FINISHED or run.proven.value <= best.value
    return [run.proven] if is_settled else [best, run.proven]


def _no_answer(error: SolveError, run: Run) -> SolveError:
    """A run that was cut short is no evidence that there is no answer."""
    causes = {
        StopReason.MAX_ITER: "max_iter ran out",
        StopReason.MAX_TIME: "max_time ran out",
        StopReason.CALLBACK: "The callback stopped the run",
        StopReason.INTERRUPTED: "The run was interrupted",
    }
    if run.stop_reason not in causes:
        return error
    return SolveError(
        f"{causes[run.stop_reason]} before any matrix was found that could be proven."
    )
