"""The graded objective for the left half plane, with X eliminated in closed form.

With B = UᴴAU and S = diag(√q), Q certifies Y = UᴴXU when SYS⁻¹ + (SYS⁻¹)ᴴ = −LLᴴ. That is one
linear equation on each pair (Yᵢⱼ, Yⱼᵢ), so the nearest Y is B − c∘ρ, where

    cᵢⱼ = qᵢ/√(qᵢ² + qⱼ²),    w = √(c∘cᵀ),    ρ = c∘B + (c∘B)ᴴ + w∘LLᴴ.

The value F = ¼‖ρ‖² = ½‖B − Y‖² is smooth, and every (U, θ, L) gives a stable X.

A point is *rough* if U and L are in single precision. Its L may then have fewer columns than rows.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...engine.lbfgs import descend_until
from ...linalg.basics import Matrix, adjoint
from .basis import TINY_RATIO, TINY_SINGLE_RATIO, Basis, rotation_curvature, rotation_gradient

# In a large matrix the diagonal estimate misses most of the curvature in L.
_ROUGH_STIFFNESS = 6.0


class ClosedForm:
    """A point (U, θ, L) for the matrix A and the half plane Re z < 0."""

    def __init__(self, A: Matrix, basis: Basis, L: Matrix) -> None:
        self.A, self.basis, self.L = A, basis, L
        q2 = (basis.q**2).astype(basis.V.real.dtype)[:, None]
        tiny = TINY_SINGLE_RATIO if basis.is_single else TINY_RATIO
        self.c2 = np.maximum(q2, tiny * q2.T) / (q2 + q2.T)
        self.c = np.sqrt(self.c2)
        self.w = np.sqrt(self.c * self.c.T)
        self.B = basis.into(A.astype(L.dtype) if basis.is_single else A)
        self.half = self.c * self.B + 0.5 * self.w * (L @ adjoint(L))
        self.rho = self.half + adjoint(self.half)
        self.value = 0.25 * float(np.vdot(self.rho, self.rho).real)

    @classmethod
    def start(cls, A: Matrix, basis: Basis) -> "ClosedForm":
        """With LLᴴ near the best for this basis, and of full rank: lost rank never returns."""
        return cls(A, basis, np.zeros_like(A))._refitted()

    def _refitted(self) -> "ClosedForm":
        """After a projected gradient step in LLᴴ, which restores its full rank."""
        values, vectors = np.linalg.eigh(self.L @ adjoint(self.L) - self.rho * self.w * 2)
        floor = 1e-3 * np.median(np.abs(values)) + 1e-12
        root = (vectors * np.sqrt(np.maximum(values, floor))) @ adjoint(vectors)
        return ClosedForm(self.A, self.basis, root)

    def rough(self, columns: int) -> "ClosedForm":
        """In single precision, and with LLᴴ cut to this rank."""
        single, L = np.complex64 if np.iscomplexobj(self.A) else np.float32, self.L
        if columns < L.shape[1]:
            L = L @ np.linalg.eigh(adjoint(L) @ L)[1][:, -columns:]
        basis = self.basis.polished()
        return ClosedForm(self.A, basis._replace(V=basis.V.astype(single)), L.astype(single))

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
        return ClosedForm(
            self.A, basis, self.L.astype(basis.V.dtype) if self.basis.is_single else self.L
        )

    def refine(self, steps: int, tol: float) -> Iterator["ClosedForm"]:
        """A rough point that can gain no more goes on in double precision, with a square L."""
        point = self
        for point in descend_until(self, steps, tol):
            steps -= 1
            yield point
        if steps and point.basis.is_single:
            yield from point.with_basis(point.basis.polished())._refitted().refine(steps, tol)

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
        in_L *= _ROUGH_STIFFNESS if self.basis.is_single else 1.0
        return self.basis.pack_curvature(
            self.basis.theta_curvature(np.abs(dt) ** 2, 0.5 * (self.rho.conj() * dt).real),
            rotation_curvature(self.B, self.c2, self.change()),
            in_L,
        )
