"""A problem as the graded objectives want it: well scaled, and with its weights absorbed."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...engine.lbfgs import last_of
from ...linalg.basics import Matrix, norm
from ...problem import Candidate, Problem
from ..settings import Settings
from .basis import Basis
from .closed_form import ClosedForm
from .penalised import Penalised

GradedPoint = ClosedForm | Penalised

# A mask is met only in the limit, so the search keeps this fraction of ‖A‖/√n inside the region.
_MASK_MARGIN = 1e-4


@dataclass(frozen=True, eq=False)
class Model:
    """`inner` asks about (DAD⁻¹ − shift·I)/unit, with D = diag(states), whose norm is √n.

    An objective of `inner`, times `scale`, is one of `outer`.
    """

    outer: Problem
    inner: Problem
    states: Matrix
    shift: float
    unit: float
    scale: float

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        variables, states, weight = problem.variables.in_own_units(problem.max_growth is None)
        objective = problem.objective.in_units_of(weight)
        inner = replace(problem, variables=variables, objective=objective)
        shift = problem.region.interval[1] if problem.region.is_half_plane else problem.centre
        unit = norm(inner.mapped(shift, 1.0).A) / math.sqrt(problem.n) or 1.0
        inner = inner.mapped(shift, unit)
        if variables.is_restricted:
            left, right = inner.region.interval
            inner = replace(inner, region=inner.region.shrunk(_MASK_MARGIN * min(1, right - left)))
        return cls(problem, inner, states, shift, unit, unit * weight)

    @property
    def has_closed_form(self) -> bool:
        return self.inner.region.is_half_plane and self.inner.is_plain

    def rough_columns(self, settings: Settings) -> int:
        """How many columns L keeps in single precision. 0 if the steps need double precision."""
        n = self.inner.n
        if n < settings.rough_from or not self.has_closed_form:
            return 0
        clipping = norm(np.maximum(self.outer.excess, 0)) / self.unit
        if clipping < settings.rough_distance * norm(self.inner.A):
            return 0
        # Under a steep grading, only a band of LLᴴ counts, which few columns can fill.
        return n if self.outer.max_growth else min(math.ceil(n / 3), settings.rough_columns)

    def start(self, basis: Basis) -> GradedPoint:
        if self.has_closed_form:
            return ClosedForm.start(self.inner.A, basis)
        return Penalised.start(self.inner, basis)

    def value(self, point: GradedPoint) -> float:
        return self.scale * point.distance

    def to_inner(self, X: Matrix) -> Matrix:
        """X in the states of `inner`. Its shift and unit do not affect invariant subspaces."""
        return self.states[:, None] * X / self.states

    def candidate(self, point: GradedPoint) -> Candidate:
        """X is formed as A minus a change, so its rounding is that of its own entries."""
        basis = point.basis.polished()
        to_outer = self.states / self.states[:, None]
        change = self.unit * to_outer * basis.out_of(point.with_basis(basis).change())
        inward = None
        if self.outer.region.is_half_plane and basis.reach:
            # Rounding X perturbs entry (i, j) of TXT⁻¹ by eps·sᵢ/sⱼ, so the margin is needed
            # mostly at the two ends of the grading.
            s = np.sqrt(basis.q)
            need = np.maximum(s / s.min(), s.max() / s)
            inward = -to_outer * basis.out_of(np.diag(need * math.sqrt(len(s)) / norm(need)))
        return Candidate(
            self.outer.restricted(self.outer.A - change), basis.T * self.states, inward=inward
        )


def refined_at(
    point: GradedPoint, kappa: float, steps: int, tol: float
) -> Generator[None, None, GradedPoint]:
    """Move to another κ and descend there. Yields at each step, and returns where it ends."""
    point = point.with_basis(point.basis.at(kappa))
    return (yield from last_of(point, point.refine(steps, tol)))
