"""Schur forms, and moving the eigenvalues on their diagonals."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from ..regions import Region
from .basics import Matrix, adjoint

# Projections onto one face after another. What they leave at a corner is removed by contraction.
_SWEEPS = 3


def diagonal_blocks(T: Matrix) -> Iterator[slice]:
    """The 1 × 1 and 2 × 2 blocks of a real or complex Schur form."""
    start = 0
    while start < len(T):
        size = 2 if start + 1 < len(T) and T[start + 1, start] != 0 else 1
        yield slice(start, start + size)
        start += size


def clipped(X: Matrix, region: Region) -> Matrix:
    """X with its outside eigenvalues moved to the boundary and its Schur vectors kept."""
    T, Z = scipy.linalg.schur(X)
    C = np.zeros_like(T)
    blocks = list(diagonal_blocks(T))
    values = np.array([_upper_eigenvalue(T[block, block]) for block in blocks])
    for k in np.flatnonzero(region.excess(values) > 0):
        block, z = blocks[k], values[k]
        move = z - projected(z, region)
        if block.stop - block.start == 1:
            C[block, block] = move if np.iscomplexobj(T) else move.real
        else:
            # The real affine map that takes z to the move, applied to the block.
            slope = move.imag / z.imag if z.imag else 0.0
            C[block, block] = slope * T[block, block] + (move.real - slope * z.real) * np.eye(2)
    return X - Z @ C @ adjoint(Z)


def _upper_eigenvalue(block: Matrix) -> complex:
    if len(block) == 1:
        return complex(block[0, 0])
    (a, b), (c, d) = block.tolist()
    return complex((a + d) / 2, max(-b * c - ((a - d) / 2) ** 2, 0.0) ** 0.5)


def projected(z: complex, region: Region) -> complex:
    """z if it is inside, and otherwise a point of the boundary near it."""
    point = np.array(z)
    for face in region.faces * (_SWEEPS if len(region.faces) > 1 else 1):
        point = point - max(float(face.excess(point)), 0.0) * face.outward(point)
    alpha, beta = region.contraction(max(float(region.excess(point)), 0.0))
    return complex(alpha * point + beta)
