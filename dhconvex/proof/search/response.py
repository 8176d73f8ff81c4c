"""A model's frequency response, and where it is not passive. Nothing here is a proof."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix, adjoint
from ...linalg.ports import PortModel
from .coordinates import SchurView, balancing

# Where each resonance is sampled, in half-widths from its peak.
_OFFSETS = np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4])
_POINTS_A_DECADE = 12
# The grid runs this many decades beyond the poles.
_DECADES = 3
# A pole on the boundary is sampled as if it had this damping ratio.
_LEAST_DAMPING = 1e-7
# Each zoom narrows a dip four times, and so finds its depth 16 times better.
_ZOOMS, _ZOOM_POINTS = 6, 9
# A zoom that deepens a dip by less than this fraction has found nothing.
_FLAT = 1e-6
_BISECTIONS = 45
# A violation below this fraction of the response may be rounding.
_NOISE = 1e-12
# How many numbers the states at several frequencies may take up at once.
_BATCH = 2_000_000

Band = tuple[float, float]
Curve = Callable[[Matrix], Matrix]


class Resolvent:
    """(sI − A)⁻¹B at frequencies in rad/s, which may be infinite. It serves any C and D."""

    def __init__(self, model: PortModel) -> None:
        self.dt, view = model.dt, SchurView.of(model.A, balancing(model.A))
        scales = np.diag(view.T)[:, None]
        self._S, self._V = view.S * view.unit, view.U / scales
        self._B = adjoint(view.U) @ (scales * model.B)
        # A fitted model's Schur form is block diagonal, so its rows end early.
        self._ends = len(self._S) - np.argmax((self._S != 0)[:, ::-1], axis=1)
        self.poles = np.diag(self._S)
        self.top = math.pi / self.dt if self.dt else math.inf

    def states(self, frequencies: Matrix) -> Matrix:
        """The response of (x, u) to u: a matrix for each frequency."""
        m = self._B.shape[1]
        X = np.tensordot(self._V, self._solved(frequencies), 1).transpose(1, 0, 2)
        return np.concatenate([X, np.broadcast_to(np.eye(m), (len(X), m, m))], axis=1)

    def response(self, model: PortModel) -> Curve:
        """H at each frequency, for a model with this A and B."""
        C = model.C @ self._V

        def at(frequencies: Matrix) -> Matrix:
            batches = np.array_split(frequencies, 1 + len(frequencies) * self._B.size // _BATCH)
            parts = [np.tensordot(C, self._solved(batch), 1) for batch in batches]
            return np.concatenate(parts, axis=1).transpose(1, 0, 2) + model.D

        return at

    def points(self, frequencies: Matrix) -> Matrix:
        return np.exp(1j * self.dt * frequencies) if self.dt else 1j * frequencies

    @cached_property
    def exponents(self) -> Matrix:
        """The nonzero poles in continuous time, of which there is at least one."""
        s = np.log(self.poles[self.poles != 0]) / self.dt if self.dt else self.poles
        s = np.append(s[s != 0], -self.top) if self.dt else s[s != 0]
        return s if len(s) else np.array([-1.0])

    @property
    def rates(self) -> Matrix:
        """The natural frequencies."""
        return np.abs(self.exponents)

    @cached_property
    def grid(self) -> Matrix:
        """Frequencies from 0 to the top that resolve every resonance."""
        s = self.exponents
        widths = np.maximum(np.abs(s.real), _LEAST_DAMPING * np.abs(s))
        near = (np.abs(s.imag) + np.outer(_OFFSETS, widths)).ravel()
        low, high = np.log10(np.abs(s).min()) - _DECADES, np.log10(np.abs(s).max()) + _DECADES
        wide = np.logspace(low, high, int(_POINTS_A_DECADE * (high - low)))
        return self.merged(near[near > 10**low], wide, np.array([0, self.top]))

    def merged(self, *lists: Matrix) -> Matrix:
        """In order, within range, and without those that differ only by rounding."""
        values = np.unique(np.concatenate(lists))
        values = values[(values >= 0) & (values <= self.top)]
        return values[np.append(values[:-1] < values[1:] * (1 - _NOISE), True)]

    def _solved(self, frequencies: Matrix) -> Matrix:
        (n, m), is_finite = self._B.shape, np.isfinite(frequencies)
        points = self.points(np.where(is_finite, frequencies, 0.0))
        X = np.empty((n, len(points) * m), complex)
        for i, end in zip(range(n - 1, -1, -1), self._ends[::-1], strict=True):
            known = (self._S[i, i + 1 : end] @ X[i + 1 : end]).reshape(-1, m) + self._B[i]
            X[i] = (known * np.where(is_finite, 1 / (points - self.poles[i]), 0)[:, None]).ravel()
        return X.reshape(n, -1, m)


def levels(H: Matrix, is_impedance: bool) -> Matrix:
    """For each matrix, the eigenvalues of H + Hᴴ or the singular values, worst first; or NaN."""
    is_finite = np.isfinite(np.abs(H).max(axis=(1, 2)))[:, None]
    H = np.where(is_finite[:, None], H, 0)
    if is_impedance:
        return np.where(is_finite, np.linalg.eigvalsh(H + H.conj().mT), np.nan)
    return np.where(is_finite, np.linalg.svd(H, compute_uv=False), np.nan)


def headroom(H: Matrix, is_impedance: bool) -> Matrix:
    """How far each matrix is from the nearest that is not passive: negative if it is not itself."""
    worst = levels(H, is_impedance)[:, 0]
    return np.nan_to_num(worst / 2 if is_impedance else 1 - worst, nan=np.inf)


def excess(H: Matrix, is_impedance: bool) -> Matrix:
    """How far each level is beyond the limit. Its norm is H's distance from passive matrices."""
    values = levels(H, is_impedance)
    return np.maximum(-values / 2 if is_impedance else values - 1, 0)


