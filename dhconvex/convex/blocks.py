"""A user's model, built once for each block around a current point X₀ and Q₀ = TᴴT.

The region's inequality is written for M = TXT⁻¹, where the solver's tolerance is not multiplied by
cond(Q). A new Q is Tᴴ(I + E)T with ‖E‖ ≤ radius < 1, so it stays definite.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from ..linalg.basics import Matrix, adjoint, magnitude
from ..objectives.entries import Entries
from ..problem import Problem
from ..regions import Region
from . import lmi
from .held import Held, linearised, substituted
from .members import joined, parts
from .symbols import (
    Constraints,
    Objective,
    Symbols,
    check_convex,
    checked_constraints,
    checked_objective,
)

# The share of max_growth left for the solver's error and the rounding of the bound.
GROWTH_ROOM = 1e-5
# While a feasible point is sought: the slack that is enough, and the price of moving X.
_AMPLE_SLACK = 1e-2
_MOVING_COST = 1e-3


@dataclass(frozen=True, eq=False)
class Block:
    """One convex problem. `constraints` are the user's. `search` maximises the region's slack."""

    name: str
    v: Symbols
    X: cp.Expression
    objective: cp.Expression
    constraints: list[cp.Constraint]
    problem: cp.Problem
    search: cp.Problem


class Blocks:
    """The problems `jr` (Q fixed), `q` (J and R fixed) and `joint` (their product linearised).

    `joint` is None if the model is convex in each block but not in both at once.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective | None,
        constraints: Constraints | None,
        held: Held | None = None,
        members: int = 1,
    ) -> None:
        self._problem, self._objective, self._constraints = problem, objective, constraints
        self.has_own_objective = objective is not None
        self.held, self.members = held or Held(), members
        n, is_complex = problem.n // members, np.iscomplexobj(problem.A)
        ends = [abs(end) for end in problem.region.interval if np.isfinite(end)]
        self.unit = magnitude(np.append(problem.A, ends))
        self._region, self._identity = problem.region.mapped(0.0, self.unit), np.eye(n)

        def parameters(*names: str, side: int = n) -> dict[str, cp.Parameter]:
            return {name: cp.Parameter((side, side), name, complex=is_complex) for name in names}

        self._at = parameters("T", "TH", "Q", "P", "WH", "WHW") | parameters("X0", side=problem.n)
        self._each = [parameters("X0W", "M0", "D0") for _ in range(members)]
        self._radius, self._slack = cp.Parameter(name="radius"), cp.Parameter(name="slack")
        self.X = cp.Variable(problem.A.shape, "X", complex=is_complex)
        self._ET, self._EW, *self._M = (
            cp.Variable((n, n), name, complex=is_complex) for name in ["ET", "EW"] + ["M"] * members
        )
        self._X = parts(self.X, members)
        self.E, self.slack = lmi.hermitian_variable(n, is_complex, "E"), cp.Variable(name="t")
        self.jr, self.q = _convex(self._jr_block()), self._q_block()
        joint = self._joint_block()
        self.joint = joint if joint.problem.is_dcp() else None
        # Z @ v.X is not convex in Q and Z together, but the joint block can do without that.
        needs_joint = self.held.with_q and not self.q.problem.is_dcp()
        _convex(replace(joint, name="Q") if needs_joint else self.q)

    def move_to(self, X: Matrix, T: Matrix, slack: float, radius: float = 0.0) -> None:
        """Set the current point, and by how much, in units of `unit`, X must be inside."""
        T = parts(T, self.members)[0]
        W = np.linalg.inv(T)
        P = W @ adjoint(W)
        values = {"T": T, "TH": adjoint(T), "Q": adjoint(T) @ T, "P": P, "WH": adjoint(W)}
        for name, value in (values | {"WHW": adjoint(W) @ W, "X0": X}).items():
            self._at[name].value = value
        for at, X0 in zip(self._each, parts(X, self.members), strict=True):
            at["X0W"].value, at["D0"].value, at["M0"].value = X0 @ W, X0 @ P, T @ X0 @ W / self.unit
        self._slack.value, self._radius.value = slack, radius
        self.held.measure()

    def nearest_allowed_q(self, floor: float) -> cp.Problem:
        """The least step, with I + E ⪰ floor·I, that meets the constraints on the Q block alone."""
        pairs = zip(self.jr.constraints, self.q.constraints, strict=True)
        on_q = [there for here, there in pairs if not here.variables() and there.variables()]
        constraints = [*on_q, self.E >> (floor - 1) * self._identity, *self._new_q()[1]]
        return cp.Problem(cp.Minimize(sum(self.held.steps(), cp.norm(self.E, "fro"))), constraints)

    def pinned(self, X: Matrix) -> cp.Problem:
        """The user's model with X fixed, which leaves only the user's own variables."""
        own = [c for c in self.jr.constraints if any(v is not self.X for v in c.variables())]
        return cp.Problem(self.jr.problem.objective, [*own, self.X / self.unit == X / self.unit])

    def pinned_but_for_with_q(self) -> cp.Problem:
        """The user's model at the current point, with the variables of the Q block left free."""
        block, point = self.joint or self.q, self._point()
        for variable in self.held.with_q:
            del point[variable.id]
        own = [substituted(c, point) for c in block.constraints]
        goal = substituted(block.problem.objective, point)
        return cp.Problem(goal, [c for c in own if c.variables()])

    def _jr_block(self) -> Block:
        """With Q fixed, X and J − R = XQ⁻¹ determine each other, so X is the variable."""
        at, ties = self._at, self._similar()
        for M in self._M:
            ties += lmi.inside(self._region, M, cp.Constant(self._identity), self.slack)
        D, fixed = [X @ at["P"] for X in self._X], partial(self.held.fixed, self.held.with_q)
        return self._block("(J, R)", self.X, D, at["Q"], ties, fixed)

    def _q_block(self) -> Block:
        """With J − R fixed, only the faces that are not cones restrict Q."""
        Q, ties = self._new_q()
        if faces := [f for f in self._region.faces if f.is_bounded or f.origin]:
            for at in self._each:
                ties += lmi.inside(Region(faces), at["M0"], self._new_p(), self.slack)
        X = self._at["X0"] + joined([at["X0W"] @ self._ET for at in self._each])
        D, fixed = [at["D0"] for at in self._each], partial(self.held.fixed, self.held.with_jr)
        return self._block("Q", X, D, Q, ties + self._trusted(), fixed)

    def _joint_block(self) -> Block:
        """J − R = XQ⁻¹ to first order, so that X and Q can move together."""
        (Q, ties), D = self._new_q(), []
        for X, M, at in zip(self._X, self._M, self._each, strict=True):
            D.append(X @ self._at["P"] - at["X0W"] @ self._EW)
            ties += lmi.inside(self._region, M - at["M0"] @ self.E, self._new_p(), self.slack)
        ties += [self.E @ self._at["WH"] == self._EW, *self._similar(), *self._trusted()]
        return self._block("joint", self.X, D, Q, ties, self._linearised)

    def _linearised(self, node: Any) -> Any:
        q_side = {v.id for v in [self._ET, *self.held.with_q]}
        return linearised(node, self._point(), q_side) if self.held.at else node

    def _point(self) -> dict[int, cp.Expression]:
        """What each variable is at the current point."""
        zero = cp.Constant(0 * self._identity)
        return {self.X.id: self._at["X0"], self._ET.id: zero, self._EW.id: zero} | self.held.at

    def _similar(self) -> list[cp.Constraint]:
        T = self._at["T"]
        return [T @ X / self.unit == M @ T for X, M in zip(self._X, self._M, strict=True)]

    def _trusted(self) -> list[cp.Constraint]:
        return [step <= self._radius for step in [cp.norm(self.E, "fro"), *self.held.steps()]]

    def _new_p(self) -> cp.Expression:
        """The tangent of (I + E)⁻¹."""
        return self._identity - self.E

    def _new_q(self) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Tᴴ(I + E)T. A product of two parameters is not DPP, so ET is a variable of its own."""
        at, ties = self._at, [self.E @ self._at["T"] == self._ET]
        if self._problem.max_growth is not None:
            kappa = max(self._problem.max_growth * (1 - GROWTH_ROOM), 1.0) ** 2
            least, new = cp.Variable(name="least") * at["WHW"], self._identity + self.E
            ties += [new >> least, new / kappa << least]
        return lmi.sym(at["Q"] + at["TH"] @ self._ET), ties

    def _block(
        self,
        name: str,
        X: Any,
        D: list[Any],
        Q: Any,
        ties: list[cp.Constraint],
        adapted: Callable[[Any], Any],
    ) -> Block:
        """`adapted` turns what the user wrote into what it is in this block."""
        entries = self._problem.variables
        assert isinstance(entries, Entries)
        A, free, weights = entries.A, entries.free, entries.weights
        lists = parts(A, len(D)), parts(X, len(D)), [*map(lmi.skew, D)], [-lmi.sym(Z) for Z in D]
        v = Symbols(*[*(each[0] if len(D) == 1 else each for each in lists), Q])
        if self._objective is None:
            change = (A - X) / self.unit
            goal = cp.norm(change if weights is None else cp.multiply(weights, change), "fro")
            objective = self.unit * goal
        else:
            objective = goal = checked_objective(self._objective, v)
        own = [] if self._constraints is None else checked_constraints(self._constraints, v)
        self.held.check_used([goal, *own])
        objective, goal, own = adapted(objective), adapted(goal), [*map(adapted, own)]
        if free is not None:
            ties = [*ties, X[~free] / self.unit == A[~free] / self.unit]
        # A constraint on the fixed block alone is checked in NumPy. Rounding could fail it here.
        constraints = [c for c in own if c.variables()] + ties
        problem = cp.Problem(cp.Minimize(goal), [*constraints, self.slack == self._slack])
        moving = _MOVING_COST * cp.norm((X - self._at["X0"]) / self.unit, "fro")
        search = cp.Problem(
            cp.Minimize(moving - self.slack), [*constraints, self.slack <= _AMPLE_SLACK]
        )
        return Block(name, v, X, objective, own, problem, search)


def _convex(block: Block) -> Block:
    check_convex(block.objective, block.constraints, f"the {block.name} block")
    return block
