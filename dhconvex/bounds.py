"""Lower bounds on the distance from A to the matrices with their eigenvalues in a region.

They are computed in floating point and lowered by an allowance for rounding.
"""

import numpy as np
import scipy.linalg

from .linalg.basics import EPS, Matrix, adjoint, magnitude, norm
from .regions import Circle, Face, Region

# The crossing bound solves eigenproblems of size 2n, which take seconds beyond this.
_CROSSING_UP_TO = 300
# Its minimum is located to this relative accuracy, and lowered by as much.
_ACCURACY = 1e-3
# Eigenvalues that belong on the boundary come out slightly off it, so the nearest few are tried.
_NEAREST = 12


def lower_bound(A: Matrix, region: Region) -> float:
    """The best of two arguments, over the faces of the region.

    The mean eigenvalue trace(X)/n lies in the region, and moving it by d costs d·√n. And an
    eigenvalue that is outside must cross the boundary, at a cost of σ_min(A − zI) for some z there.
    """
    n, unit = len(A), magnitude(A)
    A, region = A / unit, region.mapped(0.0, unit)
    values, vectors = np.linalg.eig(A)
    bounds = [np.sqrt(n) * float(region.excess(np.trace(A) / n))]
    for face in region.faces:
        excess = face.excess(values)
        if excess.max() <= 0:
            continue
        # An eigenvalue next to the boundary hides the others, so a wider face is tried as well.
        levels = np.sort(np.append(excess[excess > 0], 0.0))
        widest = np.diff(levels).argmax()
        for wider in (face, face.shrunk(-float(levels[widest : widest + 2].mean()))):
            if n <= _CROSSING_UP_TO:
                bounds.append(_crossing_cost(A, wider, values))
            else:  # Bauer and Fike
                bounds.append(np.abs(wider.excess(values)).min() / np.linalg.cond(vectors))
    return unit * max(float(max(bounds)) * (1 - n * EPS) - 4 * n * EPS * norm(A), 0.0)


def _crossing_cost(A: Matrix, face: Face, values: Matrix) -> float:
    """min σ_min(A − zI) over the boundary, by Boyd and Balakrishnan's level-set iteration."""
    identity = np.eye(len(A))
    B: Matrix
    if isinstance(face, Circle):
        B, unit = (A - face.center * identity) / face.radius, face.radius
        places = np.angle(values - face.center)
    else:
        B, unit = face.normal.conjugate() * (A - face.point * identity), 1.0
        places = np.imag(face.normal.conjugate() * (values - face.point))
    places = places[np.argsort(np.abs(face.excess(values)))[:_NEAREST]]
    level = np.inf
    while True:
        points = np.exp(1j * places) if isinstance(face, Circle) else 1j * places
        least = min(scipy.linalg.svdvals(B - z * identity)[-1] for z in points)
        if least >= level:
            return unit * level
        if least <= EPS * norm(B):
            return 0.0
        level = least * (1 - _ACCURACY)
        crossings = np.sort(_level_crossings(B, level, isinstance(face, Circle)))
        places = np.append((crossings[1:] + crossings[:-1]) / 2, np.pi)


def _level_crossings(B: Matrix, level: float, on_circle: bool) -> Matrix:
    """Where on the imaginary axis or unit circle `level` may be a singular value of B − zI."""
    identity, zero = np.eye(len(B)), np.zeros(B.shape)
    if on_circle:
        left = np.block([[B, -level * identity], [zero, identity]])
        right = np.block([[identity, zero], [-level * identity, adjoint(B)]])
        top, bottom = scipy.linalg.eigvals(left, right, homogeneous_eigvals=True)
        off = np.abs(np.abs(top) - np.abs(bottom)) / np.hypot(np.abs(top), np.abs(bottom))
        places = np.angle(top * bottom.conj())
    else:
        z = np.linalg.eigvals(np.block([[B, -level * identity], [level * identity, -adjoint(B)]]))
        off, places = np.abs(z.real) / norm(B), z.imag
    count = max(_NEAREST, np.count_nonzero(off < 1e-10))
    return places[np.argsort(off)[:count]]
