"""BFGS on the nonsmooth penalty ‖X − A‖ + ρ·max(0, abscissa(X)), after Lewis and Overton.

Its iterates need not be stable, so what it yields is the nearest stable matrix that it has met.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np
import scipy.linalg

from ...engine.protocol import Iterate, Iterates, Method, Setup, Style
from ...engine.starts import starting_factors
from ...linalg.basics import EPS, Matrix, norm
from ...problem import Candidate, Problem
from . import HONOURS
from .descent import candidate, default_steps
from .wolfe import Sample, weak_wolfe

# The full inverse Hessian has n⁴ entries, so from this n on only the last pairs are kept.
_LIMITED_FROM = 50
_PAIRS = 50
# The values of ρ/√n. Shifting X by its abscissa costs √n times as much, so above √n the penalty
# has stable minima only.
_PENALTIES = (2.0, 2e1, 2e2, 2e3, 2e4)
# BFGS must begin where the penalty is smooth, and a start may have many eigenvalues on the axis.
# So it is shifted inside by this much, for ‖A‖ = √n.
_DEPTH = 0.01
# Runs end on the boundary, on a side that rounding picks. For ‖A‖ = √n, a matrix with an abscissa
# up to this counts as stable once it is shifted by it.
_ON_AXIS = 1e-6
# A run has succeeded when a stable matrix is at most this fraction further from A than its end.
_SLACK = 1e-3
# Progress comes in bursts, so it is judged over this many steps.
_PATIENCE = 100


def nonsmooth_bfgs(problem: Problem, setup: Setup) -> Iterates:
    """Minimise the penalty, with ρ raised until the end point is stable."""
    factors = starting_factors(problem, setup)
    penalty = _Penalty(problem.A, candidate(factors.D, factors.Q))
    start = (factors.X / penalty.unit - _DEPTH * np.eye(problem.n)).ravel()
    yield penalty.best
    for attempt, factor in enumerate(_PENALTIES):
        # An unstable end point is a kink that BFGS cannot leave, so each ρ begins at the start.
        setup.log.restarts += attempt > 0
        sample, end = partial(penalty.sample, rho=factor * math.sqrt(problem.n)), start
        for x in _descend(sample, start, setup.tol):
            end = x
            yield penalty.best
        if penalty.best.distance <= (1 + _SLACK) * penalty.distance(end):
            return


class _Penalty:
    """The penalty as a function of x = vec(X)/unit. `best` is the nearest stable X sampled."""

    def __init__(self, A: Matrix, start: Candidate) -> None:
        self.unit = norm(A) / math.sqrt(len(A)) or 1.0
        self._shape, self._target = A.shape, A.ravel() / self.unit
        self.best = Iterate(norm(A - start.X), lambda: start)

    def distance(self, x: Matrix) -> float:
        return self.unit * float(np.linalg.norm(x - self._target))

    def sample(self, x: Matrix, rho: float) -> Sample:
        X, change = x.reshape(self._shape), x - self._target
        length = float(np.linalg.norm(change))
        gradient = change / (length or 1.0)
        excess, slope = abscissa_and_gradient(X)
        if excess <= _ON_AXIS:
            stable = X - max(excess, 0.0) * np.eye(len(X))
            if (distance := self.distance(stable.ravel())) < self.best.distance:
                self.best = Iterate(distance, lambda: Candidate(self.unit * stable))
        if excess <= 0:
            return Sample(x, length, gradient)
        return Sample(x, length + rho * excess, gradient + rho * slope.ravel())


def abscissa_and_gradient(X: Matrix) -> tuple[float, Matrix]:
    """max Re λ, and its gradient Re(ūvᵀ/uᴴv), with u and v the left and right eigenvectors."""
    values, left, right = scipy.linalg.eig(X, left=True, check_finite=False)
    k = values.real.argmax()
    u, v = left[:, k].conj(), right[:, k]
    overlap = u @ v
    # A defective eigenvalue has no gradient. Any very steep one in its direction serves.
    return float(values[k].real), np.outer(u, v / (overlap if abs(overlap) > EPS else EPS)).real


def _descend(sample: Callable[[Matrix], Sample], x: Matrix, tol: float) -> Iterator[Matrix]:
    """BFGS iterates, until no descent is found or progress falls below `tol`."""
    inverse = FullInverse() if len(x) < _LIMITED_FROM**2 else LimitedInverse()
    point = sample(x)
    checkpoint = point.value
    for steps in count(1):
        found = weak_wolfe(sample, point, -inverse.times(point.gradient))
        if found is None:
            return
        s, y = found.x - point.x, found.gradient - point.gradient
        # Only a pair with positive curvature keeps the approximation positive definite.
        if s @ y > EPS * np.linalg.norm(s) * np.linalg.norm(y):
            inverse.update(s, y)
        point = found
        yield point.x
        if steps % _PATIENCE == 0:
            if checkpoint - point.value <= tol * point.value:
                return
            checkpoint = point.value


class FullInverse:
    """The inverse Hessian H as a matrix. The first pair sets its scale."""

    def __init__(self) -> None:
        self._H: Matrix | None = None

    def times(self, gradient: Matrix) -> Matrix:
        return gradient if self._H is None else self._H @ gradient

    def update(self, s: Matrix, y: Matrix) -> None:
        """H ← (I − syᵀ/sᵀy) H (I − ysᵀ/sᵀy) + ssᵀ/sᵀy, which is H + swᵀ + wsᵀ."""
        curvature = s @ y
        if self._H is None:
            self._H = curvature / (y @ y) * np.eye(len(s))
        Hy = self._H @ y
        w = ((1 + y @ Hy / curvature) / 2 * s - Hy) / curvature
        self._H += np.stack([s, w], axis=1) @ np.stack([w, s])


class LimitedInverse:
    """The inverse Hessian that the last pairs define, applied by the two-loop recursion."""

    def __init__(self) -> None:
        self._pairs: deque[tuple[Matrix, Matrix, float]] = deque(maxlen=_PAIRS)
        self._scale = 1.0

    def times(self, gradient: Matrix) -> Matrix:
        r, shares = gradient.copy(), []
        for s, y, curvature in reversed(self._pairs):
            shares.append(s @ r / curvature)
            r -= shares[-1] * y
        r *= self._scale
        for s, y, curvature in self._pairs:
            r += (shares.pop() - y @ r / curvature) * s
        return r

    def update(self, s: Matrix, y: Matrix) -> None:
        curvature = float(s @ y)
        self._pairs.append((s, y, curvature))
        self._scale = curvature / float(y @ y)


def _default_steps(n: int) -> int:
    """A step takes several nonsymmetric eigendecompositions, as long as 20 joint steps."""
    return max(default_steps(n) // 20, 1)


_STYLE = Style("BFGS", "#56B4E9", ":", "x")
METHOD = Method("bfgs", nonsmooth_bfgs, HONOURS, _default_steps, tol=1e-5, style=_STYLE)
