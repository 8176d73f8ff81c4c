"""Alternating a formulation's blocks.

One block proposes a Q within a trust region, and the (J, R) block is solved exactly for that Q.
The pair is kept if it is accepted and lowers the objective. Otherwise the trust region shrinks.
"""

from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ..adapters.scalars import as_solver
from ..engine.protocol import Iterate, Iterates, Setup
from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, adjoint, norm
from ..problem import Candidate, Problem
from ..proof.search.lyapunov import find_basis
from . import backend
from .acceptance import Point, accept, from_init, holds
from .backend import Status, Trouble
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
# A start is a local minimum if the predicted gain per unit of radius is below this fraction of the
# objective, or if the gain is below the second fraction of A's entries, as at a perfect fit.
_FLAT, _NO_GAIN = 1e-2, 1e-6
# An objective within this factor of 1 is not rescaled.
_WELL_SCALED = 1e2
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
        # What the objective is divided by, and what has gone wrong in the present attempt.
        self._size = 1.0
        self._troubles: dict[str, Trouble] = {}

    def iterates(self) -> Iterates:
        start = self._setup.start
        point = None if start is None else from_init(self._problem, self._blocks, start)
        if point is not None:
            point = point._replace(T=self._start(), slack=_SLACKS[0])
        try:
            try:
                fitted = self._first_point()
                point = point if point and point.objective < fitted.objective else fitted
            except SolveError as error:
                if point is None:
                    raise
                yield self._iterate(point)
                raise SolveError(f"The run could not leave init. {error}") from None
            # From here on a shorter step is a cheaper cure for a failure than the other solver.
            self._solvers = self._solvers[:1]
            yield self._iterate(point)
            better = self._step(point, _LARGEST_RADIUS, is_first=True)
            while better is not None:
                point, radius = better
                yield self._iterate(point)
                better = self._step(point, radius)
        finally:
            # The user's own variables must belong to the answer, not to a rejected trial.
            if point is not None:
                point.restore()

    def _iterate(self, point: Point) -> Iterate:
        point.restore()
        build = partial(Candidate, point.X, point.proof, proven=True)
        return Iterate(norm(self._problem.A - point.X), build, point.objective)

    def _step(
        self, point: Point, radius: float, is_first: bool = False
    ) -> tuple[Point, float] | None:
        """A better point and the next radius, or None if none was found."""
        self._rescale(point.objective)
        unit, is_flat = self._blocks.unit, False
        noise = _NO_GAIN * (unit if point.X is self._problem.A else min(unit, unit * unit))
        while radius >= _SMALLEST_RADIUS and self._setup.time_left() != 0:
            self._troubles.clear()
            proposal = self._propose(point.X, point.T, point.slack, radius)
            if proposal is not None:
                predicted = point.objective - proposal.objective
                if not self._troubles:
                    is_flat |= abs(predicted) <= _FLAT * radius * abs(point.objective) + noise
                    if abs(predicted) <= _LEAST_GAIN * abs(point.objective):
                        break
                good = point.objective - _GOOD_SHARE * predicted
                trial = self._realised(proposal, point.slack, radius, good)
                if trial and trial.objective < point.objective:
                    radius *= _RADIUS_RATIO if trial.objective <= good else _RADIUS_RATIO**-0.5
                    return trial, min(radius, _LARGEST_RADIUS)
            self._setup.log.rejected_steps += 1
            radius /= _RADIUS_RATIO**2
        if is_flat or self._setup.time_left() == 0:
            return None
        if self._troubles:
            raise SolveError(
                f"The last step failed: {backend.in_words(self._troubles)}. The other solver, "
                "with this result as init, may get further."
            )
        if is_first:
            advice = "try another init" if self._size == 1 else "scale the model nearer to 1"
            self._setup.log.note(
                "No Q near the first gave a lower objective, but the start was not shown to be a "
                f"local minimum. It may help to {advice}."
            )
        return None

    def _propose(self, X: Matrix, T: Matrix, slack: float, radius: float) -> _Proposal | None:
        self._blocks.move_to(X, T, slack, radius)
        if self._minimise(self._proposer.problem) not in _HAS_VALUES:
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
            status = self._minimise(self._blocks.jr.problem)
            if status is Status.UNBOUNDED and self._is_unbounded(T):
                raise SolveError(
                    "The objective has no lower bound in the (J, R) block, as a checked direction "
                    "shows. Add a term such as cp.norm(v.A - v.X, 'fro'), or a constraint."
                )
            if status not in _HAS_VALUES:
                return None
            if point := accept(self._problem, self._blocks, T, slack):
                return point
        return None

    def _is_unbounded(self, T: Matrix) -> bool:
        """That takes a direction of endless descent, and a feasible point to set out from."""
        if self._solve(self._blocks.jr.problem, check=True) is not Status.UNBOUNDED:
            return False
        here = self._most_slack(self._problem.A, T)
        return here is not None and here[0] > -_SLACKS[0] and not self._troubles

    def _first_point(self) -> Point:
        """If the start's Q admits no X, move Q so as to raise the region's slack above zero."""
        T, radius = self._allowed(self._start()), _LARGEST_RADIUS
        here = self._most_slack(self._problem.A, T)
        troubles = dict(self._troubles)
        if point := self._fit(T, _SLACKS[0]):
            return point
        if here is None:
            self._troubles = troubles
            fixed = (
                "" if not self._problem.variables.is_restricted else " and keeps the fixed entries"
            )
            raise self._no_start(
                "The (J, R) block is infeasible for the first Q: a checked dual solution shows "
                f"that with this Q no X meets the constraints{fixed}, stable or not. Loosen them, "
                "or if they involve v.J, v.R or v.Q, try another init."
            )
        for _ in range(_SEARCH_ROUNDS):
            if radius < _SMALLEST_RADIUS:
                break
            slack, X = here
            if slack > -_SLACKS[0] and (point := self._fit(T, min(_SLACKS[0], max(slack, 0) / 2))):
                return point
            troubles = dict(self._troubles) if slack > _SLACKS[0] else {}
            self._troubles.clear()
            self._blocks.move_to(X, T, 0.0, radius)
            if self._solve(self._proposer.search) in _HAS_VALUES:
                new = self._proposed(T)
                there = self._most_slack(X, new)
                if there and not self._troubles and there[0] > slack + _SLACKS[0]:
                    T, here, radius = new, there, min(radius * _RADIUS_RATIO, _LARGEST_RADIUS)
                    continue
            self._troubles |= troubles
            radius /= _RADIUS_RATIO**2
        if here[0] > _SLACKS[0]:
            raise self._no_start(
                "No solution of the (J, R) block was accurate enough to count as a stable matrix "
                "that meets the constraints. Scale the model nearer to 1, or try the other solver."
            )
        found_none = f"A local search found no matrix with {self._problem.region} that meets the"
        raise self._no_start(
            f"{found_none} constraints. One may still exist: pass it as init, or loosen them.",
            f"{found_none} constraints before it had to stop",
        )

    def _most_slack(self, X: Matrix, T: Matrix) -> tuple[float, Matrix] | None:
        """How far inside, or if negative outside, the constraints let a matrix near X be.

        None with no trouble on record means that they were shown to admit no matrix at all.
        """
        self._troubles.clear()
        self._blocks.move_to(X, T, 0.0)
        if self._solve(self._blocks.jr.search, check=True) not in _HAS_VALUES:
            return None
        with np.errstate(all="ignore"):
            self._rescale(self._blocks.jr.objective.value)
        return float(self._blocks.slack.value), self._blocks.X.value

    def _no_start(self, otherwise: str, what: str = "No first point was found") -> SolveError:
        """The clock or the solver's trouble, if there was any, is the cause."""
        if self._setup.time_left() == 0:
            return SolveError(
                f"{spelled('max_time')} ran out before the (J, R) block had a feasible point."
            )
        if self._troubles:
            return SolveError(
                f"{what}: {backend.in_words(self._troubles)}. It may help to scale A, the "
                "constraints and your own variables nearer to 1."
            )
        return SolveError(otherwise)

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
        # Only without the floor does a failure say something of every Q.
        for floor in 1 / _WORST_START, 0.0:
            self._troubles.clear()
            status = self._solve(blocks.nearest_allowed_q(floor), check=True)
            if status in _HAS_VALUES and not self._troubles:
                return self._proposed(T)
        within = "" if self._problem.max_growth is None else f" and {spelled('max_growth')}"
        raise self._no_start(
            "The Q block is infeasible: a checked dual solution shows that no positive definite Q "
            f"meets the constraints on v.Q{within}. Loosen them."
        )

    def _proposed(self, T: Matrix) -> Matrix:
        """The basis for Tᴴ(I + E)T."""
        return self._graded(_root(np.eye(len(T)) + self._blocks.E.value) @ T, np.inf)

    def _graded(self, T: Matrix, worst: float) -> Matrix:
        """T with orthogonal rows, whose sizes the solvers can equilibrate, and cond(T) ≤ worst."""
        if self._problem.max_growth is not None:
            worst = min(worst, max(self._problem.max_growth * (1 - GROWTH_ROOM / 2), 1.0))
        _, sizes, VH = np.linalg.svd(T)
        return np.maximum(sizes, sizes[0] / worst)[:, None] * VH

    def _rescale(self, objective: Any) -> None:
        """The solvers' tolerances suit an objective near 1, which the default one already is."""
        if objective is not None and self._blocks.has_own_objective:
            size = abs(np.asarray(objective).item())
            is_usable = 0 < size < np.inf and not 1 / _WELL_SCALED < size < _WELL_SCALED
            self._size = size if is_usable else 1.0

    def _minimise(self, problem: cp.Problem) -> Status:
        """With the objective rescaled, and failing that as it is: its minimum may be zero."""
        status = self._solve(problem, size=self._size)
        if self._size != 1 and (status not in _HAS_VALUES or self._troubles):
            self._troubles.clear()
            return self._solve(problem)
        return status

    def _solve(self, problem: cp.Problem, check: bool = False, size: float = 1.0) -> Status:
        """Try the solvers in turn, and record the trouble if none succeeds."""
        memory = self._memories.setdefault(id(problem), {})
        first, troubles = self._solvers[0], dict[str, Trouble]()
        for solver in self._solvers:
            if (seconds := self._setup.time_left()) == 0:
                return Status.FAILED
            status, _, trouble = backend.solve(
                problem, solver, seconds, memory=memory, check=check, size=size, **_OPTIONS[solver]
            )
            if status is not Status.FAILED and troubles:
                self._setup.log.note(f"{first} {troubles[first]} at the start; {solver} took it.")
            # Many a trial Q admits no X, and nothing rests on that claim.
            if trouble is None or (status is Status.INFEASIBLE and trouble is Trouble.SCALING):
                return status
            troubles[solver] = trouble
            if status is not Status.FAILED:
                break
        self._troubles |= troubles
        return status


def _root(H: Matrix) -> Matrix:
    """S with SᴴS = H, where H is definite but for the solver's error."""
    values, vectors = np.linalg.eigh(H)
    floor = (abs(values[-1]) or 1.0) / _WORST_START**2
    return adjoint(vectors * np.sqrt(np.maximum(values, floor)))
