"""The graded objective for any region, variables and objective, by an augmented Lagrangian.

With B = UᴴAU, S = diag(√q) and aᵢⱼ = √(qᵢ/(qᵢ + qⱼ)), one matrix E gives both

    the change  B − Y = a²∘B − aᵀ∘E    and    M = SYS⁻¹ = a∘aᵀ∘B + a∘E,

with no large factor however Q is graded. Each face of the region is a convex constraint on M, and
adds (σ/2)·dist²(M + Λ/σ, face) to the value. Fixed entries of X are constraints of the same kind.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.lbfgs import descend_until
from ...linalg.basics import Matrix
from ...problem import Problem
from .basis import TINY_RATIO, Basis, rotation_curvature, rotation_gradient

# Steps between updates of the multipliers.
_INNER_STEPS = 20
# The penalty is steered so that removing the violation would add this fraction to the distance:
# low while the search needs to move fast, and high in the last third.
_GAP, _LAST_GAP = 0.03, 1e-3
_FIRST_PENALTY = 3.0
_PENALTY_RANGE = 0.03, 1e4
# What a change to a fixed entry is reckoned to cost, against one to a free entry.
_MASK_COST = 100.0


@dataclass(frozen=True)
class Multipliers:
    """The penalty σ, Λ/σ for each face, and Λ/σ for the fixed entries."""

    penalty: float
    faces: tuple[Matrix, ...]
    fixed: Matrix


class Penalised:
    """A point (U, θ, E), valued under fixed multipliers."""

    def __init__(self, problem: Problem, basis: Basis, E: Matrix, dual: Multipliers) -> None:
        self.problem, self.basis, self.E, self.dual = problem, basis, E, dual
        q = basis.q[:, None]
        self.a2 = np.maximum(q, TINY_RATIO * q.T) / (q + q.T)
        self.a = np.sqrt(self.a2)
        self.B = basis.into(problem.A)
        self.delta = self.a2 * self.B - self.a.T * E
        self.M = self.a * (self.a.T * self.B + E)
        self.beyond = tuple(
            face.beyond(self.M + shift)
            for face, shift in zip(problem.region.faces, dual.faces, strict=True)
        )
        loss, self.pull = self._loss()
        self.value = loss + 0.5 * dual.penalty * sum(_square(Z) for Z in self.beyond)

    @classmethod
    def start(cls, problem: Problem, basis: Basis) -> "Penalised":
        zero = np.zeros_like(problem.A)
        dual = Multipliers(_FIRST_PENALTY, (zero,) * len(problem.region.faces), zero)
        # On the diagonal this E leaves Y = B.
        E = np.diag(np.diagonal(basis.into(problem.A))) / math.sqrt(2)
        return cls(problem, basis, E, dual)

    def _loss(self) -> tuple[float, Matrix]:
        """The terms of the value that depend on the change, and their gradient in it."""
        problem = self.problem
        if problem.is_plain:
            return 0.5 * _square(self.delta), self.delta
        variables, change = problem.variables, -self.basis.out_of(self.delta)
        loss, slopes = problem.objective.loss(variables.coordinates(change))
        gradient = variables.matrix_gradient(slopes)
        if variables.is_restricted:
            violation = variables.violation(change + self.dual.fixed)
            loss += 0.5 * self.dual.penalty * _square(violation)
            gradient = gradient + self.dual.penalty * violation
        return loss, -self.basis.into(gradient)

    @cached_property
    def _inside(self) -> tuple[float, float]:
        """(α, β) for which αM + βI meets every face, as near to (1, 0) as will do."""
        region = self.problem.region
        return region.contraction(max(region.matrix_excess(self.M), 0.0))

    @cached_property
    def distance(self) -> float:
        """The objective of the feasible point that this one stands for."""
        return self._objective(self.change()) + _MASK_COST * self._off_mask

    @cached_property
    def relaxed_value(self) -> float:
        """The objective as it stands, with the constraints not quite met."""
        return self._objective(self.delta)

    @property
    def _off_mask(self) -> float:
        variables = self.problem.variables
        if not variables.is_restricted:
            return 0.0
        return math.sqrt(_square(variables.violation(-self.basis.out_of(self.delta))))

    def _objective(self, change: Matrix) -> float:
        problem = self.problem
        if problem.measures_distance:
            return math.sqrt(_square(change))
        return problem.objective.value(problem.variables.coordinates(-self.basis.out_of(change)))

    def change(self) -> Matrix:
        """B − Y, once what violation is left has been removed from Y."""
        alpha, beta = self._inside
        return alpha * self.delta + (1 - alpha) * self.B - beta * np.eye(len(self.B))

    def with_basis(self, basis: Basis) -> "Penalised":
        return Penalised(self.problem, basis, self.E, self.dual)

    def refine(self, steps: int, tol: float) -> Iterator["Penalised"]:
        """Yield, once for each step, the best point at which the multipliers were updated."""
        point = best = self
        left, before = steps, math.inf
        while left > 0:
            for better in descend_until(point, min(left - 1, _INNER_STEPS), tol / 10):
                point, left = better, left - 1
                yield best
            left -= 1
            best = min(best, point, key=lambda p: p.distance)
            yield best
            gap = abs(point.distance / point.relaxed_value - 1) if point.relaxed_value else 0.0
            if max(gap, abs(point.relaxed_value / before - 1)) <= 3 * tol or not point.distance:
                return
            # A low penalty lets the search move fast, and a high one closes the gap at the end.
            wanted = _GAP if left > steps / 3 else _LAST_GAP
            growth = 2.0 if gap > wanted else 0.7 if gap < wanted / 3 else 1.0
            point, before = point._updated(growth), point.relaxed_value or math.inf

    def _updated(self, growth: float) -> "Penalised":
        dual, variables = replace(self.dual, faces=self.beyond), self.problem.variables
        if variables.is_restricted:
            change = -self.basis.out_of(self.delta)
            dual = replace(dual, fixed=variables.violation(change + dual.fixed))
        penalty = float(np.clip(growth * dual.penalty, *_PENALTY_RANGE))
        ratio = dual.penalty / penalty
        dual = Multipliers(penalty, tuple(ratio * Z for Z in dual.faces), ratio * dual.fixed)
        return Penalised(self.problem, self.basis, self.E, dual)

    def moved(self, step: Matrix) -> "Penalised":
        basis, dE = self.basis.moved(step)
        return Penalised(self.problem, basis, self.E + dE, self.dual)

    @cached_property
    def _parts(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """The gradients in M and in B, and the derivatives of the change and of M in tᵢ − tⱼ."""
        a, a2 = self.a, self.a2
        push = self.dual.penalty * sum(self.beyond[1:], self.beyond[0])
        # Tilted faces come in conjugate pairs, whose imaginary parts cancel for a real M.
        push = push if np.iscomplexobj(self.M) else push.real
        both = a * a.T
        d_delta = 0.5 * both * (self.M + both * self.B)
        d_M = 0.5 * (a2.T * self.M - a2 * both * self.B)
        return push, a2 * self.pull + both * push, d_delta, d_M

    def gradient(self) -> Matrix:
        push, in_B, d_delta, d_M = self._parts
        in_K = rotation_gradient(self.B, in_B)
        if not self.problem.is_plain:
            in_K -= rotation_gradient(self.delta, self.pull)
        slopes = (self.pull.conj() * d_delta + push.conj() * d_M).real
        in_E = self.a * push - self.a.T * self.pull
        return self.basis.pack(self.basis.theta_gradient(slopes), in_K, in_E)

    def curvature(self) -> Matrix:
        push, in_B, d_delta, d_M = self._parts
        # About half of the directions in M press on a face.
        a2, stiffness = self.a2, 0.5 * self.dual.penalty
        squares = np.abs(d_delta) ** 2 + stiffness * np.abs(d_M) ** 2
        slopes = (self.pull.conj() * d_delta + push.conj() * d_M).real
        return self.basis.pack_curvature(
            self.basis.theta_curvature(squares, slopes),
            rotation_curvature(self.B, a2 * (a2 + stiffness * a2.T), in_B),
            a2.T + stiffness * a2,
        )


def _square(Z: Matrix) -> float:
    return float(np.vdot(Z, Z).real)
