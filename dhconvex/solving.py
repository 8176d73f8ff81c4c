"""A problem and a method in, a proven answer out: what every front door calls."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .engine.conclusion import conclude
from .engine.loop import Limits, ProgressBar, Run, drive
from .engine.protocol import Iterate, Method, Setup
from .engine.starts import Start, given_start
from .errors import SolveError, spelled
from .history import StopReason
from .linalg.basics import Matrix, magnitude, norm
from .linalg.threads import blas_threads
from .problem import Candidate, Problem
from .proof.certificate import Certificate
from .proof.decide import decide
from .regions import Region
from .result import Result, Step

# A run that was cut short is no evidence that there is no answer. A limit has its option's name.
_CUT_SHORT = {
    StopReason.MAX_ITER: "{} ran out",
    StopReason.MAX_TIME: "{} ran out",
    StopReason.CALLBACK: "The callback stopped the run",
    StopReason.INTERRUPTED: "The run was interrupted",
}


class Controls(NamedTuple):
    """How to run a method, as opposed to what to ask of it."""

    setup: Setup
    limits: Limits
    init: Candidate | Start | None = None
    certify: bool = True
    callback: Callable[[Step], Any] | None = None
    progress: bool | None = None


@dataclass(frozen=True)
class _Scaling:
    """The solver sees (A − shift·I)/unit. The unit is a power of two, so scaling is exact."""

    shift: float
    unit: float

    @classmethod
    def of(cls, problem: Problem, method: Method) -> "_Scaling":
        shift = 0.0 if "region" in method.honours else problem.region.interval[1]
        if not method.rescaled:
            return cls(shift, 1.0)
        shifted = problem.mapped(shift, 1.0)
        return cls(shift, magnitude(np.append(shifted.A, shifted.centre)))

    def restored(self, step: Iterate) -> Candidate:
        return step.build().mapped(self.unit, self.shift)


def solve(
    problem: Problem,
    method: Method,
    controls: Controls,
    judge: Callable[[Matrix, Region], Certificate | None] = decide,
) -> Result:
    """Run the method unless `judge` proves that A is the answer, and prove what it finds."""
    A, log, scaling = problem.A, controls.setup.log, _Scaling.of(problem, method)
    certificate: Certificate | None = None
    with blas_threads(problem.n) as cores:
        may_stay = not method.has_own_objective and np.array_equal(problem.restricted(A), A)
        own = judge(A, problem.region) if may_stay else None
        most = np.inf if problem.max_peak else problem.max_growth or np.inf
        if own is not None and own._condition <= most:
            run = Run.unneeded(A, controls.limits.started)
            found, certificate = Candidate(A, own.T), own
        else:
            run = _run(problem, method, controls, scaling, cores)
            if controls.certify:
                finalists = [scaling.restored(step) for step in run.finalists]
                init = controls.init if isinstance(controls.init, Candidate) else None
                try:
                    X, certificate = conclude(problem, method, finalists, init, bool(own), log)
                except SolveError:
                    if cause := _CUT_SHORT.get(run.stop_reason):
                        cause = cause.format(spelled(run.stop_reason.value))
                        raise SolveError(f"{cause} before any matrix could be proven.") from None
                    raise
                found = Candidate(X)
            else:
                found = scaling.restored(run.last)
                found = replace(found, X=problem.restricted(found.X))

    value = norm(A - found.X) if problem.measures_distance else problem.value(found.X)
    if method.has_own_objective:
        value = (run.finalists[0] if controls.certify else run.last).value
    if method.evaluate is not None:
        try:
            value = method.evaluate(found.X)
        except SolveError:
            log.note(
                "objective failed at the answer too, so its value is that of the best iterate."
            )
    return Result._create(
        problem,
        found,
        objective=value,
        certificate=certificate if controls.certify else None,
        method=method.name,
        algorithm=log.algorithm,
        history=run.recorder.history(scaling.unit),
        iterations=run.iterations,
        seconds=time.perf_counter() - controls.limits.started,
        stop_reason=run.stop_reason,
        restarts=log.restarts,
        rejected_steps=log.rejected_steps,
        notes=tuple(log.notes),
        system=None,
    )


def _run(
    problem: Problem, method: Method, controls: Controls, scaling: _Scaling, cores: int
) -> Run:
    setup, limits, init, _, callback, progress = controls
    if not (problem.coordinates(problem.A).size or method.has_own_objective):
        raise SolveError(
            f"{spelled('free')} leaves no entry free, and the matrix itself is no answer."
        )
    shift, unit = scaling.shift, scaling.unit
    scaled, setup = problem.mapped(shift, unit), replace(setup, cores=cores)
    if isinstance(init, Candidate):
        setup = replace(setup, start=given_start(problem, init).mapped(1 / unit, -shift / unit))
    elif init is not None:
        setup = replace(setup, start=init(scaled, setup))

    def watch(iteration: int, seconds: float, step: Iterate) -> Any:
        seen = Step(iteration, seconds, unit * step.distance, lambda: scaling.restored(step).X)
        return callback and callback(seen)

    bar = ProgressBar(progress, method.name, limits.max_iter, unit)
    run = drive(method.iterate(scaled, setup), limits, setup.log, bar, callback and watch)
    if run.stop_reason is StopReason.FINISHED and not (run.iterations or method.scripted):
        run.stop_reason = StopReason.STALLED
    return run