class Sweep(NamedTuple):
    """The headroom at some frequencies, and at the bottom of each dip between them."""

    frequencies: Matrix
    room: Matrix

    @classmethod
    def of(cls, H: Curve, is_impedance: bool, grid: Matrix) -> "Sweep":
        coarse = cls(grid, headroom(H(grid), is_impedance))
        last = int(np.isfinite(grid).sum()) - 1
        dips = coarse.dips[coarse.dips <= last]
        low, high = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, last)]
        if not len(dips):
            return coarse
        for _ in range(_ZOOMS):
            trials = np.linspace(low, high, _ZOOM_POINTS, axis=1)
            room = headroom(H(trials.ravel()), is_impedance).reshape(trials.shape)
            best, step = trials[np.arange(len(dips)), room.argmin(axis=1)], trials[:, 1] - low
            low, high = np.maximum(best - step, low), np.minimum(best + step, high)
        # On a plateau, rounding alone would move the bottom off a plain frequency such as 0.
        is_deeper = room.min(axis=1) < coarse.room[dips] - _FLAT * np.abs(coarse.room[dips])
        best = np.where(is_deeper, best, grid[dips])
        frequencies, first = np.unique(np.append(grid, best), return_index=True)
        return cls(frequencies, np.append(coarse.room, room.min(axis=1))[first])

    @property
    def dips(self) -> Matrix:
        """The indices of the local minima, deepest first."""
        padded = np.pad(self.room, 1, constant_values=np.inf)
        found = np.flatnonzero((self.room < padded[:-2]) & (self.room <= padded[2:]))
        return found[np.argsort(self.room[found])]

    def bands(self, H: Curve, model: PortModel) -> tuple[Band, ...]:
        """The ranges of frequency in which the headroom is negative by more than rounding."""

        def is_violated(frequencies: Matrix) -> Matrix:
            values = H(frequencies)
            size = np.abs(values).max(axis=(1, 2)) + np.abs(model.D).max()
            return headroom(values, model.is_impedance) < -_NOISE * size

        grid, bad = self.frequencies, is_violated(self.frequencies)
        changes = np.flatnonzero(bad[1:] != bad[:-1])
        low, high = grid[changes], grid[changes + 1]
        for _ in range(_BISECTIONS if len(changes) else 0):
            middle = np.where(np.isfinite(high), (low + high) / 2, 2 * low)
            is_before = is_violated(middle) == bad[changes]
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        edges = np.concatenate([grid[:1][bad[:1]], low, grid[-1:][bad[-1:]]]).tolist()
        return tuple(zip(edges[::2], edges[1::2], strict=True))
