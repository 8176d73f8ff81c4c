"""Bounds that make X a Metzler matrix: none of its off-diagonal entries is negative.

Its rightmost eigenvalue is then real, and is at most r when Xv ≤ rv for some v > 0. For a fixed v
each row of X is a projection with one multiplier, so L-BFGS has only log v to find.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.attempts import run_attempts
from ..engine.lbfgs import descend_until
from ..engine.protocol import Setup
from ..linalg.basics import EPS, Matrix
from ..objectives.distance import Distance
from ..objectives.entries import Entries
from ..problem import Candidate, Problem
from .incumbent import Incumbent, Search
from .settings import Settings

_STEPS = 300
# log v stays within this of 0. The nearest matrix is often triangular, which only v → 0 reaches.
_LOG_RANGE = 25.0
# A multiplier is the root of a piecewise linear function, which Newton's method finds in a few.
_NEWTON_STEPS = 60
# Stands for a diagonal entry with no lower bound, among entries of size about 1.
_FAR = 1e6


@dataclass(frozen=True)
class _Rows:
    """Minimise ½Σ|A − X|²/softness over lower ≤ X ≤ upper with Xv ≤ rv."""

    A: Matrix
    lower: Matrix
    upper: Matrix
    softness: Matrix
    r: float

    def transposed(self) -> "_Rows":
        return _Rows(self.A.T, self.lower.T, self.upper.T, self.softness.T, self.r)

    def solve(self, v: Matrix) -> tuple[Matrix, Matrix] | None:
        """X = clip(A − λ·softness·vᵀ), and the λ ≥ 0. None if the bounds allow no X for this v."""
        if (self.lower @ v > self.r * v).any():
            return None
        pull, multipliers = self.softness * v, np.zeros(len(v))
        low, high = np.zeros(len(v)), np.full(len(v), np.inf)
        for _ in range(_NEWTON_STEPS):
            unclipped = self.A - multipliers[:, None] * pull
            X = np.clip(unclipped, self.lower, self.upper)
            gap = X @ v - self.r * v
            noise = 8 * EPS * (np.abs(self.A) * (unclipped >= self.lower) @ v + abs(self.r) * v)
            is_open = (gap > noise) | ((gap < -noise) & (multipliers > 0))
            if not is_open.any():
                break
            low, high = np.where(gap > 0, multipliers, low), np.where(gap > 0, high, multipliers)
            # An entry still held at its upper bound counts too, so that no step overshoots far.
            moving = (unclipped > self.lower) & (self.lower < self.upper)
            with np.errstate(all="ignore"):
                exact = multipliers + gap / ((moving & (unclipped <= self.upper)) * pull @ v)
                short = multipliers + gap / (moving * pull @ v)
            fallback = np.where(high < np.inf, (low + high) / 2, 2 * np.nan_to_num(short, posinf=0))
            step = np.where((low < exact) & (exact < high), exact, fallback)
            multipliers = np.where(is_open, step, multipliers)
        return X, multipliers


class SignPoint:
    """The best X for v = exp(t)."""

    def __init__(self, rows: _Rows, t: Matrix) -> None:
        self.rows, self.t = rows, np.clip(t, -_LOG_RANGE, _LOG_RANGE)
        self.v, self.value = np.exp(self.t), np.inf
        if (solution := rows.solve(self.v)) is not None:
            self.X, self.multipliers = solution
            self.value = 0.5 * float(((rows.A - self.X) ** 2 / rows.softness).sum())

    def gradient(self) -> Matrix:
        return (self.multipliers @ self.X - self.rows.r * self.multipliers) * self.v

    def curvature(self) -> Matrix:
        return np.ones_like(self.t)

    def moved(self, step: Matrix) -> "SignPoint":
        return SignPoint(self.rows, self.t + step)


def has_signs(problem: Problem) -> bool:
    """Whether the bounds make the rightmost eigenvalue alone decide if X is inside the region."""
    entries, region = problem.variables, problem.region
    if not (isinstance(entries, Entries) and isinstance(problem.objective, Distance)):
        return False
    if entries.bounds is None:
        return False
    lower = entries.restricted(entries.bounds[0])
    if (lower[~np.eye(problem.n, dtype=bool)] < 0).any():
        return False
    # X − dI ≥ 0 has its eigenvalues in the disk about d that reaches to the rightmost one.
    d, r = float(lower.diagonal().min()), region.interval[1]
    if region.is_half_plane or d == -np.inf:
        return region.is_half_plane
    circle = d + (1 - 1e-9) * (r - d) * np.exp(1j * np.linspace(0, np.pi, 65))
    return bool((region.excess(circle) < 0).all())


def sign_search(incumbent: Incumbent, setup: Setup, settings: Settings) -> Search:
    """Descents from v = 1 and from random v, for A and for Aᵀ in turn."""
    problem = incumbent.problem
    entries = problem.variables
    assert isinstance(entries, Entries) and entries.bounds is not None
    lower, upper = map(entries.restricted, entries.bounds)
    softness = np.ones(lower.shape) if entries.weights is None else entries.weights**-2.0
    rows = _Rows(problem.A, lower, upper, softness, problem.region.interval[1])
    found: list[Matrix] = []

    def receive(X: Matrix | None) -> None:
        if X is not None:
            found.append(X)
            incumbent.offer(problem.value(X), partial(Candidate, X))

    count = setup.starts or max(2, round(settings.sign_attempts * min(1.0, 50 / problem.n)))
    attempts = [partial(_attempt, rows, setup.tol, setup.seed, k) for k in range(count)]
    yield from run_attempts(attempts, setup, receive)
    for X in sorted(found, key=problem.value):
        if incumbent.consider(Candidate(X)) == np.inf and incumbent.answer is None:
            # The bounds may leave no room for a margin.
            incumbent.consider(Candidate(X, proven=True))


def _attempt(rows: _Rows, tol: float, seed: int, k: int) -> Generator[None, None, Matrix | None]:
    rows = rows.transposed() if k % 2 else rows
    t = np.random.default_rng((seed, k)).standard_normal(len(rows.A)) * (k > 1)
    point = SignPoint(rows, t)
    if point.value == np.inf:
        # If any v serves, it is one that proves the least allowed matrix stable.
        least = np.maximum(rows.lower, -_FAR)
        v = np.linalg.lstsq(rows.r * np.eye(len(t)) - least, np.exp(t))[0]
        if not (v > 0).all() or (point := SignPoint(rows, np.log(v / v.max()))).value == np.inf:
            return None
    for better in descend_until(point, _STEPS, tol / 10):
        point = better
        yield
    return point.X.T if k % 2 else point.X
