"""Alternating a formulation's blocks.

One block proposes a Q within a trust region, and the (J, R) block is solved exactly for that Q.
The pair is kept if it is accepted and lowers the objective. Otherwise the trust region shrinks.
"""

from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ..errors import SolveError
from ..inputs import as_solver
from ..linalg.basics import Matrix, adjoint, norm
from ..problem import Candidate, Problem
from ..proof.lyapunov import find_basis
from ..solvers.protocol import Iterate, Iterates, Setup
from . import backend
from .acceptance import Point, accept, holds
from .backend import Status
from .blocks import GROWTH_ROOM, Blocks

# How far inside the region X is asked to be, relative to A's entries. The next is tried when the
# solver's error spoils the proof.
_SLACKS = (1e-7, 1e-6, 1e-5, 1e-4)
# Bounds on ‖E‖, which keeps Q definite while it is below 1, and the factor between two radii.
_LARGEST_RADIUS, _SMALLEST_RADIUS, _RADIUS_RATIO = 0.9, 1e-3, 2.0
# The radius grows after a step that gains this share of what was predicted.
_GOOD_SHARE = 0.5
# A predicted gain below this fraction of the objective is the solver's noise.
_LEAST_GAIN = 1e-8
# A start's cond(T) is cut to this, beyond which the solvers lose their accuracy.
_WORST_START = 1e4
_SEARCH_ROUNDS = 100
_CORRECTIONS = 3
_HAS_VALUES = (Status.SOLVED, Status.INACCURATE)
# The user's constraints are checked to 1e-7, and SCS's default is 1e-5.
_OPTIONS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8}}


class _Proposal(NamedTuple):
    X: Matrix
    T: Matrix
    objective: float


