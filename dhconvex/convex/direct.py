"""A formulation in X alone, as the convex side of the splitting. It keeps the best proven point."""

import math
from dataclasses import replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from ..engine.protocol import Setup
from ..linalg.basics import Matrix, magnitude
from ..objectives.entries import Entries
from ..problem import Candidate, Problem
from .acceptance import NOISE, Accepted, as_it_is, is_met
from .conic import Conic
from .linear import Linear
from .symbols import Constraints, Objective, Symbols, checked_constraints, checked_objective

# A penalty, relative to the cost's slope, that leaves the cost no say in X.
_PINNING = 1e9
# A solver finds an entry only this exactly where its bound is met with no force behind it.
_COARSE_NOISE = 1e-4


class Direct:
    """The user's objective and constraints, with no word of stability. x is `Conic`'s vector."""

    def __init__(
        self,
        problem: Problem,
        objective: Objective | None,
        constraints: Constraints | None,
        setup: Setup,
    ) -> None:
        entries, n = problem.variables, problem.n
        assert isinstance(entries, Entries)
        self._problem, self._setup, self._entries, A = problem, setup, entries, problem.A
        ends = [abs(end) for end in problem.region.interval if np.isfinite(end)]
        self.unit = magnitude(np.append(A, ends))
        self._is_complex = np.iscomplexobj(A)
        # A complex X has its real part above its imaginary part.
        self._parts = parts = cp.Variable((2 * n if self._is_complex else n, n), "X")
        X = parts[:n] + 1j * parts[n:] if self._is_complex else parts
        self._factors = [cp.Variable((n, n), name, complex=self._is_complex) for name in "JRQ"]
        v = Symbols(A, X, *self._factors)
        if objective is None:
            change = A - X if entries.weights is None else cp.multiply(entries.weights, A - X)
            # The square has the same minimum, which solvers locate far more exactly.
            self.objective, self._goal = cp.norm(change, "fro"), cp.sum_squares(change)
        else:
            self.objective = self._goal = checked_objective(objective, v)
        self.constraints = [] if constraints is None else checked_constraints(constraints, v)
        self._spare = cp.Variable()
        self.best: Accepted | None = None

    @cached_property
    def model(self) -> cp.Problem:
        parts, free = self._parts, self._entries.free
        constraints = [c for c in self.constraints if c.variables()]
        if free is not None and not free.all():
            fixed = np.flatnonzero(np.tile(~free, (1 + self._is_complex, 1)))
            constraints += [cp.vec(parts, order="C")[fixed] == self._listed(self._problem.A)[fixed]]
        # The model must hold X, and a constraint, whatever the user has written.
        always = self._spare == 0 * parts[0, 0]
        return cp.Problem(cp.Minimize(self._goal), [*constraints, always])

    @property
    def mentions_factors(self) -> bool:
        used = {v.id for part in [self.objective, *self.constraints] for v in part.variables()}
        return any(factor.id in used for factor in self._factors)

    @cached_property
    def conic(self) -> Conic:
        return Conic(self.model, self._parts, self.unit, self._setup)

    @cached_property
    def _linear(self) -> Linear:
        return Linear(self.conic)

    @property
    def slope(self) -> float:
        return self.conic.slope

    @property
    def has_equations(self) -> bool:
        return self._linear.has_equations

    def nearest(self, V: Matrix, penalty: float) -> Matrix | None:
        return self.conic.solve(self._listed(V), penalty)

    def pinned(self, X: Matrix) -> Matrix | None:
        """The best x whose matrix is X to the solver's accuracy, however long that takes."""
        return self.conic.solve(self._listed(X), _PINNING * self.slope / self.unit, is_timed=False)

    def cost(self, x: Matrix) -> float:
        return self.conic.cost(x)

    def matrix(self, x: Matrix) -> Matrix:
        n = self._problem.n
        parts = x[self.conic.entries].reshape(-1, n)
        return parts[:n] + 1j * parts[n:] if self._is_complex else parts

    def exact(self, x: Matrix, noise: float = NOISE) -> Matrix:
        return self._linear.met(x, self._listed(self._problem.A), noise)

    def directions(self) -> Matrix | None:
        return self._linear.directions()

    def entries(self) -> Entries:
        """The entries of X, with what the constraints say about each one by itself."""
        if self._is_complex:
            return self._entries
        lower, upper = self.matrix(self._linear.lower), self.matrix(self._linear.upper)
        free = lower < upper
        has_bounds = np.isfinite([lower[free], upper[free]]).any()
        bounds = (lower, upper) if has_bounds else None
        return replace(self._entries, free=None if free.all() else free, bounds=bounds)

    def best_matrix(self) -> Matrix | None:
        return None if self.best is None else self.best.X

    def offer(self, x: Matrix, T: Matrix | None = None, X: Matrix | None = None) -> bool:
        """Keep x, with X for its matrix if given, if it is an answer and the best yet.

        Without the solver's noise a sparse change stays sparse, so that version comes first.
        """
        if X is not None:
            x = x.copy()
            x[self.conic.entries] = self._listed(X)

        def offered(noise: float) -> bool:
            self.conic.assign(version := self.exact(x, noise))
            return self.offer_values(self.matrix(version), T)

        if not (offered(NOISE) or offered(0.0)):
            return False
        offered(_COARSE_NOISE)
        return True

    def offer_values(self, X: Matrix, T: Matrix | None) -> bool:
        """Whether an answer as good as X, with the values that the variables hold, is now known."""
        self._parts.save_value(self._listed(X).reshape(self._parts.shape))
        variables = [v for v in self.model.variables() if v is not self._spare]
        values = [(variable, variable.value) for variable in variables]
        if any(value is None for _, value in values):
            return False
        with np.errstate(all="ignore"):
            objective = float(np.asarray(self.objective.value).item())
        if not math.isfinite(objective):
            return False
        if not all(is_met(c, self._parts, self.unit) for c in self.constraints):
            return False
        if (best := self.best) and objective > best.objective:
            return True
        if (answer := as_it_is(self._problem, Candidate(X, T))) is None:
            return False
        self.best = Accepted(X, np.eye(len(X)), answer.certificate.T, objective, 0.0, values)
        return True

    def _listed(self, X: Matrix) -> Matrix:
        return np.append(X.real, X.imag) if self._is_complex else X.ravel()
