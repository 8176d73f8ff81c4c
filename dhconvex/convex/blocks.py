"""A user's model, built once for each block around a current point X₀ and Q₀ = TᴴT.

The region's inequality is written for M = TXT⁻¹, where the solver's tolerance is not multiplied by
cond(Q). A new Q is Tᴴ(I + E)T with ‖E‖ ≤ radius < 1, so it stays definite.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix, adjoint, magnitude
from ..objectives.entries import Entries
from ..problem import Problem
from ..regions import Region
from . import lmi

# The share of max_growth left for the solver's error and the rounding of the bound.
GROWTH_ROOM = 1e-5
# While a feasible point is sought: the slack that is enough, and the price of moving X.
_AMPLE_SLACK = 1e-2
_MOVING_COST = 1e-3


@dataclass(frozen=True, eq=False)
class Symbols:
    """The `v` of a formulation: the array A, and CVXPY expressions with X = (J − R)Q."""

    A: Matrix
    X: cp.Expression
    J: cp.Expression
    R: cp.Expression
    Q: cp.Expression


Objective = Callable[[Symbols], Any]
Constraints = Callable[[Symbols], Any]


@dataclass(frozen=True, eq=False)
class Block:
    """One convex problem. `constraints` are the user's. `search` maximises the region's slack."""

    name: str
    v: Symbols
    objective: cp.Expression
    constraints: list[cp.Constraint]
    problem: cp.Problem
    search: cp.Problem


class Blocks:
    """The problems `jr` (Q fixed), `q` (J and R fixed) and `joint` (their product linearised).

    `joint` is None if the model is convex in each block but not in both at once.
    """

    def __init__(
        self, problem: Problem, objective: Objective | None, constraints: Constraints | None
    ) -> None:
        self._problem, self._objective, self._constraints = problem, objective, constraints
        self.has_own_objective = objective is not None
        n, is_complex = problem.n, np.iscomplexobj(problem.A)
        ends = [abs(end) for end in problem.region.interval if np.isfinite(end)]
        self.unit = magnitude(np.append(problem.A, ends))
        self._region = problem.region.mapped(0.0, self.unit)
        names = ("T", "TH", "Q", "P", "WH", "WHW", "X0", "X0W", "M0", "D0")
        self._at = {name: cp.Parameter((n, n), name, complex=is_complex) for name in names}
        self._radius, self._slack = cp.Parameter(name="radius"), cp.Parameter(name="slack")
        self.X, self._M, self._ET, self._EW = (
            cp.Variable((n, n), name, complex=is_complex) for name in ("X", "M", "ET", "EW")
        )
        self.E, self.slack = lmi.hermitian_variable(n, is_complex, "E"), cp.Variable(name="t")
        self.jr, self.q = _convex(self._jr_block()), _convex(self._q_block())
        joint = self._joint_block()
        self.joint = joint if joint.problem.is_dcp() else None

    def move_to(self, X: Matrix, T: Matrix, slack: float, radius: float = 0.0) -> None:
        """Set the current point, and by how much, in units of `unit`, X must be inside."""
        W = np.linalg.inv(T)
        P = W @ adjoint(W)
        values = {"T": T, "TH": adjoint(T), "Q": adjoint(T) @ T, "P": P, "WH": adjoint(W)}
        values |= {"WHW": adjoint(W) @ W, "X0": X, "X0W": X @ W, "D0": X @ P}
        for name, value in (values | {"M0": T @ X @ W / self.unit}).items():
            self._at[name].value = value
        self._slack.value, self._radius.value = slack, radius

    def nearest_allowed_q(self, floor: float) -> cp.Problem:
        """The least E, with I + E ⪰ floor·I, that meets the user's constraints on Q alone."""
        pairs = zip(self.jr.constraints, self.q.constraints, strict=True)
        on_q = [there for here, there in pairs if not here.variables() and there.variables()]
        definite = self.E >> (floor - 1) * np.eye(self._problem.n)
        constraints = [*on_q, definite, *self._new_q()[1]]
        return cp.Problem(cp.Minimize(cp.norm(self.E, "fro")), constraints)

    def pinned(self, X: Matrix) -> cp.Problem:
        """The user's model with X fixed, which leaves only the user's own variables."""
        own = [c for c in self.jr.constraints if any(v is not self.X for v in c.variables())]
        return cp.Problem(self.jr.problem.objective, [*own, self.X / self.unit == X / self.unit])

    def _jr_block(self) -> Block:
        """With Q fixed, X and J − R = XQ⁻¹ determine each other, so X is the variable."""
        at, identity = self._at, np.eye(self._problem.n)
        region = lmi.inside(self._region, self._M, cp.Constant(identity), self.slack)
        return self._block("(J, R)", self.X, self.X @ at["P"], at["Q"], [self._similar(), *region])

    def _q_block(self) -> Block:
        """With J − R fixed, only the faces that are not cones restrict Q."""
        at, (Q, ties) = self._at, self._new_q()
        if faces := [f for f in self._region.faces if f.is_bounded or f.origin]:
            ties += lmi.inside(Region(faces), at["M0"], self._new_p(), self.slack)
        X = at["X0"] + at["X0W"] @ self._ET
        return self._block("Q", X, at["D0"], Q, [*ties, self._trusted()])

    def _joint_block(self) -> Block:
        """J − R = XQ⁻¹ to first order, so that X and Q can move together."""
        at, (Q, ties) = self._at, self._new_q()
        D = self.X @ at["P"] - at["X0W"] @ self._EW
        ties += lmi.inside(self._region, self._M - at["M0"] @ self.E, self._new_p(), self.slack)
        ties += [self.E @ at["WH"] == self._EW, self._similar(), self._trusted()]
        return self._block("joint", self.X, D, Q, ties)

    def _similar(self) -> cp.Constraint:
        return self._at["T"] @ self.X / self.unit == self._M @ self._at["T"]

    def _trusted(self) -> cp.Constraint:
        return cp.norm(self.E, "fro") <= self._radius

    def _new_p(self) -> cp.Expression:
        """The tangent of (I + E)⁻¹."""
        return np.eye(self._problem.n) - self.E

    def _new_q(self) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Tᴴ(I + E)T. A product of two parameters is not DPP, so ET is a variable of its own."""
        at, ties = self._at, [self.E @ self._at["T"] == self._ET]
        if self._problem.max_growth is not None:
            spread = max(self._problem.max_growth * (1 - GROWTH_ROOM), 1.0) ** 2
            least, new = cp.Variable(name="least") * at["WHW"], np.eye(self._problem.n) + self.E
            ties += [new >> least, new / spread << least]
        return lmi.sym(at["Q"] + at["TH"] @ self._ET), ties

    def _block(
        self, name: str, X: Any, D: Any, Q: cp.Expression, ties: list[cp.Constraint]
    ) -> Block:
        entries = self._problem.variables
        assert isinstance(entries, Entries)
        A, free, weights = entries.A, entries.free, entries.weights
        v = Symbols(A, X, lmi.skew(D), -lmi.sym(D), Q)
        if self._objective is None:
            change = (A - X) / self.unit
            goal = cp.norm(change if weights is None else cp.multiply(weights, change), "fro")
            objective = self.unit * goal
        else:
            objective = goal = _checked_objective(self._objective(v))
        own = [] if self._constraints is None else _checked_constraints(self._constraints(v))
        if free is not None:
            ties = [*ties, X[~free] / self.unit == A[~free] / self.unit]
        # A constraint on the fixed block alone is checked in NumPy. Rounding could fail it here.
        constraints = [c for c in own if c.variables()] + ties
        problem = cp.Problem(cp.Minimize(goal), [*constraints, self.slack == self._slack])
        moving = _MOVING_COST * cp.norm((X - self._at["X0"]) / self.unit, "fro")
        search = cp.Problem(
            cp.Minimize(moving - self.slack), [*constraints, self.slack <= _AMPLE_SLACK]
        )
        return Block(name, v, objective, own, problem, search)


def _checked_objective(objective: Any) -> cp.Expression:
    if isinstance(objective, cp.Minimize):
        objective = objective.expr
    if not (isinstance(objective, cp.Expression) and objective.is_scalar() and objective.is_real()):
        raise InputError(
            "objective must return one real CVXPY expression to minimise, "
            "such as cp.sum_squares(v.A - v.X)."
        )
    return objective


def _checked_constraints(constraints: Any) -> list[cp.Constraint]:
    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    if not all(isinstance(constraint, cp.Constraint) for constraint in listed):
        raise InputError("constraints must return a list of CVXPY constraints.")
    return listed


def _convex(block: Block) -> Block:
    faults = [f"Constraint {i}" for i, c in enumerate(block.constraints, 1) if not c.is_dcp()]
    if not block.objective.is_convex():
        faults.insert(0, "The objective")
    if faults:
        raise InputError(
            f"{faults[0]} is not convex in the {block.name} block by CVXPY's rules. v.X is linear "
            "in both blocks: use convex atoms of it, such as cp.sum_squares, in place of products."
        )
    if block.problem.is_mixed_integer():
        raise InputError("A formulation cannot have integer variables: no SDP solver takes them.")
    return block
