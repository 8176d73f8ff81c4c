"""A barrier method for any variables and any objective.

Where X has its eigenvalues inside a face, its Lyapunov (or Stein) equation with right side −I has
a solution P ≻ 0, and trace P is smooth and grows without bound at the boundary, also where
eigenvalues coalesce. So the loss plus μ·Σ log trace P is minimised over the coordinates x, first
in a widened region that is drawn in until it is the true one, and then with μ falling to zero.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import lapack

from ..engine.lbfgs import descend_until, last_of
from ..linalg.basics import Matrix, adjoint
from ..problem import Problem

# μ relative to value²: while the region is drawn in, and at the end, where it is the gap left.
_FIRST_WEIGHT = 0.01
_LAST_WEIGHT = 1e-6
# A path that stays near its start has this first μ, and the curvature found so near the boundary.
_NEAR_WEIGHT, _NEAR_CURVATURE = 1e-4, 1e8
_WEIGHT_GROWTH, _WEIGHT_RATIO = 1.3, 5.0
# Each round keeps this part of the slack between the eigenvalues and the widened boundary.
_SLACK_KEPT = 0.2
_MOST_ROUNDS = 40
# A structure may allow eigenvalues on the boundary only. The widening then stops at this fraction.
_LEAST_WIDENING = 1e-6
_PAIRS = 30


@dataclass(frozen=True)
class Stage:
    """x is measured in units of `length`, so that its entries are of size about 1."""

    problem: Problem
    length: float
    weight: float = 0.0
    widening: float = 0.0
    curvature: float = 1.0


class LossPoint:
    """The loss alone. An x that is pressed against one of its limits stays there for a step."""

    def __init__(self, stage: Stage, x: Matrix) -> None:
        problem, limits = stage.problem, stage.problem.variables.limits
        self._limits = limits and (limits[0] / stage.length, limits[1] / stage.length)
        self.stage, self.x = stage, x if self._limits is None else np.clip(x, *self._limits)
        self.X = problem.matrix(stage.length * self.x)
        self.value = self._evaluate()

    def gradient(self) -> Matrix:
        slopes = self._all_slopes()
        if self._limits is None:
            return slopes
        self._is_held = self.x == np.where(slopes > 0, *self._limits)
        return np.where(self._is_held, 0.0, slopes)

    def curvature(self) -> Matrix:
        return np.full_like(self.x, self.stage.curvature)

    def moved(self, step: Matrix) -> Self:
        step = step if self._limits is None else np.where(self._is_held, 0.0, step)
        return type(self)(self.stage, self.x + step)

    def _evaluate(self) -> float:
        objective = self.stage.problem.objective.in_units_of(self.stage.length)
        loss, self._slopes = objective.loss(self.x)
        return loss

    def _all_slopes(self) -> Matrix:
        return self._slopes


class BarrierPoint(LossPoint):
    """The loss plus the barrier, which is infinite outside the widened region."""

    def _evaluate(self) -> float:
        stage, problem = self.stage, self.stage.problem
        # SciPy's wrappers cost more than LAPACK itself at the sizes where masks are common.
        if np.iscomplexobj(self.X) or any(f.tilt for f in problem.region.faces):
            self.S, _, values, self.Z, _, failed = lapack.zgees(_unsorted, self.X)
        else:
            self.S, _, real, imag, self.Z, _, failed = lapack.dgees(_unsorted, self.X)
            values = real + 1j * imag
        self.excess = float(problem.region.excess(values).max())
        if failed or not self.excess < stage.widening:
            return math.inf
        self.gramians = [face.gramian(self.S, stage.widening) for face in problem.region.faces]
        if not all(0 < gramian.trace < math.inf for gramian in self.gramians):
            return math.inf
        barrier = sum(math.log(gramian.trace) for gramian in self.gramians)
        return super()._evaluate() + stage.weight * barrier

    def _all_slopes(self) -> Matrix:
        G = self.Z @ sum(gramian.gradient() for gramian in self.gramians) @ adjoint(self.Z)
        stage = self.stage
        return self._slopes + stage.weight * stage.length * stage.problem.variables.slopes(G)


def _unsorted(*_: complex) -> None:
    return None


def central_path(
    problem: Problem, x: Matrix, length: float, steps: int, give_up: float, stays_near: bool = False
) -> Generator[None, None, list[Matrix]]:
    """Yield at each step, and return the centres of the last phase, nearest first.

    `length` is a guess at the distance, and `steps` limits each round. The path is left early when
    it cannot end below `give_up`.
    """
    first, curvature = (_NEAR_WEIGHT, _NEAR_CURVATURE) if stays_near else (_FIRST_WEIGHT, 1.0)
    point = BarrierPoint(Stage(problem, length, 0.0, -math.inf, curvature), x / length)
    scale = max(abs(point.excess), float(problem.region.excess(np.linalg.eigvals(problem.A)).max()))
    # Little slack at first keeps the path in the basin where it starts.
    least = _LEAST_WIDENING * (scale or length)
    widening = point.excess + 0.1 * abs(point.excess) + least
    for count in range(_MOST_ROUNDS):
        is_inside = point.excess < 0 or widening <= least
        widening = 0.0 if point.excess < 0 else widening
        point = yield from _centred(point, first * _WEIGHT_GROWTH**count, widening, steps)
        if point.value == math.inf:
            return []
        if is_inside:
            break
        widening = point.excess + _SLACK_KEPT * (widening - point.excess)
    else:
        return []

    value = problem.objective.value
    centres, weight = [point.stage.length * point.x], first * _WEIGHT_GROWTH**count
    while weight > _LAST_WEIGHT and point.value < math.inf:
        weight, before = weight / _WEIGHT_RATIO, value(centres[-1])
        point = yield from _centred(point, weight, widening, steps)
        centres.append(point.stage.length * point.x)
        after = value(centres[-1])
        if weight < first / 2 and after - 2 * abs(before - after) > give_up:
            break
    return sorted(centres, key=value)


def _centred(
    point: BarrierPoint, weight: float, widening: float, steps: int
) -> Generator[None, None, BarrierPoint]:
    """Minimise for one μ, measured against the present value², and one widening."""
    objective = point.stage.problem.objective.in_units_of(point.stage.length)
    size = max(objective.value(point.x), 0.3)
    stage = replace(point.stage, length=point.stage.length * size, weight=weight, widening=widening)
    point = BarrierPoint(stage, point.x / size)
    if point.value < math.inf:
        point = yield from last_of(
            point, descend_until(point, steps, 1e-3 * weight, _PAIRS, patience=5)
        )
    return point
