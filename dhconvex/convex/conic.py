"""A convex model in X, compiled once and scaled, to be solved often with a pull towards a matrix.

CVXPY's form is to minimise ½xᵀPx + cᵀx subject to b − Ax in a cone. The pull (ρ/2)‖X − V‖² changes
only P, c and b, so a solve costs no translation.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solution import Solution
from scipy.sparse.linalg import lsqr

from ..engine.protocol import Setup
from ..linalg.basics import Matrix
from . import backend, rays
from .backend import Status, Trouble

_OPTIONS: dict[str, dict[str, Any]] = {
    "CLARABEL": {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "direct_solve_method": "qdldl"},
    "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8},
}
# Right sides say less about the size of a variable than its coefficients do.
_RIGHT_SIDE_WEIGHT = 0.1
# No bound on a variable is likely to end in these digits.
_LABEL = 0.318309886


class Conic:
    """`entries` are the places of X in x, and `sizes` the expected size of each place."""

    def __init__(self, model: cp.Problem, X: cp.Variable, unit: float, setup: Setup) -> None:
        self._model, self._setup, self._memory = model, setup, dict[str, Any]()
        data, self._chain, self._inverse = model.get_problem_data(setup.solver, ignore_dpp=True)
        program = data["param_prob"]
        self._id, self.dims = program.x.id, data["dims"]
        self.A, self.b, self._c = sp.csr_array(data["A"]), data["b"], data["c"]
        self.A.eliminate_zeros()
        count, first = len(self._c), program.var_id_to_col
        self._P = sp.csc_array(data.get("P", (count, count)))
        self.entries = first[X.id] + np.arange(X.size).reshape(X.shape, order="F").ravel()
        self.declared = self._declared()
        for variable in model.variables():
            if variable.id in first:
                self.declared[first[variable.id] :][: variable.size] = True
        self._rows, self.sizes = self._scales(unit)
        D = sp.diags_array(self.sizes)
        self._scaled_A = sp.csc_matrix(sp.diags_array(self._rows) @ self.A @ D)
        self._scaled_P = sp.csc_matrix(D @ self._P @ D)
        # The size of the cost's gradient in X.
        self.slope = max(np.abs(self.sizes * self._c).max(), abs(self._scaled_P).max()) / unit
        self.slope = float(self.slope) or 1.0
        self.unit, self.status = unit, Status.SOLVED
        # The last trouble in any step.
        self.trouble: Trouble | None = None

    def cost(self, x: Matrix) -> float:
        """The objective, but for a constant."""
        return float(x @ (self._c + self._P @ x / 2))

    def solve(self, target: Matrix, penalty: float, is_timed: bool = True) -> Matrix | None:
        """The x of least cost + (penalty/2)·‖x[entries] − target‖². Else `status` says why not."""
        if (seconds := self._setup.time_left() if is_timed else None) == 0:
            self.status, self.trouble = Status.FAILED, Trouble.TIME
            return None
        origin, pull = np.zeros((2, len(self._c)))
        origin[self.entries], pull[self.entries] = target, penalty * self.unit**2
        size = max(self.slope * self.unit, penalty * self.unit**2 / 1e4)
        data = {
            "A": self._scaled_A,
            "b": self._rows * (self.b - self.A @ origin),
            "c": self.sizes * (self._c + self._P @ origin) / size,
            "P": sp.csc_matrix(self._scaled_P + sp.diags(pull)) / size,
            "dims": self.dims,
        }
        solver = self._setup.solver
        self.status, trouble, x, y = backend.solve_data(
            self._chain, data, solver, seconds, self._memory, **_OPTIONS[solver]
        )
        if self.status is Status.INFEASIBLE and not rays.shows_infeasible(data, y, solver):
            self.status, trouble = Status.FAILED, trouble or Trouble.SCALING
        if trouble and is_timed:
            self.trouble = trouble
        has_values = self.status in (Status.SOLVED, Status.INACCURATE)
        return origin + self.sizes * x if has_values else None

    def assign(self, x: Matrix) -> None:
        """Give the model's variables their values in x."""
        for variable, value in self._values(x):
            variable.save_value(value.copy())

    def _values(self, x: Matrix) -> list[tuple[cp.Variable, Any]]:
        solution = Solution(cp.OPTIMAL, 0.0, {self._id: x}, {}, {})
        steps = list(zip(self._chain.reductions, self._inverse, strict=True))[:-1]
        for reduction, inverse in reversed(steps):
            solution = reduction.invert(solution, inverse)
        return [(v, solution.primal_vars[v.id]) for v in self._model.variables()]

    def _declared(self) -> Matrix:
        """The places of X and of the user's variables, as opposed to those that CVXPY has added.

        CVXPY replaces a complex or structured variable, so places are traced by their labels.
        """
        labels, found = np.arange(len(self._c)) + _LABEL, []
        for x in labels, -labels:
            for _, value in self._values(x):
                dense = value.toarray() if sp.issparse(value) else value
                found += [np.abs(part(dense)).ravel() for part in (np.real, np.imag)]
        return np.isin(labels, np.concatenate(found))

    def _scales(self, unit: float) -> tuple[Matrix, Matrix]:
        """Powers of two for rows and columns that bring A and b near 1, with X's fixed at `unit`.

        This is Curtis and Reid's least squares on the logarithms, so it undoes any change of units.
        The rows of one cone share a scale.
        """
        dims, (height, width) = self.dims, self.A.shape
        counts = [1] * (dims.zero + dims.nonneg) + dims.soc + [k * (k + 1) // 2 for k in dims.psd]
        counts += [height - sum(counts)]
        cone, A, given = np.repeat(np.arange(len(counts)), counts), self.A.tocoo(), self.b != 0
        known = np.zeros(width)
        known[self.entries] = 1.0
        in_rows = sp.eye_array(len(counts), format="csr")[cone]
        in_columns = sp.diags_array(1 - known).tocsr()
        weight = _RIGHT_SIDE_WEIGHT
        system = sp.block_array(
            [[in_rows[A.row], in_columns[A.col]], [weight * in_rows[np.flatnonzero(given)], None]]
        )
        # In units of X, a variable that nothing else sizes is left at 1.
        logs = np.log2(np.abs(A.data)), weight * np.log2(np.abs(self.b[given]) / unit)
        found = np.round(lsqr(system, -np.concatenate(logs), iter_lim=500)[0]) if A.nnz else None
        found = np.zeros(system.shape[1]) if found is None else found
        return 2.0 ** found[cone] / unit, 2.0 ** found[len(counts) :] * unit
