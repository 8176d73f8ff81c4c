"""Solving a formulation's blocks for a given Q = TᴴT, with a record of what went wrong."""

from typing import Any

import cvxpy as cp
import numpy as np

from ..engine.protocol import Setup
from ..errors import SolveError
from ..linalg.basics import Matrix, adjoint
from ..problem import Problem
from ..proof.search.lyapunov import find_basis
from . import backend
from .acceptance import Accepted, accept
from .backend import Outcome, Status, Trouble
from .blocks import GROWTH_ROOM, Blocks
from .held import Values
from .members import pooled, repeated

# How far inside the region X is asked to be, relative to A's entries. The next is tried when the
# solver's error spoils the proof.
SLACKS = (1e-7, 1e-6, 1e-5, 1e-4)
# Bounds on ‖E‖, which keeps Q definite while it is below 1, and the factor between two radii.
LARGEST_RADIUS, SMALLEST_RADIUS, RADIUS_RATIO = 0.9, 1e-3, 2.0
# An objective within this factor of 1 is not rescaled.
_WELL_SCALED = 1e2
# A start's cond(T) is cut to this, beyond which the solvers lose their accuracy.
WORST_START = 1e4
# The user's constraints are checked to 1e-7, and SCS's default is 1e-5.
_OPTIONS: dict[str, dict[str, Any]] = {"CLARABEL": {}, "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8}}


class Fitter:
    """The blocks of one run, and their solvers. `sides` are those of the semidefinite cones."""

    def __init__(self, problem: Problem, blocks: Blocks, setup: Setup, sides: list[int]) -> None:
        self.problem, self.blocks, self.setup = problem, blocks, setup
        self.solvers = backend.with_fallback(setup.solver, sides)
        self.proposer = blocks.joint or blocks.q
        self._memories: dict[int, dict[str, Any]] = {}
        # What the objective is divided by, and what has gone wrong in the present attempt.
        self.size = 1.0
        self.troubles: dict[str, Trouble] = {}

    def fit(self, T: Matrix, least_slack: float) -> Accepted | None:
        """The (J, R) block for Q = TᴴT, with the least slack at which its answer is accepted."""
        for slack in [least_slack, *(s for s in SLACKS if s > least_slack)]:
            self.blocks.move_to(self.problem.A, T, slack)
            outcome = self.minimise(self.blocks.jr.problem)
            if outcome.status is Status.UNBOUNDED and self._is_unbounded(T):
                raise SolveError(
                    "The objective has no lower bound in the (J, R) block, as a checked direction "
                    "shows. Add a term such as cp.norm(v.A - v.X, 'fro'), or a constraint."
                )
            if not outcome.has_values:
                return None
            if point := accept(self.problem, self.blocks, T, slack):
                return self.with_held(point)
        return None

    def with_held(self, point: Accepted) -> Accepted:
        """The point with the variables that stood still while it was found."""
        held = self.blocks.held
        return point._replace(values=point.values + held.values(held.with_q))

    def _is_unbounded(self, T: Matrix) -> bool:
        """That takes a direction of endless descent, and a feasible point to set out from."""
        if self.solve(self.blocks.jr.problem, check=True).status is not Status.UNBOUNDED:
            return False
        here = self.most_slack(self.problem.A, T)
        return here is not None and here[0] > -SLACKS[0] and not self.troubles

    def most_slack(self, X: Matrix, T: Matrix) -> tuple[float, Matrix, Values] | None:
        """How far inside, or if negative outside, the constraints let a matrix near X be.

        None with no trouble on record means that they were shown to admit no matrix at all.
        """
        self.troubles.clear()
        self.blocks.move_to(X, T, 0.0)
        if not self.solve(self.blocks.jr.search, check=True).has_values:
            return None
        with np.errstate(all="ignore"):
            self.rescale(self.blocks.jr.objective.value)
        held = self.blocks.held
        held.hold_solution(held.with_jr)
        return float(self.blocks.slack.value), self.blocks.X.value, held.values()

    def start_basis(self) -> Matrix:
        """The basis of `init`, or of A if that is stable, or else I."""
        problem, start = self.problem, self.setup.start
        if start is not None and start.T is not None:
            T = start.T
        elif start is not None and start.factors is not None:
            T = _root(start.factors.Q)
        elif (own := find_basis(problem.A, problem.region)) is not None:
            return self.graded(own, np.inf)
        else:
            return np.eye(problem.n)
        return self.graded(T, WORST_START)

    def proposed(self, T: Matrix) -> Matrix:
        """The basis for Tᴴ(I + E)T. The declared variables are held at their proposed values."""
        held, E = self.blocks.held, self.blocks.E.value
        held.hold_solution(held.with_jr + held.with_q)
        return self.graded(repeated(_root(np.eye(len(E)) + E), self.blocks.members) @ T, np.inf)

    def graded(self, T: Matrix, worst: float) -> Matrix:
        """T with orthogonal rows, whose sizes the solvers can equilibrate, and cond(T) ≤ worst."""
        if self.problem.max_growth is not None:
            worst = min(worst, max(self.problem.max_growth * (1 - GROWTH_ROOM / 2), 1.0))
        _, sizes, VH = np.linalg.svd(pooled(T, self.blocks.members), full_matrices=False)
        return repeated(np.maximum(sizes, sizes[0] / worst)[:, None] * VH, self.blocks.members)

    def rescale(self, objective: Any) -> None:
        """The solvers' tolerances suit an objective near 1, which the default one already is."""
        if objective is not None and self.blocks.has_own_objective:
            size = abs(np.asarray(objective).item())
            is_usable = 0 < size < np.inf and not 1 / _WELL_SCALED < size < _WELL_SCALED
            self.size = size if is_usable else 1.0

    def minimise(self, problem: cp.Problem) -> Outcome:
        """With the objective rescaled, and failing that as it is: its minimum may be zero."""
        outcome = self.solve(problem, size=self.size)
        if self.size != 1 and (not outcome.has_values or self.troubles):
            self.troubles.clear()
            return self.solve(problem)
        return outcome

    def solve(self, problem: cp.Problem, check: bool = False, size: float = 1.0) -> Outcome:
        """Try the solvers in turn, and record the trouble if none succeeds."""
        memory = self._memories.setdefault(id(problem), {})
        first, troubles = self.solvers[0], dict[str, Trouble]()
        for solver in self.solvers:
            if (seconds := self.setup.time_left()) == 0:
                return Outcome(Status.FAILED, 0.0)
            status, _, trouble = outcome = backend.solve(
                problem, solver, seconds, memory=memory, check=check, size=size, **_OPTIONS[solver]
            )
            if status is not Status.FAILED and troubles:
                self.setup.log.note(f"{first} {troubles[first]} at the start; {solver} took it.")
            # Many a trial Q admits no X, and nothing rests on that claim.
            if trouble is None or (status is Status.INFEASIBLE and trouble is Trouble.SCALING):
                return outcome
            troubles[solver] = trouble
            if status is not Status.FAILED:
                break
        self.troubles |= troubles
        return outcome


def _root(H: Matrix) -> Matrix:
    """S with SᴴS = H, where H is definite but for the solver's error."""
    values, vectors = np.linalg.eigh(H)
    floor = (abs(values[-1]) or 1.0) / WORST_START**2
    return adjoint(vectors * np.sqrt(np.maximum(values, floor)))
