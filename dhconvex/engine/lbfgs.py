"""Limited-memory BFGS with a diagonal preconditioner, for smooth objectives on a manifold.

A point knows its value, its gradient and how to move. Gradients at different points are compared
as plain vectors, which is accurate enough when each point's chart is centred on itself.
"""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import Protocol, Self, TypeVar

import numpy as np

from ..linalg.basics import Matrix

_PAIRS = 10
_ARMIJO = 1e-4
_TRIES = 20
# No coordinate, an angle or an entry of size about 1, moves further than this in one step.
_LONGEST_STEP = 1.0
# The preconditioner costs about one gradient, and changes slowly.
_REFRESH = 20


class SmoothPoint(Protocol):
    value: float

    def gradient(self) -> Matrix: ...

    def curvature(self) -> Matrix:
        """A positive estimate of the Hessian's diagonal."""

    def moved(self, step: Matrix) -> Self: ...


P = TypeVar("P", bound=SmoothPoint)


def descend_until(
    point: P, steps: int, tol: float, pairs: int = _PAIRS, patience: int = 20
) -> Iterator[P]:
    """At most `steps` steps, ending once `patience` of them gain less than `tol` of the value."""
    checkpoint = point.value
    for count, better in enumerate(islice(descend(point, pairs), steps), 1):
        yield better
        if count % patience == 0:
            if checkpoint - better.value <= tol * abs(better.value):
                return
            checkpoint = better.value


def last_of(point: P, following: Iterable[P]) -> Generator[None, None, P]:
    """Yield once for each step of a descent from this point, and return where it ends."""
    for better in following:
        point = better
        yield
    return point


def descend(point: P, pairs: int) -> Iterator[P]:
    """Yield points of ever lower value, until not even a gradient step finds one."""
    gradient = point.gradient()
    memory = _Memory(gradient, pairs)
    count = 0
    while True:
        if count % _REFRESH == 0:
            memory.diagonal = 1 / point.curvature()
        count += 1
        found = _backtrack(point, gradient, memory.direction(gradient))
        if found is None:
            if memory.is_empty:
                return
            memory, count = _Memory(gradient, pairs), 0
            continue
        point, step = found
        yield point
        previous, gradient = gradient, point.gradient()
        memory.add(step, gradient - previous)


def _backtrack(point: P, gradient: Matrix, step: Matrix) -> tuple[P, Matrix] | None:
    longest = np.abs(step).max()
    if longest > _LONGEST_STEP:
        step *= _LONGEST_STEP / longest
    slope = float(gradient @ step)
    for _ in range(_TRIES):
        if not point.value + slope < point.value:
            break
        trial = point.moved(step)
        rise = trial.value - point.value
        if rise <= _ARMIJO * slope:
            return trial, step
        # The minimum of the parabola through what is known, kept within bounds.
        shrink = min(0.5, max(0.1, 0.5 * slope / (slope - rise)))
        step, slope = shrink * step, shrink * slope
    return None


class _Memory:
    """The last steps S and gradient changes Y, as rows in a ring.

    The two-loop recursion is written with the inverse of triu(SYᵀ) (Byrd, Nocedal and Schnabel),
    which takes a few matrix products in place of a Python loop.
    """

    def __init__(self, like: Matrix, pairs: int) -> None:
        self.S, self.Y = np.zeros((2, pairs, len(like)), like.dtype)
        self.inverse = np.zeros((pairs, pairs), like.dtype)
        self.products = np.zeros(pairs, like.dtype)
        self.diagonal = np.ones_like(like)
        self.scale = 1.0
        self.added = 0

    @property
    def is_empty(self) -> bool:
        return self.added == 0

    def add(self, step: Matrix, change: Matrix) -> None:
        product, size = float(step @ change), float(change @ (self.diagonal * change))
        if not (product > 1e-10 * size > 1e-200):
            return
        k = self.added % len(self.S)
        self.S[k], self.Y[k], self.products[k] = step, change, product
        self.inverse[k] = 0.0
        self.inverse[:, k] = self.inverse @ (self.S @ change) / -product
        self.inverse[k, k] = 1 / product
        self.scale = product / size
        self.added += 1

    def direction(self, gradient: Matrix) -> Matrix:
        a = self.inverse @ (self.S @ gradient)
        r = a @ self.Y
        r -= gradient
        r *= self.diagonal
        r *= self.scale
        r -= ((self.products * a + self.Y @ r) @ self.inverse) @ self.S
        return r
