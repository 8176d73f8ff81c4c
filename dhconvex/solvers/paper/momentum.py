"""Nesterov's extrapolation weights, and the fast gradient method for a convex problem."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ...linalg.basics import Matrix

# Any α₁ in (0, 1) converges. This is the value of Gillis and Sharma's experiments.
_FIRST_ALPHA = 0.1


def weights() -> Iterator[float]:
    """β = α(1 − α)/(α² + α⁺), where α⁺ ≥ 0 solves α⁺² = (1 − α⁺)α²."""
    alpha = _FIRST_ALPHA
    while True:
        square = alpha * alpha
        following = (math.sqrt(square * square + 4 * square) - square) / 2
        yield alpha * (1 - alpha) / (square + following)
        alpha = following


def fast_gradient(step: Callable[[Matrix], Matrix], x: Matrix, steps: int, tol: float) -> Matrix:
    """Minimise a convex f over a convex set from x, given step(y) = proj(y − ∇f(y)/L).

    Stops after `steps` steps, or at one that is at most `tol` times as long as the first.
    """
    y, short = x, None
    for beta in islice(weights(), steps):
        previous, x = x, step(y)
        move = x - previous
        length = math.sqrt(np.vdot(move, move))
        if short is None:
            short = tol * length
        if length <= short:
            break
        y = x + beta * move
    return x
