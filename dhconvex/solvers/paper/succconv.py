"""SuccConv: successive convex approximations, after Orbandexivry, Nesterov and Van Dooren.

A strictly stable X has a P ≻ 0 with XP + PXᵀ ≺ 0. The barrier −log det(−XP − PXᵀ) defines a Dikin
ellipsoid around X that holds stable matrices only. Each step moves within it, at a cost of O(n⁶).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.optimize

from ...engine.protocol import Iterate, Iterates, Method, Setup, Style
from ...engine.starts import starting_factors
from ...errors import InputError, SolveError, spelled
from ...linalg.basics import EPS, Matrix, norm, sym
from ...problem import Candidate, Problem
from . import HONOURS

# Diagonalising the n² × n² form holds about five arrays of its size, which is 4 GB at this n.
_LARGEST = 100
# The open ellipsoid of radius 1 is stable.
_RADIUS = 0.9999
# The start's distance from the axis, for ‖A‖ = √n. Much nearer, the ellipsoids are too thin.
_DEPTH = 0.05
# μ is lowered once a step moves ½‖X − A‖² by less than this times n⁴.
_CENTRED = 1e-7


def successive_convex(problem: Problem, setup: Setup) -> Iterates:
    """Yield strictly stable matrices, until the barrier has faded or rounding hides the axis."""
    n = problem.n
    if n > _LARGEST:
        raise InputError(
            f"Method succconv needs about {40 * n**4 / 1e9:,.0f} GB at n = {n}, and is limited to "
            f'n = {_LARGEST}. Use method "auto" or "fgm".',
            option="method",
        )
    unit = norm(problem.A) / math.sqrt(n) or 1.0
    A, X = problem.A / unit, starting_factors(problem, setup).X / unit
    X = X - (np.linalg.eigvals(X).real.max() + _DEPTH) * np.eye(n)
    mu, previous = _DEPTH * math.sqrt(n), math.inf
    while (ellipsoid := Ellipsoid.around(X)) is not None:
        distance = norm(X - A)
        yield Iterate(unit * distance, partial(Candidate, unit * X, ellipsoid.T))
        objective = distance**2 / 2
        moved, previous = abs(previous - objective), objective
        # The barrier keeps the objective about nμ above its minimum.
        if max(moved, n * mu) <= max(setup.tol * objective, EPS**2):
            return
        if moved < _CENTRED * n**4:
            mu /= 1 + 1 / math.sqrt(n)
        X = X + ellipsoid.step(X - A, mu)
    if previous == math.inf:
        raise SolveError(
            f"The start is too ill-conditioned for succconv. Leave {spelled('init')} out."
        )


class Ellipsoid(NamedTuple):
    """The ellipsoid at X, where XᵀW + WX = −I, XP + PXᵀ = −W⁻¹ and W = TᵀT."""

    W: Matrix
    P: Matrix
    T: Matrix

    @classmethod
    def around(cls, X: Matrix) -> "Ellipsoid | None":
        """None if X is so near the boundary that rounding spoils the equations."""
        S, U = scipy.linalg.schur(X)
        W = _lyapunov(S, U, np.eye(len(X)), transposed=True)
        try:
            T = np.linalg.cholesky(W).T
        except np.linalg.LinAlgError:
            return None
        root = np.linalg.inv(T)
        ellipsoid = cls(W, _lyapunov(S, U, root @ root.T, transposed=False), T)
        # The step leaves 1 − radius of room, which the equation's residual must not use up.
        residual = ellipsoid.image(X) + np.eye(len(X))
        return ellipsoid if norm(residual) < 1 - _RADIUS else None

    def image(self, H: Matrix) -> Matrix:
        """T(HP + PHᵀ)Tᵀ, whose Frobenius norm is the local norm ‖H‖ₓ."""
        return 2 * sym(self.T @ H @ self.P @ self.T.T)

    def form(self) -> Matrix:
        """The n² × n² matrix of ‖H‖ₓ² = 2⟨H, WH·PWP + WP·Hᵀ·WP⟩."""
        WP = self.W @ self.P
        B = np.einsum("ik,lj->ijkl", 2 * self.W, self.P @ WP, order="C")
        B += np.einsum("il,kj->ijkl", 2 * WP, WP, order="C")
        return B.reshape(WP.size, WP.size)

    def step(self, C: Matrix, mu: float) -> Matrix:
        """Minimise ½‖C + H‖² + μ(⟨2WP, H⟩ + ½‖H‖ₓ²) subject to ‖H‖ₓ ≤ radius.

        With B the form, H = −(I + tB)⁻¹(C + 2μWP) for the least t ≥ μ that meets the constraint.
        """
        b, V = np.linalg.eigh(self.form())
        b = np.maximum(b, 0.0)
        g = (C + 2 * mu * self.W @ self.P).ravel() @ V

        def overshoot(log_t: float) -> float:
            return math.sqrt(b @ (g / (1 + math.exp(log_t) * b)) ** 2) - _RADIUS

        t = mu
        if overshoot(math.log(mu)) > 0:
            # b/(1 + tb)² ≤ 1/(4t), so the step is inside by t = ‖g‖².
            t = math.exp(scipy.optimize.brentq(overshoot, math.log(mu), math.log(g @ g)))
        H = -(V @ (g / (1 + t * b))).reshape(C.shape)
        # The form squares the conditioning, so the step is measured again without it.
        return H * (_RADIUS / max(norm(self.image(H)), _RADIUS))


def _lyapunov(S: Matrix, U: Matrix, C: Matrix, transposed: bool) -> Matrix:
    """Y with XY + YXᵀ = −C, or with XᵀY + YX = −C, where X = USUᵀ is a real Schur form."""
    first, second = "TN" if transposed else "NT"
    Y, scale, _ = scipy.linalg.lapack.dtrsyl(S, S, -U.T @ C @ U, trana=first, tranb=second)
    return sym(U @ Y @ U.T) / scale


def _default_steps(n: int) -> int:
    """Seconds on a small matrix and minutes on the largest, given that a step costs O(n⁶)."""
    return max(round(2000 / (1 + (n / 16) ** 4)), 1)


_STYLE = Style("SuccConv", "#CC79A7", (0, (5, 1.5, 1, 1.5, 1, 1.5)), "v")
METHOD = Method("succconv", successive_convex, HONOURS, _default_steps, tol=1e-5, style=_STYLE)
