"""How far a response really grows: ‖exp(Xt)‖₂, or ‖Xᵏ‖₂, measured over all time scales.

Squaring exp(Xt) doubles t, so a few times in each octave cost a few products. That is accurate only
while the matrix is near normal. Beyond that it is done in a basis T where TXT⁻¹ is, or failing one,
with twice the digits. These are measurements, not proofs.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...linalg.basics import EPS, Matrix, adjoint, magnitude, norm
from ...problem import PeakLimit
from ..check.balls import Ball
from ..check.basis import DEPTHS, embedded
from .coordinates import balancing, transformed

# Squaring ends when rounding may have changed the result by this fraction.
_TRUST = 1e-2
# A response that neither decays nor grows is believed once it has lasted this many octaves.
_LONG_ENOUGH = 28
_MOST_OCTAVES = 60
# Up to this size, norms come from singular values; above it, from a few power steps.
_SMALL, _POWER_STEPS = 40, 4
# How many entries are kept of earlier octaves, whose short steps locate the peak between samples.
_KEPT_ENTRIES = 2**23
_TAYLOR_TERMS = 20
# A limit leaves this much room for a peak between the times that were sampled.
_UNSEEN = 1.02


class Transient(NamedTuple):
    """The norms at some times, and their peak. A peak that is not settled may be far too low."""

    times: Matrix
    norms: Matrix
    peak: float
    is_settled: bool


# Some times, and the matrices that advance the state by them.
_Octave = tuple[Matrix, Matrix]


def transient(
    X: Matrix, is_discrete: bool, T: Matrix | None = None, enough: float = math.inf
) -> Transient:
    """The response of X, which T should make near normal. It ends early above `enough`."""
    with np.errstate(all="ignore"):
        found = plain_transient(X, is_discrete, enough)
        if found.is_settled or found.peak > enough:
            return found
        if T is not None:
            with suppress(np.linalg.LinAlgError):
                rows = np.abs(T).max(axis=1)
                octaves = _octaves(transformed(X, T), is_discrete, is_normal=True)
                return _measure(octaves, T, np.linalg.inv(T / rows[:, None]) / rows, enough)
        X = embedded(X) if np.iscomplexobj(X) else X
        d = np.diag(balancing(X))
        return _measure(_precise_octaves(d[:, None] * X / d, is_discrete), d, 1 / d, enough)


def plain_transient(X: Matrix, is_discrete: bool, enough: float = math.inf) -> Transient:
    """The response for as long as doubles can follow it in X's own basis."""
    with np.errstate(all="ignore"):
        d = np.diag(balancing(X))
        return _measure(_octaves(d[:, None] * X / d, is_discrete), d, 1 / d, enough)


def peak_within(X: Matrix, limit: PeakLimit, slack: float = 1.0, T: Matrix | None = None) -> float:
    """The peak that a user's simulation would show: inf if that fails, or is far past the limit."""
    X, enough = limit.unit * X + limit.shift * np.eye(len(X)), slack * limit.peak
    measure = partial(transient, T=T) if limit.is_stepped and T is not None else plain_transient
    found = measure(X, limit.is_discrete, enough=enough)
    return _UNSEEN * found.peak if found.is_settled and found.peak <= enough else math.inf


def _samples_an_octave(n: int) -> int:
    return 8 if n <= 64 else 4 if n <= 200 else 2 if n <= 600 else 1


def _octaves(M: Matrix, is_discrete: bool, is_normal: bool = False) -> Iterator[_Octave]:
    count = _samples_an_octave(len(M))
    step = 1.0 if is_discrete else 1 / (4 * count * (np.abs(M / magnitude(M)).sum(0).max() or 1.0))
    powers = [M if is_discrete else scipy.linalg.expm(M / magnitude(M) * step)]
    for _ in range(2 * count - 2):
        powers.append(powers[-1] @ powers[0])
    times = np.arange(1, 2 * count) * (step if is_discrete else step / magnitude(M))
    yield times, np.array(powers)
    times, E, error, largest = times[-count:], np.array(powers[-count:]), count * EPS, 1.0
    while True:
        # Each squaring adds its own rounding, and doubles what there was.
        size = 1.0 if is_normal else max(float(np.linalg.norm(E[-1])) / math.sqrt(len(M)), 1.0)
        error, largest = 2 * error + EPS * size * size, max(largest, size)
        if not error * largest < _TRUST:
            return
        times, E = 2 * times, E @ E
        # Subnormal numbers are slow.
        E[np.abs(E) < 1e-150] = 0
        yield times, E


