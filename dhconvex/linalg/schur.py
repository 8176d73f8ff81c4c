"""Schur forms, and moving the eigenvalues on their diagonals."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.linalg

from ..regions import Region
from .basics import Matrix, adjoint, magnitude

# Projections onto one face after another. What they leave at a corner is removed by contraction.
_SWEEPS = 3


def diagonal_blocks(T: Matrix) -> Iterator[slice]:
    """The 1 × 1 and 2 × 2 blocks of a real or complex Schur form."""
    start = 0
    while start < len(T):
        size = 2 if start + 1 < len(T) and T[start + 1, start] != 0 else 1
        yield slice(start, start + size)
        start += size


def schur_eigenvalues(T: Matrix) -> Matrix:
    """The eigenvalue for each row. Both rows of a 2 × 2 block get the one above the real axis."""
    values = np.empty(len(T), complex)
    for block in diagonal_blocks(T):
        values[block] = _upper_eigenvalue(T[block, block])
    return values


def clipping_change(T: Matrix, region: Region) -> Matrix:
    """The block diagonal C for which T − C has each outside eigenvalue on the boundary instead."""
    return eigenvalue_change(T, lambda z: projected(z, region) if region.excess(z) > 0 else z)


def eigenvalue_change(T: Matrix, moved: Callable[[Any], complex]) -> Matrix:
    """The block diagonal C for which T − C has the eigenvalue `moved(z)` for each z of T."""
    C = np.zeros_like(T)
    for block in diagonal_blocks(T):
        z = _upper_eigenvalue(T[block, block])
        move = z - moved(np.complex128(z))
        if block.stop - block.start == 1:
            C[block, block] = move if np.iscomplexobj(T) else move.real
        else:
            # The real affine map that takes z to the move, applied to the block.
            slope = move.imag / z.imag if z.imag else 0.0
            C[block, block] = slope * T[block, block] + (move.real - slope * z.real) * np.eye(2)
    return C


def clipped(X: Matrix, region: Region) -> Matrix:
    """X with its outside eigenvalues moved to the boundary and its Schur vectors kept."""
    T, Z = scipy.linalg.schur(X)
    return X - Z @ clipping_change(T, region) @ adjoint(Z)


def pair_clipping_change(A: Matrix, E: Matrix, region: Region) -> Matrix:
    """The C for which (A − C, E) is `clipped`, with the pair's generalised Schur vectors kept."""
    S, T, Q, Z = scipy.linalg.qz(A, E, "complex" if np.iscomplexobj(A) else "real")
    C = np.zeros_like(S)
    for block in diagonal_blocks(S):
        M = np.linalg.solve(T[block, block], S[block, block])
        unit = magnitude(M)
        change = M / unit - clipped(M / unit, region.mapped(0.0, unit))
        C[block, block] = T[block, block] @ change * unit
    return Q @ C @ adjoint(Z)


def _upper_eigenvalue(block: Matrix) -> complex:
    if len(block) == 1:
        return complex(block[0, 0])
    (a, b), (c, d) = block.tolist()
    # A power of two keeps the squares from overflow and underflow.
    unit = math.ldexp(0.5, math.frexp(max(abs(b), abs(c), abs(a - d)))[1])
    square = -(b / unit) * (c / unit) - ((a - d) / 2 / unit) ** 2
    return complex((a + d) / 2, unit * max(square, 0.0) ** 0.5)


def projected(z: complex, region: Region) -> complex:
    """z if it is inside, and otherwise a point of the boundary near it."""
    point = np.array(z)
    for face in region.faces * (_SWEEPS if len(region.faces) > 1 else 1):
        point = point - max(float(face.excess(point)), 0.0) * face.outward(point)
    alpha, beta = region.contraction(max(float(region.excess(point)), 0.0))
    return complex(alpha * point + beta)
