"""One basis in which several matrices meet a region, without a semidefinite program.

By how much M = TAT⁻¹ misses a face is its largest eigenvalue or singular value in that face's
inequality. A soft maximum of these, over all members and faces, is smooth in T. Each step is taken
in the present coordinates, T ← exp(S)·T, so the conditioning of T does not slow the descent.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..engine.lbfgs import descend_until
from ..faces import distinct_faces
from ..linalg.basics import Matrix, adjoint, magnitude, sym
from ..proof.search.coordinates import balancing, transformed
from ..proof.search.lyapunov import find_basis
from ..regions import Face, Region

# The softness of the maximum, relative to the members' size, in turn.
_SOFTNESS = 0.1 * 0.25 ** np.arange(9)
_STEPS, _PAIRS, _PATIENCE = 150, 20, 10
# Larger matrices get fewer steps for each softness.
_LARGE, _FEWEST_STEPS = 100, 20


def cheap_bases(members: Sequence[Matrix], region: Region) -> Iterator[Matrix]:
    """The members' own coordinates, balanced ones, and a Lyapunov basis of their mean."""
    yield np.eye(len(members[0]))
    yield balancing(np.abs(members).max(axis=0))
    mean = (np.array(members) / len(members)).sum(axis=0)
    if (T := find_basis(mean, region)) is not None:
        yield T


def descended_bases(
    members: Sequence[Matrix], region: Region, T: Matrix, deadline: float
) -> Iterator[Matrix]:
    """A basis for each softness, each from the last, until the region seems out of reach."""
    n = len(T)
    steps = max(int(_STEPS * min(1.0, _LARGE / n) ** 2), _FEWEST_STEPS)
    is_complex = np.iscomplexobj(members[0])
    for softness in _SOFTNESS:
        seen = np.array([transformed(A, T) for A in members])
        unit = magnitude(seen)
        faces = [face.scaled(unit) for face in distinct_faces(region.faces, is_complex)]
        point = _SoftMaximum(faces, softness, np.eye(n, dtype=seen.dtype), seen / unit)
        for better in descend_until(point, steps, 0.01 * softness, _PAIRS, _PATIENCE):
            point = better
            if time.perf_counter() >= deadline:
                return
        T = point.T @ T
        T = T / magnitude(T)
        yield T
        # The soft maximum exceeds the true one by no more than this.
        if point.value - 1 > softness * math.log(len(faces) * len(members) * n):
            return


@dataclass
class _SoftMaximum:
    faces: list[Face]
    softness: float
    T: Matrix
    M: Matrix

    def __post_init__(self) -> None:
        self._parts = [(face, M, *face.excesses(M)) for face in self.faces for M in self.M]
        excess = np.array([part[3] for part in self._parts])
        shares = np.exp((excess - excess.max()) / self.softness)
        self._shares = shares / shares.sum()
        # The descent measures progress against the value, which should therefore be about 1.
        self.value = 1 + float(excess.max()) + self.softness * math.log(shares.sum())

    def gradient(self) -> Matrix:
        total = np.zeros(self.T.shape, complex)
        for (face, M, U, _, Vh), shares in zip(self._parts, self._shares, strict=True):
            G = face.normal * (U * shares) @ Vh
            total += G @ adjoint(M) - adjoint(M) @ G
        return (
            sym(total).ravel().view(float) if np.iscomplexobj(self.T) else sym(total.real).ravel()
        )

    def curvature(self) -> Matrix:
        return np.ones(self.T.nbytes // 8)

    def moved(self, step: Matrix) -> "_SoftMaximum":
        values, V = np.linalg.eigh(step.view(self.T.dtype).reshape(self.T.shape))
        forward, back = ((V * np.exp(sign * values)) @ adjoint(V) for sign in (1, -1))
        return replace(self, T=forward @ self.T, M=forward @ self.M @ back)
