"""The κ at which the nearest answer's measured peak just meets its limit.

√κ bounds the peak, often with much to spare. The peak is about a power of κ, so a few secant steps
on their logarithms find where it meets the limit.
"""

import math

from ...proof.search.transients import peak_within
from ..incumbent import TIE, Incumbent, Search
from .model import GradedPoint, Model, refined_at

_RUNGS = 6
# Each step aims at this share of the limit, and a peak above the second share is near enough.
_AIM, _NEAR_ENOUGH = 0.97, 0.9
# κ changes by at most this factor in one step.
_LONGEST_STEP = 1e4


def tame(incumbent: Incumbent, model: Model, point: GradedPoint, steps: int, tol: float) -> Search:
    """Move from the point's κ, and have the incumbent prove the nearest tame point found."""
    limit = incumbent.problem.max_peak
    assert limit is not None
    low, high, slope = 0.0, math.inf, 0.5
    best, last = None, None
    for _ in range(_RUNGS):
        level, value = math.log(point.basis.kappa), model.value(point)
        peak = peak_within(model.candidate(point).X, limit, slack=1e3)
        if peak <= limit.peak:
            has_stalled = best is not None and value > (1 - TIE) * model.value(best)
            best, low = min(best or point, point, key=model.value), level
            if has_stalled or peak > _NEAR_ENOUGH * limit.peak:
                break
        else:
            high = level
        if last is not None and max(peak, last[1]) < math.inf:
            slope = min(max(math.log(peak / last[1]) / (level - last[0]), 0.05), 1.0)
        step = math.log(_AIM * limit.peak / peak) / slope if peak < math.inf else -math.inf
        target = level + min(max(step, -math.log(_LONGEST_STEP)), math.log(_LONGEST_STEP))
        target = target if low < target < high else (low + high) / 2
        if not abs(target - level) > 0.01:
            break
        last = level, peak
        point = yield from refined_at(point, math.exp(target), steps, tol)
    incumbent.consider(model.candidate(best or point))
