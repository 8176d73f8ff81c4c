"""Q = U diag(q) Uᴴ as a point on a manifold: U unitary, q = exp(t) with t = ½ ln κ · sin θ."""

import math
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix, adjoint, spectral_norm

# Curvature estimates are raised by this fraction of their mean, so that no angle runs away.
_THETA_FLOOR = 0.05
# Keeps ratios of q clear of subnormal numbers, on which arithmetic is slow.
TINY_RATIO = 1e-100
TINY_SINGLE_RATIO = 1e-24
# How far one rotation in single precision may take V from unitary.
_DRIFT = 2e-6


class Basis(NamedTuple):
    """The rows of V = Uᴴ, an angle θ for each, and κ ≥ cond(Q)."""

    V: Matrix
    theta: Matrix
    kappa: float

    @classmethod
    def evenly_graded(cls, V: Matrix, kappa: float) -> "Basis":
        """q rises along the rows, so X is nearly upper triangular in this basis."""
        # Short of ±π/2, where the gradient in θ vanishes.
        return cls(V, np.linspace(-1.2, 1.2, len(V)), kappa)

    @classmethod
    def of(cls, T: Matrix, kappa: float) -> "Basis":
        """The basis of Q = TᴴT, with its grading compressed to fit κ if need be."""
        _, s, V = np.linalg.svd(T)
        t = 2 * np.log(np.maximum(s / s[0], 1e-150))
        t -= t[-1] / 2
        sine = t / max(t[0], 0.5 * math.log(kappa), 1e-300)
        return cls(V, np.arcsin(0.9999 * np.clip(sine, -1, 1)), kappa)

    @property
    def is_single(self) -> bool:
        return self.V.dtype.char in "fF"

    @property
    def reach(self) -> float:
        return 0.5 * math.log(self.kappa)

    @property
    def q(self) -> Matrix:
        return np.exp(self.reach * np.sin(self.theta))

    @property
    def T(self) -> Matrix:
        """T with TᴴT = Q."""
        return np.sqrt(self.q)[:, None] * self.V if self.reach else np.eye(len(self.V))

    def into(self, Z: Matrix) -> Matrix:
        """UᴴZU."""
        return self.V @ Z @ adjoint(self.V)

    def out_of(self, Z: Matrix) -> Matrix:
        """UZUᴴ."""
        return adjoint(self.V) @ Z @ self.V

    def at(self, kappa: float) -> "Basis":
        """The same shape of grading under another κ, pulled off its bounds so that it can move."""
        return Basis(self.V, np.arcsin(0.98 * np.sin(self.theta)), kappa)

    def polished(self) -> "Basis":
        """In doubles, with the rounding that many rotations leave in V removed (Newton–Schulz)."""
        V = self.V.astype(np.result_type(self.V, float), copy=False)
        for _ in range(3 if self.is_single else 1):
            V = 1.5 * V - 0.5 * V @ adjoint(V) @ V
        return self._replace(V=V)

    def moved(self, step: Matrix) -> tuple["Basis", Matrix]:
        """U·cayley(K) and θ + dθ for a step made by `pack`, and the step's other matrix."""
        n = len(self.V)
        entries = step[n:].view(self.V.dtype)
        K, other = entries[: n * n].reshape(n, n), entries[n * n :].reshape(n, -1)
        if self.is_single and (R := _small_rotation(K)) is not None:
            V = R @ self.V
            V += self.V
        else:
            denominator = 0.25 * K
            denominator.flat[:: n + 1] += 0.5
            V = np.linalg.solve(denominator, self.V)
            V -= self.V
        return Basis(V, self.theta + step[:n], self.kappa), other

    def pack(self, theta: Matrix, K: Matrix, other: Matrix) -> Matrix:
        """One real vector of a part for θ, a skew K, and the model's own matrix variable."""
        real = self.V.real.dtype
        return np.concatenate((theta, K.ravel().view(real), other.ravel().view(real)), dtype=real)

    def pack_curvature(self, theta: Matrix, K: Matrix, other: Matrix) -> Matrix:
        """As `pack`, for real estimates that serve both parts of a complex entry."""
        entries = np.concatenate((K.ravel(), other.ravel()))
        entries = np.repeat(entries, 2) if np.iscomplexobj(self.V) else entries
        return np.concatenate((theta, entries), dtype=entries.dtype) + 1e-30

    def theta_gradient(self, slopes: Matrix) -> Matrix:
        """∇θ, where slopes[i, j] is the derivative of the term (i, j) in tᵢ − tⱼ."""
        return (slopes.sum(1) - slopes.sum(0)) * (self.reach * np.cos(self.theta))

    def theta_curvature(self, squares: Matrix, slopes: Matrix) -> Matrix:
        """Gauss–Newton terms `squares` in tᵢ − tⱼ, and the bend of the exponential and the sine."""
        terms = squares + np.abs(slopes)
        estimate = 0.5 * (terms.sum(1) + terms.sum(0)) * (self.reach * np.cos(self.theta)) ** 2
        estimate += self.reach * np.abs((slopes.sum(1) - slopes.sum(0)) * np.sin(self.theta))
        return estimate + _THETA_FLOOR * estimate.mean()


def _small_rotation(K: Matrix) -> Matrix | None:
    """√(I − KᴴK) − K − I, if a short series gives it to single precision.

    With I added this is unitary, and is cayley(K)ᴴ to second order, at half the cost of a solve.
    """
    P = adjoint(K) @ K
    size = spectral_norm(P, steps=2)
    if size**3 / 8 > _DRIFT:
        return None
    if size**2 / 4 > _DRIFT:
        P += 0.25 * (adjoint(P) @ P)
    P *= -0.5
    P -= K
    return P


def rotation_gradient(B: Matrix, G: Matrix) -> Matrix:
    """∇K of a function whose gradient in B is G, when U ← U·cayley(K) sends B to B + BK − KB."""
    Bh = adjoint(B)
    Z = Bh @ G - G @ Bh
    return 0.5 * (Z - adjoint(Z))


def rotation_curvature(B: Matrix, weight: Matrix, G: Matrix) -> Matrix:
    """The Hessian's diagonal in K of ½Σ weight∘|B − ·|², whose gradient in B is G."""
    diagonal = np.diagonal(B)
    squares = np.abs(B.T) ** 2
    np.fill_diagonal(squares, 0.0)
    estimate = squares @ weight + weight @ squares
    estimate += weight * np.abs(diagonal[:, None] - diagonal) ** 2
    # The second-order term keeps steps short where Gauss–Newton sees nothing.
    bend = np.abs(G * B)
    estimate += bend.sum(0) + bend.sum(1) + np.vdot(G, G).real / len(B)
    return 0.5 * (estimate + estimate.T)