class Alternation:
    """One run of a formulation. `sides` are those of its semidefinite cones."""

    def __init__(self, problem: Problem, blocks: Blocks, setup: Setup, sides: list[int]) -> None:
        self._problem, self._blocks, self._setup = problem, blocks, setup
        self._solvers = backend.with_fallback(as_solver(setup.solver), sides)
        self._proposer = blocks.joint or blocks.q
        self._memories: dict[int, dict[str, Any]] = {}
        self._last_status = Status.SOLVED

    def iterates(self) -> Iterates:
        point, radius = self._first_point(), _LARGEST_RADIUS
        # From here on a shorter step is a cheaper cure for a failure than the other solver.
        self._solvers = self._solvers[:1]
        try:
            while True:
                point.restore()
                build = partial(Candidate, point.X, point.T, proven=True)
                yield Iterate(norm(self._problem.A - point.X), build, point.objective)
                better = self._step(point, radius)
                if better is None:
                    if self._last_status is Status.FAILED:
                        self._setup.log.note(
                            f"{self._solvers[0]} failed on the last step. The other solver, with "
                            "this result as init, may get further."
                        )
                    return
                point, radius = better
        finally:
            # The user's own variables must belong to the answer, not to a rejected trial.
            point.restore()

    def _step(self, point: Point, radius: float) -> tuple[Point, float] | None:
        """A better point and the next radius, or None at a local minimum."""
        while radius >= _SMALLEST_RADIUS and self._setup.time_left() != 0:
            proposal = self._propose(point.X, point.T, point.slack, radius)
            if proposal is not None:
                predicted = point.objective - proposal.objective
                if abs(predicted) <= _LEAST_GAIN * abs(point.objective):
                    return None
                good = point.objective - _GOOD_SHARE * predicted
                trial = self._realised(proposal, point.slack, radius, good)
                if trial and trial.objective < point.objective:
                    radius *= _RADIUS_RATIO if trial.objective <= good else _RADIUS_RATIO**-0.5
                    return trial, min(radius, _LARGEST_RADIUS)
            self._setup.log.rejected_steps += 1
            radius /= _RADIUS_RATIO**2
        return None

    def _propose(self, X: Matrix, T: Matrix, slack: float, radius: float) -> _Proposal | None:
        self._blocks.move_to(X, T, slack, radius)
        if self._solve(self._proposer.problem) not in _HAS_VALUES:
            return None
        objective = np.asarray(self._proposer.objective.value).item()
        return _Proposal(self._proposer.v.X.value, self._proposed(T), objective)

    def _realised(
        self, proposal: _Proposal, slack: float, radius: float, good: float
    ) -> Point | None:
        """The best point that a proposal leads to, stopping at an objective of `good`.

        Under tight constraints few Q admit any X, and the error of linearising misses them. Shorter
        steps from the proposal itself correct that error, as in Newton's method.
        """
        best = self._fit(proposal.T, slack)
        for _ in range(_CORRECTIONS):
            if best and best.objective <= good:
                break
            radius /= _RADIUS_RATIO**2
            corrected = self._propose(proposal.X, proposal.T, slack, radius)
            if corrected is None:
                break
            proposal = corrected
            if trial := self._fit(proposal.T, slack):
                best = trial if best is None or trial.objective < best.objective else best
        return best

    def _fit(self, T: Matrix, least_slack: float) -> Point | None:
        """The (J, R) block for Q = TᴴT, with the least slack at which its answer is accepted."""
        for slack in [least_slack, *(s for s in _SLACKS if s > least_slack)]:
            self._blocks.move_to(self._problem.A, T, slack)
            status = self._solve(self._blocks.jr.problem)
            if status is Status.UNBOUNDED:
                raise SolveError(
                    "The objective has no lower bound in the (J, R) block. "
                    "Add a term such as cp.norm(v.A - v.X, 'fro'), or a constraint."
                )
            if status not in _HAS_VALUES:
                return None
            if point := accept(self._problem, self._blocks, T, slack):
                return point
        return None

    def _first_point(self) -> Point:
        """If the start's Q admits no X, move Q so as to raise the region's slack above zero."""
        T, radius = self._allowed(self._start()), _LARGEST_RADIUS
        if point := self._fit(T, _SLACKS[0]):
            return point
        here = self._most_slack(self._problem.A, T)
        for _ in range(_SEARCH_ROUNDS):
            if here is None or radius < _SMALLEST_RADIUS:
                break
            slack, X = here
            if slack > -_SLACKS[0] and (point := self._fit(T, min(_SLACKS[0], max(slack, 0) / 2))):
                return point
            self._blocks.move_to(X, T, 0.0, radius)
            if self._solve(self._proposer.search) in _HAS_VALUES:
                new = self._proposed(T)
                there = self._most_slack(X, new)
                if there and there[0] > slack + _SLACKS[0]:
                    T, here, radius = new, there, min(radius * _RADIUS_RATIO, _LARGEST_RADIUS)
                    continue
            radius /= _RADIUS_RATIO**2
        raise SolveError(self._why_no_start(has_solutions=here is not None))

    def _most_slack(self, X: Matrix, T: Matrix) -> tuple[float, Matrix] | None:
        """How far inside, or if negative outside, the constraints let a matrix near X be."""
        self._blocks.move_to(X, T, 0.0)
        if self._solve(self._blocks.jr.search) not in _HAS_VALUES:
            return None
        return float(self._blocks.slack.value), self._blocks.X.value

    def _why_no_start(self, has_solutions: bool) -> str:
        if self._setup.time_left() == 0:
            return "max_time ran out before the (J, R) block had a feasible point."
        if not has_solutions and self._last_status is Status.FAILED:
            names = " and ".join(self._solvers)
            return f"{names} failed on the (J, R) block at the start. Scale the model nearer to 1."
        cause = (
            f"no matrix that meets the constraints was found with {self._problem.region}"
            if has_solutions
            else "with the first Q no matrix meets the constraints, stable or not"
        )
        advice = "Loosen them, or pass init= a stable matrix that meets them."
        return f"The (J, R) block is infeasible at the start: {cause}. {advice}"

    def _start(self) -> Matrix:
        """The basis of `init`, or of A if that is stable, or else I."""
        problem, start = self._problem, self._setup.start
        if start is not None and start.T is not None:
            T = start.T
        elif start is not None and start.factors is not None:
            T = _root(start.factors.Q)
        elif (own := find_basis(problem.A, problem.region)) is not None:
            return self._graded(own, np.inf)
        else:
            return np.eye(problem.n)
        return self._graded(T, _WORST_START)

    def _allowed(self, T: Matrix) -> Matrix:
        """T, moved if it breaks a constraint on Q alone, which the (J, R) block cannot mend."""
        blocks = self._blocks
        blocks.move_to(self._problem.A, T, 0.0)
        if all(holds(c, blocks) for c in blocks.jr.constraints if not c.variables()):
            return T
        if self._solve(blocks.nearest_allowed_q(1 / _WORST_START)) is not Status.SOLVED:
            raise SolveError(
                "The Q block is infeasible at the start: no positive definite Q was found that "
                "meets the constraints on v.Q. Loosen them."
            )
        return self._proposed(T)

    def _proposed(self, T: Matrix) -> Matrix:
        """The basis for Tᴴ(I + E)T."""
        return self._graded(_root(np.eye(len(T)) + self._blocks.E.value) @ T, np.inf)

    def _graded(self, T: Matrix, worst: float) -> Matrix:
        """T with orthogonal rows, whose sizes the solvers can equilibrate, and cond(T) ≤ worst."""
        if self._problem.max_growth is not None:
            worst = min(worst, max(self._problem.max_growth * (1 - GROWTH_ROOM / 2), 1.0))
        _, sizes, VH = np.linalg.svd(T)
        return np.maximum(sizes, sizes[0] / worst)[:, None] * VH

    def _solve(self, problem: cp.Problem) -> Status:
        memory = self._memories.setdefault(id(problem), {})
        for solver in self._solvers:
            if (seconds := self._setup.time_left()) == 0:
                return Status.FAILED
            outcome = backend.solve(problem, solver, seconds, memory=memory, **_OPTIONS[solver])
            self._last_status = outcome.status
            if outcome.status is not Status.FAILED:
                if solver != self._solvers[0]:
                    self._setup.log.note(
                        f"{self._solvers[0]} failed at the start; {solver} took it."
                    )
                break
        return self._last_status


def _root(H: Matrix) -> Matrix:
    """S with SᴴS = H, where H is definite but for the solver's error."""
    values, vectors = np.linalg.eigh(H)
    floor = (abs(values[-1]) or 1.0) / _WORST_START**2
    return adjoint(vectors * np.sqrt(np.maximum(values, floor)))
