"""The convex set of matrices that meet a face's inequality, as `regions` states it."""

import numpy as np

from ..regions import Circle, Face, Region
from .basics import Matrix, adjoint, sym
from .projections import decompose, positive_part


def matrix_excess(M: Matrix, region: Region) -> float:
    """How far the region must be widened for M to meet the inequality of every face."""
    return max(
        float(np.linalg.norm(_centred(M, face), 2)) - face.radius
        if isinstance(face, Circle)
        else float(np.linalg.eigvalsh(sym(_centred(M, face)))[-1])
        for face in region.faces
    )


def beyond(M: Matrix, face: Face) -> Matrix:
    """M minus the nearest matrix that meets the face. It is complex if the face is tilted."""
    Z = _centred(M, face)
    if not isinstance(face, Circle):
        return face.normal * positive_part(sym(Z))
    squares, vectors = decompose(adjoint(Z) @ Z)
    first = np.searchsorted(squares, face.radius**2, side="right")
    W = vectors[:, first:]
    return (Z @ W) * (1 - face.radius / np.sqrt(squares[first:])) @ adjoint(W)


def contracted(X: Matrix, region: Region, outside: float, margin: float = 0.0) -> Matrix:
    """`Region.contraction`, applied to X."""
    alpha, beta = region.contraction(outside, margin)
    return alpha * X + beta * np.eye(len(X))


def _centred(M: Matrix, face: Face) -> Matrix:
    if isinstance(face, Circle):
        return M - face.center * np.eye(len(M)) if face.center else M
    return face.normal.conjugate() * (M - face.point * np.eye(len(M)))
