"""The projected gradient step on (D, Q) together, which Grad and FGM share. D stands for J − R."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engine.protocol import Iterate, Log, Setup
from ...linalg.basics import EPS, Matrix, norm
from ...linalg.projections import SIDE_BY_SIDE_FROM, decompose, nearly_positive_part, positive_part
from ...linalg.threads import THREADED_FROM, one_blas_thread
from ...problem import Candidate, Factors

# The backtracking of Gillis and Sharma's experiments.
_DIVISOR = 1.5
_TRIES = 10
# D moves little in a step, so a warm-started power iteration keeps up with its norm.
_POWER_STEPS = 2
# A second BLAS thread gains less than two eigendecompositions at once. Many may gain more.
_MANY_CORES = 4


class FactorPair(NamedTuple):
    """Feasible factors, with E = A − DQ, error = ‖E‖ and q_norm = ‖Q‖₂."""

    D: Matrix
    Q: Matrix
    E: Matrix
    error: float
    q_norm: float

    def iterate(self) -> Iterate:
        return Iterate(self.error, partial(candidate, self.D, self.Q))


def candidate(D: Matrix, Q: Matrix) -> Candidate:
    """The matrix DQ, with its factors."""
    return Candidate(D @ Q, factors=Factors.split(D, Q))


def default_steps(n: int) -> int:
    """Joint steps that take seconds on a small matrix, and minutes at n = 1,000."""
    return max(round(1e5 / (1 + (n / 20) ** 1.4)), 10)


class Descent:
    """Rescaling and backtracking for min ‖A − DQ‖."""

    def __init__(self, A: Matrix, log: Log, second_core: Executor | None) -> None:
        self._A, self._log, self._second_core = A, log, second_core
        self._negligible = EPS * norm(A)
        self._direction = np.zeros(len(A))
        self._lipschitz = 0.0

    def start(self, factors: Factors) -> FactorPair:
        return self._point(factors.D, factors.Q, float(np.linalg.eigvalsh(factors.Q)[-1]))

    def balance(self, point: FactorPair) -> float:
        """The s for which sD and Q/s have equal 2-norms. Its square is L for the next step."""
        d_norm, q_norm = self._spectral_norm(point.D), point.q_norm
        if d_norm * q_norm <= self._negligible:
            # A zero block cannot be balanced, and only that block has a gradient.
            self._lipschitz = max(d_norm, q_norm) ** 2
            return 1.0
        self._lipschitz = d_norm * q_norm
        return math.sqrt(q_norm / d_norm)

    def step(self, D: Matrix, Q: Matrix, E: Matrix, error: float) -> FactorPair | None:
        """The first step from (D, Q), of length 1/L, 1/(1.5 L), ..., that ends below `error`.

        E is A − DQ. None if every try fails.
        """
        if not self._lipschitz:
            return None
        length = 1 / self._lipschitz
        for _ in range(_TRIES):
            trial = self._moved(D, Q, length * E)
            if trial.error < error:
                return trial
            self._log.rejected_steps += 1
            length /= _DIVISOR
        return None

    def _moved(self, D: Matrix, Q: Matrix, E: Matrix) -> FactorPair:
        """proj_D(D + EQᵀ) and psd(Q + DᵀE).

        The second core gets one long LAPACK call, since short ones would queue for the GIL.
        """
        half = -0.5 * (D + E.dot(Q))
        # On a small matrix, NumPy copies and then adds sooner than it adds across layouts.
        mirrored = half.T.copy()
        H = half + mirrored
        pending = self._second_core.submit(decompose, H) if self._second_core else None
        moved = Q + D.T.dot(E)
        new_Q, q_norm = nearly_positive_part(0.5 * (moved + moved.T.copy()))
        R = positive_part(H, pending.result() if pending else None)
        return self._point(mirrored - half - R, new_Q, q_norm)

    def _point(self, D: Matrix, Q: Matrix, q_norm: float) -> FactorPair:
        E = self._A - D.dot(Q)
        return FactorPair(D, Q, E, math.sqrt(np.vdot(E, E)), q_norm)

    def _spectral_norm(self, D: Matrix) -> float:
        """‖D‖₂, by power steps from the direction that served last time."""
        v = self._direction
        for _ in range(_POWER_STEPS):
            v = D.dot(v).dot(D)
        length = math.sqrt(v.dot(v))
        if length:
            self._direction = v / length
            return length ** (0.5 / _POWER_STEPS)
        squares, directions = np.linalg.eigh(D.T @ D)
        self._direction = directions[:, -1].copy()
        return math.sqrt(squares[-1])


@contextmanager
def descent_for(A: Matrix, setup: Setup) -> Iterator[Descent]:
    """A `Descent` that runs its two eigendecompositions side by side where that pays."""
    left_to_blas = len(A) >= THREADED_FROM and setup.cores >= _MANY_CORES
    if setup.cores > 1 and len(A) >= SIDE_BY_SIDE_FROM and not left_to_blas:
        with one_blas_thread(), ThreadPoolExecutor(1) as second_core:
            yield Descent(A, setup.log, second_core)
    else:
        yield Descent(A, setup.log, None)
