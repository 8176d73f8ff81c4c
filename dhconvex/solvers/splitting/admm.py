"""One pass of the alternating direction method of multipliers, with a penalty ρ that rises.

    X ← the convex side's least cost + (ρ/2)‖X − (Y − U)‖²
    Y ← a matrix near X + U that is a margin inside the region
    U ← U + X − Y

X always meets the user's constraints, and is stable once it is near enough to Y.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix, norm
from ...problem import Problem
from .side import ConvexSide
from .stable import StableSide

# Room in max_growth for the rounding of its bound.
_GROWTH_SLACK = 1e-5
_ROUNDS = 150
# The first and last penalty, relative to one that moves X half way. A low one lets the pass find
# which entries should move before it commits to them.
_PENALTIES = (0.3, 100.0)
# The first and last margin, relative to the distance/√n.
_MARGINS = (1e-2, 2e-3)
# Further rounds, in which the penalty and the margin rise by these factors until X is proven.
_OVERTIME, _OVERTIME_PENALTY, _OVERTIME_MARGIN = 100, 1.1, 1.06
_OFFER_EVERY, _BISECTIONS = 10, 12


class _Trial(NamedTuple):
    cost: float
    x: Matrix
    T: Matrix


@dataclass(frozen=True, eq=False)
class Admm:
    """`start` is the X of least cost, stable or not. The stable side sees X + `deflation`."""

    problem: Problem
    side: ConvexSide
    start: Matrix
    deflation: Matrix

    def run(self, kappa: float, T: Matrix | None) -> None:
        """Offer the best stable X of one pass, with cond(Q) ≤ κ and from Q = TᴴT if given."""
        side, region, S = self.side, self.problem.region, self.deflation
        top = max((self.problem.max_growth or math.inf) * (1 - _GROWTH_SLACK), 1.0) ** 2
        stable = StableSide(self.start + S, region, min(kappa, top), T)
        Y = stable.nearest(self.start + S, region) - S
        distance = max(norm(Y - self.start), 1e-9 * norm(self.start)) or 1.0
        left, right = region.interval
        room = -float(region.excess(np.array((left + right) / 2))) if left > -math.inf else math.inf
        margins = _schedule(_MARGINS, _OVERTIME_MARGIN) * min(distance / len(Y) ** 0.5, room)
        margins = np.minimum(margins, room / 2)
        penalties = _schedule(_PENALTIES, _OVERTIME_PENALTY) * self._natural_penalty(Y, distance)
        multiplier, outside = np.zeros_like(Y), None
        inside: list[_Trial] = []
        for count, (penalty, margin) in enumerate(zip(penalties, margins, strict=True)):
            if count >= _ROUNDS and count % _OFFER_EVERY == 0:
                if self._offer_best(inside, outside):
                    return
                inside = []
            U = multiplier / penalty
            if (x := side.nearest(Y - U, penalty)) is None:
                break
            X = side.matrix(x)
            Y = stable.nearest(X + U + S, region.shrunk(margin)) - S
            multiplier = multiplier + penalty * (X - Y)
            trial = _Trial(side.cost(x), x, stable.T)
            if not inside or trial.cost < inside[-1].cost:
                if self._is_inside(trial):
                    inside.append(trial)
                else:
                    outside = trial
        self._offer_best(inside, outside)

    def _natural_penalty(self, Y: Matrix, distance: float) -> float:
        """The least penalty, to a factor of 2, at which X comes half as near to Y as it can."""
        side = self.side

        def moved(penalty: float) -> float:
            x = side.nearest(Y, penalty)
            return 0.0 if x is None else norm(side.matrix(x) - self.start)

        guess = side.slope / distance
        low, high = 1e-4 * guess, 1e4 * guess
        half = moved(high) / 2
        while high > 2 * low:
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if moved(middle) < half else (low, middle)
        return high

    def _is_inside(self, trial: _Trial) -> bool:
        X, region = self.side.matrix(trial.x) + self.deflation, self.problem.region
        if self.problem.max_growth is None:
            return bool(region.excess(np.linalg.eigvals(X)).max() < 0)
        return region.matrix_excess(trial.T @ X @ np.linalg.inv(trial.T)) < 0

    def _offer_best(self, inside: list[_Trial], outside: _Trial | None) -> bool:
        """The last that can be proven, and then as far towards a cheaper unstable one as can be."""
        latest = (inside[-(2**k)] for k in range(len(inside).bit_length()))
        good = next((trial for trial in latest if self.side.offer(trial.x, trial.T)), None)
        if good is not None and outside is not None and outside.cost < good.cost:
            # Both ends meet the constraints, and so does all between.
            near, far = good.x, outside.x
            for _ in range(_BISECTIONS):
                middle = good._replace(x=(near + far) / 2)
                near, far = (middle.x, far) if self._is_inside(middle) else (near, middle.x)
            self.side.offer(near, good.T)
        return good is not None


def _schedule(ends: tuple[float, float], overtime: float) -> Matrix:
    return np.append(np.geomspace(*ends, _ROUNDS), ends[1] * overtime ** np.arange(1, _OVERTIME))
