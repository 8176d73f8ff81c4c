"""The weak Wolfe line search of Lewis and Overton.

The strong condition asks for a small slope, which a function need not have on either side of a
kink. The weak one only asks that the slope has risen.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...linalg.basics import Matrix

# The usual constants of sufficient decrease and of curvature.
_ARMIJO = 1e-4
_CURVATURE = 0.5
# Enough halvings to take a unit step down to rounding.
_TRIES = 50


class Sample(NamedTuple):
    """A function's value and gradient at the vector x."""

    x: Matrix
    value: float
    gradient: Matrix


def weak_wolfe(
    sample: Callable[[Matrix], Sample], start: Sample, direction: Matrix
) -> Sample | None:
    """A point along `direction` that meets both conditions, by doubling and then bisection.

    Failing that, the furthest one with sufficient decrease. None if there is no descent.
    """
    slope = float(start.gradient @ direction)
    low, high, length, found = 0.0, math.inf, 1.0, None
    for _ in range(_TRIES):
        if not start.value + length * slope < start.value:
            break
        trial = sample(start.x + length * direction)
        if not trial.value < start.value + _ARMIJO * length * slope:
            high = length
        elif trial.gradient @ direction < _CURVATURE * slope:
            low, found = length, trial
        else:
            return trial
        length = 2 * low if high == math.inf else (low + high) / 2
    return found
