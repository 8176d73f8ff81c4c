"""The convex start: minimise ‖AP − (J − R)‖² over P ⪰ I, and take X = (J − R)P⁻¹."""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ..adapters.arrays import as_matrix
from ..engine.protocol import Setup
from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, adjoint, frozen, magnitude, norm, sym
from ..linalg.projections import project_dissipative
from ..objectives.entries import Entries
from ..problem import Candidate, Factors, Problem
from ..proof.finish import move_and_prove
from ..regions import HalfPlane
from . import backend, lmi
from .subproblems import direct_setup

# At its default of 1e-5, some versions of SCS get only four digits of the objective.
_OPTIONS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-6, "eps_rel": 1e-6}}


@dataclass(frozen=True, eq=False)
class Initialization:
    """The solution of the convex start's model.

    Attributes:
        J: Skew.
        R: Positive semidefinite.
        P: At least I.
        X: (J − R)P⁻¹, stable to rounding but not proven.
        objective: ‖AP − (J − R)‖², an upper bound on ‖A − X‖².
    """

    J: Matrix
    R: Matrix
    P: Matrix
    X: Matrix
    objective: float


def initialize(
    A: Any, solver: str = "CLARABEL", *, max_time: float | None = None
) -> Initialization:
    """Minimise ‖AP − (J − R)‖² over skew J, R ⪰ 0 and P ⪰ I.

    Args:
        A: A square matrix.
        solver: "CLARABEL" or "SCS". If it fails, the other is tried, with a warning.
        max_time: Seconds after which the solver stops, with a feasible but rougher answer.

    Returns:
        An object with `J`, `R`, `P`, the start `X` = (J − R)P⁻¹, and the minimum `objective`.

    Raises:
        SolveError: No solver gave an answer.

    Example:
        >>> import dhconvex as dh
        >>> start = dh.convex.initialize([[-1, 5], [0, -2]])  # stable, so it is its own start
        >>> start.X.round(2) + 0
        array([[-1.,  5.],
               [ 0., -2.]])
    """
    A, setup = as_matrix(A, "A"), direct_setup(solver, max_time)
    solution = _solve(Problem(Entries(A)), setup)
    if solution is None:
        raise SolveError(" ".join(setup.log.notes))
    for note in setup.log.notes:
        warnings.warn(note, stacklevel=2)
    P = solution[1]
    J, R, Q = _best_factors(A, P)
    residual = norm(A @ P - (J - R))
    return Initialization(frozen(J), frozen(R), frozen(P), frozen((J - R) @ Q), residual * residual)


def convex_start(problem: Problem, setup: Setup) -> Candidate:
    """The start for ``init="convex"``, with the region's inequalities in the place of R ⪰ 0."""
    A, solution = problem.A, _solve(problem, setup)
    if solution is None:
        setup.log.note("The run began from Q = I instead.")
    D, P = solution or (A, np.eye(problem.n))
    p, U = np.linalg.eigh(P)
    T = adjoint(U / np.sqrt(p))
    if problem.region == HalfPlane():
        factors = _best_factors(A, P)
        return Candidate(factors.X, T, factors)
    # The solver meets the inequalities only to its tolerance.
    answer = move_and_prove(Problem(Entries(A), problem.region), Candidate(D @ adjoint(T) @ T, T))
    if answer is None:
        advice = f"Leave {spelled('init')} out."
        raise SolveError(f"The convex start is too ill-conditioned to use. {advice}")
    return Candidate(answer.X, T)


def _solve(problem: Problem, setup: Setup) -> tuple[Matrix, Matrix] | None:
    """D = J − R and P, with P ⪰ I restored after the solver."""
    n, is_complex = problem.n, np.iscomplexobj(problem.A)
    sides = [*lmi.cone_sides(problem.region, n, is_complex), 2 * n if is_complex else n]
    backend.check_size(setup.solver, sides, spelled("init", "identity"))
    unit = magnitude(problem.A)
    scaled = problem.mapped(0.0, unit)

    D, P = cp.Variable((n, n), "D", complex=is_complex), lmi.hermitian_variable(n, is_complex, "P")
    model = cp.Problem(
        cp.Minimize(cp.sum_squares(scaled.A @ P - D)),
        [P >> np.eye(n), *lmi.inside(scaled.region, D, P)],
    )
    for solver in backend.with_fallback(setup.solver, sides):
        outcome = backend.solve(model, solver, setup.time_left(), **_OPTIONS[solver])
        if setup.time_left() == 0:
            setup.log.note(f"{spelled('max_time')} cut the convex start short.")
        elif not outcome.has_values:
            setup.log.note(f"{solver} failed on the convex start: it {outcome.trouble}.")
            continue
        elif outcome.trouble:
            setup.log.note(
                f"{solver} {outcome.trouble} on the convex start, which is feasible but rough."
            )
        if not outcome.has_values:
            break
        p, U = np.linalg.eigh(P.value)
        return unit * D.value, sym((U * np.maximum(p, 1.0)) @ adjoint(U))
    return None


def _best_factors(A: Matrix, P: Matrix) -> Factors:
    """With P known, the best J − R is a projection."""
    return Factors.split(project_dissipative(A @ P), sym(np.linalg.inv(P)))
