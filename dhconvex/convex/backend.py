"""The one module that hands a CVXPY problem to a solver.

A status is not a verdict. Callers project what comes back and check it in NumPy.
"""

import time
from collections.abc import Iterable
from enum import Enum, StrEnum
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ..adapters.scalars import SOLVERS
from ..errors import InputError, spelled
from . import rays

# The most free entries, over all semidefinite cones, that each solver is given. Memory grows as the
# square of this count, and reaches a few gigabytes here.
_MOST_ENTRIES = {"CLARABEL": 6_000, "SCS": 12_000}
_TIME_OPTION = {"CLARABEL": "time_limit", "SCS": "time_limit_secs"}
# SCS reads a limit of 0 as no limit.
_SHORTEST_TIME = 1e-6
_DEFAULTS = {
    # Clarabel's thread pool ignores the caller's limits, and crawls when cores are shared.
    "CLARABEL": {"max_threads": 1},
    # SCS's own cap is a million, which means hours on a problem that it cannot solve.
    "SCS": {"max_iters": 20_000},
}
_SCS_INTERRUPTED = -5


class Status(StrEnum):
    """How a solve ended. Only after the first two do the variables hold values."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FAILED = "failed"


_STATUS = {
    cp.OPTIMAL: Status.SOLVED,
    cp.OPTIMAL_INACCURATE: Status.INACCURATE,
    cp.USER_LIMIT: Status.INACCURATE,
    cp.INFEASIBLE: Status.INFEASIBLE,
    cp.INFEASIBLE_INACCURATE: Status.INFEASIBLE,
    cp.UNBOUNDED: Status.UNBOUNDED,
    cp.UNBOUNDED_INACCURATE: Status.UNBOUNDED,
}


class Trouble(Enum):
    """What kept a solver from an answer, in words that follow its name."""

    TIME = "was stopped by {max_time}"
    ITERATIONS = "reached its iteration limit"
    SCALING = "gave up for a reason that failed the check, which points to bad scaling"
    BREAKDOWN = "broke down numerically"
    ACCURACY = "was not accurate enough"

    def __str__(self) -> str:
        return self.value.format(max_time=spelled("max_time"))


class Outcome(NamedTuple):
    """A status, and the seconds spent in the solver itself, without CVXPY's translation."""

    status: Status
    seconds: float
    trouble: Trouble | None = None

    @property
    def has_values(self) -> bool:
        """Whether the variables hold a point. An inaccurate one may be far from feasible."""
        return self.status in (Status.SOLVED, Status.INACCURATE)


def in_words(troubles: dict[str, Trouble]) -> str:
    """Such as "CLARABEL broke down numerically, and SCS reached its iteration limit"."""
    return ", and ".join(f"{solver} {trouble}" for solver, trouble in troubles.items())