def _precise_octaves(M: Matrix, is_discrete: bool) -> Iterator[_Octave]:
    """Four times an octave, with 106 bits."""
    unit = 1.0 if is_discrete else 16 * magnitude(M) * magnitude(np.array(len(M)))
    first = Ball.around(M / unit, DEPTHS[-1])
    if not is_discrete:
        small, first = first, (identity := Ball.around(np.eye(len(M)), DEPTHS[-1]))
        for k in range(_TAYLOR_TERMS, 0, -1):
            first = identity + (small @ first).times(Fraction(1, k))
    powers, times = [first], np.arange(1, 8) / unit
    for _ in times[1:]:
        powers.append(powers[-1] @ first)
    for _ in range(_MOST_OCTAVES):
        E = np.array([power.high for power in powers])
        if not np.isfinite(E).all():
            return
        yield times, E
        powers, times = [power @ power for power in powers[-4:]], 2 * times[-4:]


def _measure(octaves: Iterator[_Octave], forth: Matrix, back: Matrix, enough: float) -> Transient:
    """The norms of back·E·forth. A vector stands for a diagonal matrix."""
    view, times, norms = _View(forth, back), [np.zeros(1)], [np.ones(1)]
    recent: deque[Matrix] = deque()
    peak, starts, steps, has_decayed = 1.0, [], [], False
    for when, E in octaves:
        sizes = view.norms(E)
        times.append(when)
        norms.append(sizes)
        recent.append(E)
        while len(recent) > 2 and sum(kept.size for kept in recent) > _KEPT_ENTRIES:
            recent.popleft()
        if sizes.max() > peak:
            best, peak, steps = int(sizes.argmax()), float(sizes.max()), list(recent)
            before = E[best - 1] if best else recent[-2][-1] if len(recent) > 1 else E[0]
            starts = [E[best], before]
        # Once the norm is below 1, no later one can exceed the earlier ones.
        has_decayed = bool(sizes.min() < 1)
        if has_decayed or not peak <= enough:
            break
    if peak <= enough:
        peak = max([peak, *(view.climbed(start, steps) for start in starts)])
    highs = [sizes.max() for sizes in norms]
    is_level = len(highs) > _LONG_ENOUGH and max(highs[-3:]) < 1.5 * max(highs[:-3])
    return Transient(np.concatenate(times), np.concatenate(norms), peak, has_decayed or is_level)


class _View:
    """Matrices of a working basis, seen in the user's."""

    def __init__(self, forth: Matrix, back: Matrix) -> None:
        self.forth, self.back = forth, back
        self.probe = np.random.default_rng(0).standard_normal((len(forth), 1))
        self.v = self.probe / norm(self.probe)

    def norms(self, E: Matrix) -> Matrix:
        if len(self.forth) > _SMALL:
            return np.array([self._stretch(one) for one in E])
        # LAPACK prints a complaint about any matrix that has overflowed.
        seen, sizes = self._seen(E), np.full(len(E), np.nan)
        is_finite = np.isfinite(seen).all(axis=(1, 2))
        sizes[is_finite] = np.linalg.svd(seen[is_finite], compute_uv=False)[:, 0]
        return sizes

    def climbed(self, E: Matrix, steps: list[Matrix]) -> float:
        """Go on from E by the step that lengthens its most stretched vector most, if any does."""
        size = self._stretch(E)
        for _ in range(_POWER_STEPS):
            y = E @ _times(self.forth, self.v)
            ends = [np.linalg.norm(_times(self.back, (S @ y)[..., 0].T), axis=0) for S in steps]
            octave = max(range(len(ends)), key=lambda j: ends[j].max())
            if not ends[octave].max() > size * (1 + 1e-4):
                break
            E = steps[octave][ends[octave].argmax()] @ E
            size = max(size, self._stretch(E))
        return size

    def _seen(self, E: Matrix) -> Matrix:
        if self.forth.ndim == 1:
            return self.back[:, None] * E * self.forth
        return self.back @ E @ self.forth

    def _stretch(self, E: Matrix) -> float:
        """The norm of one matrix. `v` becomes the vector that it stretches most."""
        if len(E) <= _SMALL:
            _, values, right = np.linalg.svd(np.nan_to_num(self._seen(E)))
            self.v = adjoint(right[:1])
            return float(values[0])
        v, size = self.v + 0.1 * self.probe / math.sqrt(len(E)), 0.0
        for _ in range(_POWER_STEPS):
            u = _times(self.back, E @ _times(self.forth, v))
            u = _times(adjoint(self.back), u / (np.linalg.norm(u) or 1.0))
            v = _times(adjoint(self.forth), adjoint(adjoint(u) @ E))
            size = float(np.linalg.norm(v))
            v /= size or 1.0
        self.v = v
        # Power steps fall short of a norm that is near 1, where many singular values crowd.
        return size if size > 1 or size < 0.5 else 1.0


def _times(M: Matrix, columns: Matrix) -> Matrix:
    return M[:, None] * columns if M.ndim == 1 else M @ columns
