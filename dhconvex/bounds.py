"""Lower bounds on the distance from A to the matrices with their eigenvalues in a region.

They are computed in floating point and lowered by an allowance for rounding.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .linalg.basics import EPS, Matrix, magnitude, norm
from .regions import Face, Line, Region

# The crossing bound solves eigenproblems of size 2n, which take seconds beyond this.
_CROSSING_UP_TO = 300
# Its minimum is located to this relative accuracy, and lowered by as much.
_ACCURACY = 1e-3
# So many eigenvalues nearest the boundary are always tried, besides those that may belong on it.
_NEAREST = 12
# An eigenvalue is surely off the boundary if another is at its mirror image, to this fraction of
# its distance from the boundary.
_MIRRORED = 1e-2
# A circle this many times larger than A loses more to rounding than its tangent does to curvature.
_FLAT = EPS**-0.5


class _Modes(NamedTuple):
    """A matrix with its computed eigenvalues Λ, for unit eigenvectors V.

    `residuals` are the norms of the columns of AV − VΛ. `stretch` holds V's least and largest
    singular value, if A is too large for the crossing bound.
    """

    A: Matrix
    values: Matrix
    residuals: Matrix
    stretch: Matrix | None


def lower_bound(A: Matrix, region: Region) -> float:
    """The best of two arguments, over the faces of the region.

    The mean eigenvalue trace(X)/n lies in the region, and moving it by d costs d·√n. And an
    eigenvalue that is outside must cross the boundary, at a cost of σ_min(A − zI) for some z there.
    """
    size, best = magnitude(A), 0.0
    A = A / size
    values, V = np.linalg.eig(A)
    residuals = np.linalg.norm(A @ V - V * values, axis=0)
    stretch = scipy.linalg.svdvals(V)[[-1, 0]] if len(A) > _CROSSING_UP_TO else None
    for face in region.faces:
        if face.length > _FLAT * size:
            # The half plane that holds the disk, and touches it at the end nearer the origin.
            left, right = face.interval
            face = Line(right) if face.origin < 0 else Line(left, -1)
        unit = magnitude(np.array([size, _extent(face)]))
        modes = _Modes(size / unit * A, size / unit * values, size / unit * residuals, stretch)
        best = max(best, unit * max(_face_bounds(modes, face.mapped(0.0, unit))))
    # The product with the unit rounds, perhaps upwards, if it underflows or overflows.
    return math.nextafter(best, 0.0)


def _extent(face: Face) -> float:
    return max(abs(face.origin), face.length)


def _rounding(A: Matrix, face: Face) -> float:
    """The allowance for rounding in what is computed from A − zI, for z on the face's boundary."""
    return 4 * len(A) * EPS * (norm(A) + _extent(face))


def _face_bounds(modes: _Modes, face: Face) -> Iterator[float]:
    A, n = modes.A, len(modes.A)
    yield math.sqrt(n) * float(face.excess(np.trace(A) / n)) - _rounding(A, face)
    excess = face.excess(modes.values)
    if excess.max() > 0:
        yield _cost_of_entering(modes, face)
        # An eigenvalue next to the boundary hides the others, so a wider face is tried as well.
        levels = np.sort(np.append(excess[excess > 0], 0.0))
        widest = np.diff(levels).argmax()
        yield _cost_of_entering(modes, face.shrunk(-float(levels[widest : widest + 2].mean())))


def _cost_of_entering(modes: _Modes, face: Face) -> float:
    """A bound on σ_min(A − zI) along the boundary, or 0 unless an eigenvalue is surely outside."""
    excess = face.excess(modes.values)
    if modes.stretch is None:
        cost = _crossing_cost(modes.A, face, modes.values)
    else:  # Bauer and Fike, from (A − zI)V = V(Λ − zI) + (AV − VΛ).
        least, largest = modes.stretch
        cost = (least * np.abs(excess).min() - norm(modes.residuals)) / largest
    cost -= _rounding(modes.A, face)
    # A computed eigenvalue is exact for a matrix within its residual of A. If that is too little
    # to cross the boundary, then A has an eigenvalue on the same side.
    return float(cost) if (modes.residuals[excess > 0] < cost).any() else 0.0


def _crossing_cost(A: Matrix, face: Face, values: Matrix) -> float:
    """min σ_min(A − zI) over the boundary, by Boyd and Balakrishnan's level-set iteration."""
    B, identity = face.centred(A), np.eye(len(A))
    places = face.place(values)[np.argsort(np.abs(face.excess(values)))[:_NEAREST]]
    level, noise = math.inf, _rounding(A, face)
    while True:
        if np.isrealobj(B):
            places = np.unique(np.abs(places))
        points = face.boundary(places)
        least = min((scipy.linalg.svdvals(B - z * identity)[-1] for z in points), default=level)
        if least >= level:
            return level
        if least <= noise:
            return 0.0
        level = least * (1 - _ACCURACY)
        crossings = np.sort(_level_crossings(face.level_roots(B, level)))
        # Around a circle, the first crossing also follows the last.
        crossings = np.append(crossings, crossings[:1] + face.period)
        places = ((crossings[1:] + crossings[:-1]) / 2)[np.isfinite(crossings[1:])]


def _level_crossings(z: Matrix) -> Matrix:
    """The places where σ(B − zI) may equal the level, given the face's `level_roots`.

    These are the imaginary eigenvalues of a Hamiltonian matrix, or the imaginary logarithms of a
    pencil's. Rounding moves an ill-conditioned one far off the axis, so no threshold finds them.
    But the eigenvalues that are truly off it come in mirrored pairs, and these have no partner.
    """
    off = np.abs(z.real)
    may_cross = np.abs(z[:, None] + z.conj()).min(axis=1, initial=np.inf) >= _MIRRORED * off
    may_cross[np.argsort(off)[:_NEAREST]] = True
    return z.imag[may_cross]
