"""The options that say how to run a method, checked against what that method can do."""

import math
from collections.abc import Mapping
from typing import Any

from .adapters.options import matrix_like, options_in_use
from .adapters.scalars import as_count, as_number, as_seconds, as_solver
from .adapters.systems import is_system, state_matrix
from .engine.loop import Limits
from .engine.protocol import Method, Setup
from .engine.starts import Start
from .errors import InputError, bad_option, spelled
from .linalg.basics import Matrix
from .methods import NAMED_STARTS, check_options
from .problem import Candidate, Problem
from .result import Result
from .solving import Controls


def read_controls(
    problem: Problem, method: Method, started: float, given: Mapping[str, Any]
) -> Controls:
    """`given` holds a public function's arguments by name. It need not have every control."""
    init, starts, executor, solver = map(given.get, ("init", "starts", "executor", "solver"))
    init = None if init is None else read_init(init, problem.A)
    own_solver = None if init is NAMED_STARTS["convex"] else solver
    used = options_in_use(problem, init=init, starts=starts, executor=executor, solver=own_solver)
    check_options(method, used)
    limits = _read_limits(method, problem.n, started, given)
    if executor is not None and not hasattr(executor, "submit"):
        raise bad_option("executor", f"must be a concurrent.futures executor, not {executor!r}.")
    if (callback := given.get("callback")) is not None and not callable(callback):
        raise bad_option("callback", f"must be a function, not {callback!r}.")
    starts = None if starts is None else as_count(starts, "starts", least=1)
    seed, solver = as_count(given.get("seed", 0), "seed"), as_solver(solver)
    setup = Setup(
        None,
        seed,
        starts,
        executor,
        limits.tol,
        solver,
        deadline=limits.deadline,
        max_iter=limits.max_iter,
    )
    certify, progress = given.get("certify", True), given.get("progress")
    return Controls(setup, limits, init, certify, callback, progress)


def read_init(init: Any, A: Matrix) -> Start | Candidate:
    if isinstance(init, str):
        if init not in NAMED_STARTS:
            raise InputError(
                f"Unknown init {init!r}. Choose one of {', '.join(NAMED_STARTS)}, "
                "or pass a stable matrix or an earlier result.",
                option="init",
            )
        return NAMED_STARTS[init]
    if isinstance(init, Result):
        matrix_like(A, init.X, "init")
        return init._as_start()
    return Candidate(matrix_like(A, state_matrix(init) if is_system(init) else init, "init"))


def _read_limits(method: Method, n: int, started: float, given: Mapping[str, Any]) -> Limits:
    max_iter, max_time, tol = map(given.get, ("max_iter", "max_time", "tol"))
    tol = method.tol if tol is None else as_number(tol, "tol", least=0)
    seconds = as_seconds(max_time)
    if max_iter is not None:
        max_iter = as_count(max_iter, "max_iter")
    elif seconds == math.inf:
        if tol == 0:
            advice = f"so give {spelled('max_iter')} or {spelled('max_time')} too."
            raise InputError(
                f"{spelled('tol', 0)} runs until a limit is met, {advice}", option="tol"
            )
        max_iter = method.max_iter(n) if method.max_iter else None
    return Limits(started, started + seconds, max_iter, tol, method.patience)
