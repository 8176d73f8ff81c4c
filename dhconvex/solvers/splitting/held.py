"""Eigenvalues that the constraints hold on the boundary, as zero row sums hold one at 0.

If Xv = λv for every allowed X, then X + (c − λ)vv⁺ has c in place of λ, and its other eigenvalues
unchanged (Wielandt). So the search for stability sees X plus a constant, and can keep a margin.
"""

import numpy as np

from ...linalg.basics import Matrix, norm
from ...regions import Region

# Relative to the matrices, which meet their equations to rounding.
_ROUNDING = 1e-12


def deflation(samples: list[Matrix], region: Region) -> Matrix:
    """The constant that moves inside each boundary eigenvalue with an eigenvector common to all."""
    mean = np.mean(samples, axis=0)
    size, shift = max(map(norm, samples)), np.zeros_like(mean)
    left, right = region.interval
    inside = max((left + right) / 2, right - size / len(mean) ** 0.5)
    for turned in np.asarray, np.transpose:
        values, vectors = np.linalg.eig(turned(mean + shift))
        errors = [np.abs(turned(X + shift) @ vectors - vectors * values).max(0) for X in samples]
        is_held = np.max([*errors, np.abs(region.excess(values))], axis=0) <= _ROUNDING * size
        V = vectors[:, is_held]
        move = turned(V * (inside - values[is_held]) @ np.linalg.pinv(V))
        shift = shift + (move if np.iscomplexobj(mean) else move.real)
    return shift
