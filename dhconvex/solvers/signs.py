"""Bounds that make X a Metzler matrix: none of its off-diagonal entries is negative.

Its rightmost eigenvalue is then real, and is at most r when Xv ≤ rv for some v > 0. For a fixed v
each row of X is a projection with one multiplier, so L-BFGS has only log v to find.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.attempts import run_attempts
from ..engine.lbfgs import descend_until, last_of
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
# Under max_growth, the range is each of these shares of its logarithm.
_RANGE_SHARES = (1.0, 0.7, 0.5, 0.35, 0.2)
# The sizes of a random log v, in turn, and of its change in a start near the best v.
_SPREADS, _HOP = (0.3, 1.0, 2.0), 0.7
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
    log_range: float
    is_transposed: bool = False

    def transposed(self) -> "_Rows":
        matrices = self.A.T, self.lower.T, self.upper.T, self.softness.T
        return _Rows(*matrices, self.r, self.log_range, not self.is_transposed)

    def solve(self, v: Matrix) -> tuple[Matrix, Matrix] | None:
        """X = clip(A − λ·softness·vᵀ), and the λ ≥ 0. None if the bounds allow no X for this v."""
        if (self.lower @ v > self.r * v).any():
            return None
        pull, rows = self.softness * v, np.arange(len(v))

        def gap(multipliers: Matrix) -> tuple[Matrix, Matrix]:
            X = np.minimum(np.maximum(self.A - multipliers[:, None] * pull, self.lower), self.upper)
            return X, X @ v - self.r * v

        # The gap falls as λ rises, linearly between the kinks where an entry meets a bound.
        reach = [self.A - np.maximum(self.lower, -_FAR), self.A - self.upper]
        kinks = np.hstack([np.zeros((len(v), 1)), *(np.maximum(Z, 0) / pull for Z in reach)])
        kinks.sort(axis=1)
        low, high = np.zeros(len(v), int), np.full(len(v), kinks.shape[1] - 1)
        for _ in range(kinks.shape[1].bit_length()):
            middle = (low + high) // 2
            is_over = gap(kinks[rows, middle])[1] > 0
            low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
        left, right = kinks[rows, low], kinks[rows, high]
        X = gap((left + right) / 2)[0]
        slope = ((self.lower < X) & (self.upper > X)) * pull @ v
        step = np.divide(gap(left)[1], slope, out=right - left, where=slope > 0)
        # Rounding λ up keeps Xv ≤ rv even where v spans more digits than a double holds.
        multipliers = np.clip(left + step, left, right) * (1 + 8 * EPS)
        return gap(multipliers)[0], multipliers


class SignPoint:
    """The best X for v = exp(t)."""

    def __init__(self, rows: _Rows, t: Matrix) -> None:
        self.rows, self.t = rows, np.clip(t, -rows.log_range, rows.log_range)
        self.v, self.value = np.exp(self.t), np.inf
        if (solution := rows.solve(self.v)) is not None:
            self.X, self.multipliers = solution
            self.value = 0.5 * float(((rows.A - self.X) ** 2 / rows.softness).sum())

    @property
    def answer(self) -> Matrix:
        return self.X.T if self.rows.is_transposed else self.X

    def gradient(self) -> Matrix:
        slopes = (self.multipliers @ self.X - self.rows.r * self.multipliers) * self.v
        self._is_held = self.t == -np.sign(slopes) * self.rows.log_range
        return np.where(self._is_held, 0.0, slopes)

    def curvature(self) -> Matrix:
        return np.ones_like(self.t)

    def moved(self, step: Matrix) -> "SignPoint":
        return SignPoint(self.rows, self.t + np.where(self._is_held, 0.0, step))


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
    """Descents from v = 1 and random v, for A and for Aᵀ, and in turn from near the best v."""
    problem = incumbent.problem
    entries = problem.variables
    assert isinstance(entries, Entries) and entries.bounds is not None
    lower, upper = map(entries.restricted, entries.bounds)
    softness = np.ones(lower.shape) if entries.weights is None else entries.weights**-2.0
    found: list[SignPoint] = []

    def receive(point: SignPoint | None) -> None:
        if point is not None:
            found.append(point)
            if problem.max_growth is None:
                incumbent.offer(problem.value(point.answer), partial(Candidate, point.answer))

    count = setup.starts or max(2, round(settings.sign_attempts * min(1.0, 15 / problem.n)))
    ranges = [_LOG_RANGE]
    if problem.max_growth is not None:
        # max v/min v bounds the growth in the ∞-norm. The proof picks those that meet the 2-norm's.
        ranges = [min(share * math.log(problem.max_growth), _LOG_RANGE) for share in _RANGE_SHARES]
        count = min(count, settings.batch)
    for log_range in ranges:
        rows = _Rows(problem.A, lower, upper, softness, problem.region.interval[1], log_range)
        for first in range(0, count, settings.batch):
            best = min(found, key=lambda point: point.value) if first and found else None
            batch = range(first, min(first + settings.batch, count))
            attempts = [partial(_attempt, rows, best, setup.tol, setup.seed, k) for k in batch]
            yield from run_attempts(attempts, setup, receive)
    for point in sorted(found, key=lambda point: point.value):
        if incumbent.consider(Candidate(point.answer)) == np.inf and incumbent.answer is None:
            # The bounds may leave no room for a margin.
            incumbent.consider(Candidate(point.answer, proven=True))


def _attempt(
    rows: _Rows, best: SignPoint | None, tol: float, seed: int, k: int
) -> Generator[None, None, SignPoint | None]:
    t = np.random.default_rng((seed, k)).standard_normal(len(rows.A))
    if best is None or k % 8 < 4:
        rows, t = rows.transposed() if k % 2 else rows, t * _SPREADS[k % 3] * (k > 1)
    else:
        # The best v with its order kept and its range drawn in, so that neighbours can swap.
        centred = best.t - np.median(best.t)
        rows, t = best.rows, np.sign(centred) * np.log1p(np.abs(centred)) + _HOP * t
    point = SignPoint(rows, t)
    if point.value == np.inf:
        # If any v serves, it is one that proves the least allowed matrix stable.
        least = np.maximum(rows.lower, -_FAR)
        v = np.linalg.lstsq(rows.r * np.eye(len(t)) - least, np.exp(t))[0]
        if not (v > 0).all() or (point := SignPoint(rows, np.log(v / v.max()))).value == np.inf:
            return None
    return (yield from last_of(point, descend_until(point, _STEPS, tol / 10)))
