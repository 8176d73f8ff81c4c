"""The graded objective for the left half plane, with X eliminated in closed form.

With B = UᴴAU and S = diag(√q), Q certifies Y = UᴴXU when SYS⁻¹ + (SYS⁻¹)ᴴ = −LLᴴ. That is one
linear equation on each pair (Yᵢⱼ, Yⱼᵢ), so the nearest Y is B − c∘ρ, where

    cᵢⱼ = qᵢ/√(qᵢ² + qⱼ²),    w = √(c∘cᵀ),    ρ = c∘B + (c∘B)ᴴ + w∘LLᴴ.

The value F = ¼‖ρ‖² = ½‖B − Y‖² is smooth, and every (U, θ, L) gives a stable X.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...engine.lbfgs import descend_until
from ...linalg.basics import Matrix, adjoint
from .basis import TINY_RATIO, Basis, rotation_curvature, rotation_gradient


class ClosedForm:
    """A point (U, θ, L) for the matrix A and the half plane Re z < 0."""

    def __init__(self, A: Matrix, basis: Basis, L: Matrix) -> None:
        self.A, self.basis, self.L = A, basis, L
        q2 = (basis.q**2)[:, None]
        self.c2 = np.maximum(q2, TINY_RATIO * q2.T) / (q2 + q2.T)
        self.c = np.sqrt(self.c2)
        self.w = np.sqrt(self.c * self.c.T)
        self.B = basis.into(A)
        self.half = self.c * self.B + 0.5 * self.w * (L @ adjoint(L))
        self.rho = self.half + adjoint(self.half)
        self.value = 0.25 * float(np.vdot(self.rho, self.rho).real)

    @classmethod
    def start(cls, A: Matrix, basis: Basis) -> "ClosedForm":
        """With LLᴴ near the best for this basis, and of full rank: lost rank never returns."""
        bare = cls(A, basis, np.zeros_like(A))
        values, vectors = np.linalg.eigh(-bare.rho * bare.w * 2)
        floor = 1e-3 * np.median(np.abs(values)) + 1e-12
        return cls(A, basis, (vectors * np.sqrt(np.maximum(values, floor))) @ adjoint(vectors))

    @property
    def distance(self) -> float:
        return math.sqrt(2 * self.value)

    # Every point is feasible, so none stands for a further one.
    relaxed_value = distance

    def change(self) -> Matrix:
        """B − Y."""
        return self.c * self.rho

    def certified(self) -> Matrix:
        """SYS⁻¹, formed without cancellation."""
        tilted = self.w * self.c.T * self.B
        K = tilted - adjoint(tilted)
        return K - self.c2 * (self.L @ adjoint(self.L))

    def with_basis(self, basis: Basis) -> "ClosedForm":
        return ClosedForm(self.A, basis, self.L)

    def refine(self, steps: int, tol: float) -> Iterator["ClosedForm"]:
        return descend_until(self, steps, tol)

    def moved(self, step: Matrix) -> "ClosedForm":
        basis, dL = self.basis.moved(step)
        return ClosedForm(self.A, basis, self.L + dL)

    def gradient(self) -> Matrix:
        slopes = (self.rho.conj() * self.half).real * self.c2.T
        return self.basis.pack(
            self.basis.theta_gradient(slopes),
            rotation_gradient(self.B, self.change()),
            (self.w * self.rho) @ self.L,
        )

    def curvature(self) -> Matrix:
        dt = self.c2.T * self.half
        dt = dt - adjoint(dt)
        L2 = np.abs(self.L) ** 2
        in_L = self.w**2 @ L2 + 0.5 * L2 + 0.7 * np.abs(np.diagonal(self.rho))[:, None]
        in_L += 0.5 * in_L.mean(1, keepdims=True)
        return self.basis.pack_curvature(
            self.basis.theta_curvature(np.abs(dt) ** 2, 0.5 * (self.rho.conj() * dt).real),
            rotation_curvature(self.B, self.c2, self.change()),
            in_L,
        )
