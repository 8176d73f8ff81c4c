"""The two convex subproblems of min ‖A − DQ‖, where D = J − R. Each is compiled once."""

import functools
import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ..adapters.arrays import as_matrix
from ..adapters.scalars import as_seconds, as_solver
from ..engine.protocol import Setup
from ..errors import InputError, SolveError, phrased, spelled
from ..linalg.basics import Matrix, norm, skew, sym
from ..linalg.projections import project_dissipative, project_psd
from . import backend, lmi
from .backend import Trouble

# The norm given to the fixed block at the first try, and at the try after a failure.
_SIZES = (1.0, 30.0)
# An answer this much worse than the guess, relative to ‖A‖, is a failure and not rounding.
_CLEARLY_WORSE = 1e-4
# At SCS's default of 1e-5 the late rounds gain less than its error.
_OPTIONS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-7, "eps_rel": 1e-7}}


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A DPP problem in one block, with A and the other block as parameters."""

    name: str
    problem: cp.Problem
    A: cp.Parameter
    fixed: cp.Parameter
    unknown: cp.Variable
    product: Callable[[Matrix, Matrix], Matrix]
    project: Callable[[Matrix], Matrix]


def jr_subproblem(n: int) -> Subproblem:
    """Minimise ‖A − DQ‖² over D = J − R. Any D splits so, and R ⪰ 0 says sym(D) ⪯ 0."""
    A, Q, D = cp.Parameter((n, n), "A"), cp.Parameter((n, n), "Q"), cp.Variable((n, n), "D")
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A - D @ Q)), [lmi.sym(D) << 0])
    return Subproblem("(J, R)", problem, A, Q, D, lambda D, Q: D @ Q, project_dissipative)


def q_subproblem(n: int) -> Subproblem:
    """Minimise ‖A − DQ‖² over Q ⪰ 0."""
    A, D = cp.Parameter((n, n), "A"), cp.Parameter((n, n), "D")
    Q = cp.Variable((n, n), "Q", symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A - D @ Q)), [Q >> 0])
    return Subproblem("Q", problem, A, D, Q, lambda Q, D: D @ Q, project_psd)


class ExactBlocks:
    """Each subproblem by an SDP solver. `seconds` adds up the time spent in the solvers alone.

    A block that no solver can solve is left as it was. If the other block gains nothing either,
    the descent is stuck but not at a minimum, and SolveError says why.
    """

    def __init__(self, n: int, setup: Setup) -> None:
        instead = spelled("method", "bcd") + phrased(' or "auto"', " or auto")
        backend.check_size(setup.solver, [n], instead)
        self._solvers, self._setup = backend.with_fallback(setup.solver, [n]), setup
        self._jr, self._q = _subproblems(n, threading.get_ident())
        self._memories: dict[str, dict[str, Any]] = {self._jr.name: {}, self._q.name: {}}
        self.seconds = 0.0
        # For each block since the last gain: why it failed, or "" if it was solved.
        self._idle: list[str] = []

    def best_q(self, A: Matrix, D: Matrix, guess: Matrix) -> Matrix:
        return self._best(self._q, A, D, guess)

    def best_d(self, A: Matrix, Q: Matrix, guess: Matrix) -> Matrix:
        return self._best(self._jr, A, Q, guess)

    def _best(self, block: Subproblem, A: Matrix, fixed: Matrix, guess: Matrix) -> Matrix:
        found, failure = self._attempts(block, A, fixed, guess)
        before, after = (norm(A - block.product(Z, fixed)) for Z in (guess, found))
        self._idle = [] if after < before else [*self._idle[-1:], failure]
        if self._setup.time_left() != 0:
            if failure:
                self._setup.log.note(failure)
            if len(self._idle) > 1 and any(self._idle):
                raise SolveError(failure or self._idle[0])
        return found

    def _attempts(
        self, block: Subproblem, A: Matrix, fixed: Matrix, guess: Matrix
    ) -> tuple[Matrix, str]:
        """Solve; after a failure rescale, then change solver. Also says what fell short."""
        if not (A.any() and fixed.any()):
            return np.zeros_like(A) if fixed.any() else guess, ""
        allowed = norm(A - block.product(guess, fixed)) + _CLEARLY_WORSE * norm(A)
        first, troubles = self._solvers[0], dict[str, Trouble]()
        for solver in self._solvers:
            for size in _SIZES:
                if self._setup.time_left() == 0:
                    return guess, ""
                found, trouble = self._solve(block, solver, A, fixed, size)
                if found is None or norm(A - block.product(found, fixed)) > allowed:
                    troubles[solver] = trouble or Trouble.ACCURACY
                    continue
                if troubles:
                    cure = "rescaling" if solver == first else solver
                    self._setup.log.note(
                        f"{first} {troubles[first]} on a {block.name} block; {cure} solved it."
                    )
                rough = f"{solver} {trouble} on a {block.name} block, so its solution is rough."
                return found, rough if trouble else ""
        names, causes = " and ".join(troubles), backend.in_words(troubles)
        return guess, f"{names} failed on a {block.name} block: {causes}."

    def _solve(
        self, block: Subproblem, solver: str, A: Matrix, fixed: Matrix, size: float
    ) -> tuple[Matrix | None, Trouble | None]:
        """Both blocks range over cones, so A and the fixed block can be scaled at will."""
        root = math.sqrt(len(A))
        a, f = norm(A) / root, norm(fixed) / (root * size)
        block.A.value, block.fixed.value = A / a, fixed / f
        memory = self._memories[block.name] if size == _SIZES[0] else None
        outcome = backend.solve(
            block.problem, solver, self._setup.time_left(), memory=memory, **_OPTIONS[solver]
        )
        self.seconds += outcome.seconds
        found = block.project(block.unknown.value) * (a / f) if outcome.has_values else None
        return found, outcome.trouble


@functools.lru_cache(maxsize=4)
def _subproblems(n: int, thread: int) -> tuple[Subproblem, Subproblem]:
    """A problem holds its parameters' values, so threads cannot share one."""
    return jr_subproblem(n), q_subproblem(n)