def fits(solver: str, sides: Iterable[int]) -> bool:
    """Whether the solver can hold real semidefinite cones with these sides."""
    return sum(side * (side + 1) // 2 for side in sides) <= _MOST_ENTRIES[solver]


def with_fallback(solver: str, sides: list[int]) -> list[str]:
    """The solver, then the other one if it can hold these cones."""
    return [solver, *(name for name in SOLVERS if name != solver and fits(name, sides))]


def check_size(solver: str, sides: Iterable[int], instead: str) -> None:
    """Refuse a model before it is built. `instead` is what to use, such as 'method="fgm"'."""
    sides = list(sides)
    if not fits(solver, sides):
        others = "".join(f", or {spelled('solver', name)}" for name in SOLVERS if fits(name, sides))
        raise InputError(
            f"A semidefinite program with matrices of side {max(sides)} needs too much memory in "
            f"{solver}. Use {instead}{others}."
        )


def solve(
    problem: cp.Problem,
    solver: str,
    time_limit: float | None = None,
    *,
    memory: dict[str, Any] | None = None,
    check: bool = False,
    size: float = 1.0,
    **options: Any,
) -> Outcome:
    """Solve in silence, within about `time_limit` seconds. `options` go to the solver.

    A solver's failure is a status, and leaves no values from an earlier solve. Ctrl-C is a
    KeyboardInterrupt. Solves of one problem that share a `memory` start from the last solution.
    INFEASIBLE and UNBOUNDED are the solver's word, unless `check` is set: a claim that fails the
    check is then FAILED. The solver sees the objective divided by `size`.
    """
    started = time.perf_counter()
    options = _DEFAULTS[solver] | options
    # Clarabel has no warm start. It would only keep its memory, and the last call's options.
    memory = memory if solver == "SCS" else None
    # These are the steps of Problem.solve, which would warn, and hide why the solver stopped.
    data, chain, inverse = problem.get_problem_data(
        solver, solver_opts=options, ignore_dpp=not problem.is_dpp()
    )
    data = data | {key: data[key] / size for key in ("c", "P") if key in data}
    compiled = time.perf_counter()
    if time_limit is not None:
        options[_TIME_OPTION[solver]] = max(time_limit - (compiled - started), _SHORTEST_TIME)
    for variable in problem.variables():
        variable.value = None
    try:
        raw = chain.solver.solve_via_data(data, memory is not None, False, options, memory)
        seconds = time.perf_counter() - compiled
        x, y, limit = _read(raw, solver)
        solution = chain.invert(raw, inverse)
    except BaseException as error:
        if not _is_breakdown(error):
            raise
        return Outcome(Status.FAILED, time.perf_counter() - compiled, Trouble.BREAKDOWN)
    status = _STATUS.get(solution.status, Status.FAILED)
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        shows, ray = (
            (rays.shows_infeasible, y) if status is Status.INFEASIBLE else (rays.shows_unbounded, x)
        )
        if check and shows(data, np.asarray(ray), solver):
            return Outcome(status, seconds)
        return Outcome(Status.FAILED if check else status, seconds, limit or Trouble.SCALING)
    if status is Status.FAILED or not np.isfinite(x).all():
        return Outcome(Status.FAILED, seconds, limit or Trouble.BREAKDOWN)
    with np.errstate(all="ignore"):
        problem.unpack(solution)
    return Outcome(status, seconds, limit)


def solve_data(
    chain: Any,
    data: dict[str, Any],
    solver: str,
    time_limit: float | None,
    memory: dict[str, Any],
    **options: Any,
) -> tuple[Status, Trouble | None, Any, Any]:
    """As `solve`, for conic data that are already compiled. Returns the primal and dual vectors."""
    options = _DEFAULTS[solver] | options
    if time_limit is not None:
        options[_TIME_OPTION[solver]] = max(time_limit, _SHORTEST_TIME)
    is_warm = solver == "SCS"
    try:
        raw = chain.solver.solve_via_data(
            data, is_warm, False, options, memory if is_warm else None
        )
    except BaseException as error:
        if not _is_breakdown(error):
            raise
        return Status.FAILED, Trouble.BREAKDOWN, None, None
    x, y, limit = _read(raw, solver)
    word = raw["info"]["status_val"] if solver == "SCS" else str(raw.status)
    status = _STATUS.get(chain.solver.STATUS_MAP.get(word), Status.FAILED)
    if status in (Status.SOLVED, Status.INACCURATE) and not np.isfinite(x).all():
        status = Status.FAILED
    trouble = limit or (Trouble.BREAKDOWN if status is Status.FAILED else None)
    return status, trouble, np.asarray(x), np.asarray(y)


def _read(raw: Any, solver: str) -> tuple[Any, Any, Trouble | None]:
    """The primal and dual vectors of a solver's result, and the limit that stopped it, if any."""
    if solver == "SCS":
        if raw["info"]["status_val"] == _SCS_INTERRUPTED:
            raise KeyboardInterrupt
        x, y, words = raw["x"], raw["y"], raw["info"]["status"]
    else:
        x, y, words = raw.x, raw.z, str(raw.status)
    if "time_limit" in words or words == "MaxTime":
        return x, y, Trouble.TIME
    return x, y, Trouble.ITERATIONS if "max_iters" in words or words == "MaxIterations" else None


def _is_breakdown(error: BaseException) -> bool:
    """SCS raises ValueError if its factorisation fails. Clarabel's panics cannot be imported."""
    return isinstance(error, cp.SolverError | ValueError) or (
        type(error).__name__ == "PanicException"
    )