def solve_jr(
    A: Any, Q: Any, solver: str = "CLARABEL", *, max_time: float | None = None
) -> tuple[Matrix, Matrix]:
    """The skew J and the R ⪰ 0 that minimise ‖A − (J − R)Q‖.

    Args:
        A: A real square matrix.
        Q: The fixed block.
        solver: "CLARABEL" or "SCS". If it fails, the other is tried, with a warning.
        max_time: Seconds after which the solver stops, with a feasible but rougher answer.

    Raises:
        SolveError: No solver gave an answer.

    Example:
        >>> import dhconvex as dh
        >>> J, R = dh.convex.solve_jr([[-1, 2], [-2, -3]], Q=[[1, 0], [0, 1]])
        >>> print(J[0].round(2), R.diagonal().round(2))
        [0. 2.] [1. 3.]
    """
    A, Q = _real_matrices(A=A, Q=Q)
    D = _solve_once(ExactBlocks.best_d, A, Q, solver, max_time)
    return skew(D), -sym(D)


def solve_q(
    A: Any, J: Any, R: Any, solver: str = "CLARABEL", *, max_time: float | None = None
) -> Matrix:
    """The Q ⪰ 0 that minimises ‖A − (J − R)Q‖.

    Args:
        A: As for `solve_jr`, and so are `solver`, `max_time` and the errors raised.
        J: The fixed skew factor.
        R: The fixed positive semidefinite factor.

    Example:
        >>> import dhconvex as dh
        >>> J, R = [[0, 1], [-1, 0]], [[0, 0], [0, 1]]
        >>> dh.convex.solve_q([[0, 1], [-4, -1]], J, R).diagonal().round(2)
        array([4., 1.])
    """
    A, J, R = _real_matrices(A=A, J=J, R=R)
    return _solve_once(ExactBlocks.best_q, A, J - R, solver, max_time)


def _solve_once(
    best: Callable[..., Matrix], A: Matrix, fixed: Matrix, solver: str, max_time: float | None
) -> Matrix:
    setup, zero = direct_setup(solver, max_time), np.zeros_like(A)
    found = best(ExactBlocks(len(A), setup), A, fixed, zero)
    if found is zero and fixed.any():
        raise SolveError(
            " ".join(setup.log.notes) or "max_time ran out before there was an answer."
        )
    for note in setup.log.notes:
        warnings.warn(note, stacklevel=3)
    return found


def _real_matrices(**named: Any) -> list[Matrix]:
    matrices = [as_matrix(value, name) for name, value in named.items()]
    n = len(matrices[0])
    for name, matrix in zip(named, matrices, strict=True):
        if len(matrix) != n:
            raise InputError(f"{name} is {len(matrix)} by {len(matrix)}, but A is {n} by {n}.")
        if np.iscomplexobj(matrix):
            raise InputError(f"{name} is complex. Use a convex.Formulation for complex matrices.")
    return matrices


def direct_setup(solver: str, max_time: float | None) -> Setup:
    """The options of a model that a user solves directly, outside `nearest_stable`."""
    return Setup(solver=as_solver(solver), deadline=time.perf_counter() + as_seconds(max_time))
