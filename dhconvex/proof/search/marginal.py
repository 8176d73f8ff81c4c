"""Growth bounds for marginal matrices.

No basis in doubles need make a marginal matrix meet the closed faces exactly. So T only comes near
one that does, and perturbation theory bounds how near, using the exact count of the eigenvalues on
the boundary.
"""

import math
import sys
from contextlib import suppress
from fractions import Fraction

import numpy as np
import scipy.linalg

from ...errors import InputError
from ...linalg.basics import EPS, Matrix, adjoint, magnitude
from ...regions import Region
from ..check.balls import ROUND_UP, Ball
from ..check.basis import DEPTHS, Pencil, condition_bound, embedded, proves_inside
from ..exact.integers import Dyadic, is_semidefinite
from ..exact.spectrum import Finding
from .coordinates import real_basis, scaled_excess, starting_bases, transformed
from .lyapunov import find_basis

# The bound is stated this much above what was proven, so that other rounding proves it again.
LEAST_SLACK = 1e-6
SLACK_FACTOR = 10

# A second round starts from a nearly normal matrix, so a third has nothing left to gain.
ROUNDS = 2

# Among subnormal numbers rounding is not relative. This is more than a distance can gain by it.
UNDERFLOW = 8 * math.ulp(0.0)


def find_marginal_basis(X: Matrix, region: Region, finding: Finding) -> tuple[Matrix | None, float]:
    """T and a slack such that `proven_growth` is below cond(T)·(1 + slack), or None and 0."""
    if _meets_closed_faces(X, region):
        return np.eye(len(X)), 0.0
    starts = starting_bases(X) if finding.distinct else []
    found = [entry for start in starts if (entry := _refined(X, start, region, finding))]
    return min(found, key=lambda entry: entry[0])[1:] if found else (None, 0.0)


def _refined(
    X: Matrix, start: Matrix, region: Region, finding: Finding
) -> tuple[float, Matrix, float] | None:
    """A growth bound, its T and its slack. A coarse T is computed again in its own coordinates."""
    best = None
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(ROUNDS):
            if (T := _decoupling_basis(X, start, region, finding)) is None:
                break
            if (bound := proven_growth(X, T, region, finding)) < math.inf:
                slack = max(SLACK_FACTOR * (bound / condition_bound(T) - 1), LEAST_SLACK)
                best = bound * (1 + slack), T, slack
                if slack == LEAST_SLACK:
                    break
            start = T
    return best


def proven_growth(X: Matrix, T: Matrix, region: Region, finding: Finding) -> float:
    """A bound on cond(T′) for some T′ near T in which the marginal X meets the closed faces."""
    if np.array_equal(T, np.eye(len(X))) and _meets_closed_faces(X, region):
        return 1.0
    if not finding.distinct:
        return math.inf
    X, T = (embedded(X), embedded(T)) if X.imag.any() else (X.real, T)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, InputError):
        M = transformed(X, T)
        centres, _, right = _boundary_modes(M, region, finding.on_boundary, finding.distinct)
        T = adjoint(scipy.linalg.qr(right, check_finite=False)[0]) @ T
        rest = transformed(X, T)[len(centres) :, len(centres) :]
        if len(centres) == finding.on_boundary and len(set(centres)) == finding.distinct:
            return condition_bound(T) * _correction(X, T, centres, rest, region)
    return math.inf


def _correction(X: Matrix, T: Matrix, centres: Matrix, rest: Matrix, region: Region) -> float:
    """A bound on cond(S), for an S such that STXT⁻¹S⁻¹ meets the closed faces.

    Let D = diag(centres, rest) and ‖TXT⁻¹ − D‖ ≤ ε. Let the d distinct centres be 2ρ apart, and 2ρ
    from the numerical range of `rest`, which is more than 2ε inside the region. Then the circles of
    radius ρ about the centres hold all the boundary eigenvalues and no others. These are d in
    number and semisimple, so on each circle's invariant subspace X is a multiple of I. Each
    spectral projector is within η = ε/(ρ − ε) of D's, and their rows give an S with ‖S − I‖ ≤ 3dη
    that decouples the blocks and leaves the last within 2ε of `rest`.
    """
    error = _distance(X, T, scipy.linalg.block_diag(np.diag(centres), rest))
    points = np.unique(centres)
    # A distance that overflows is known only to reach the largest double.
    distances = np.abs(points[:, None] - points)[~np.eye(len(points), dtype=bool)]
    apart = distances.min(initial=sys.float_info.max)
    if len(rest):
        depth = -region.matrix_excess(rest) / 2
        sizes = [abs(face.origin) + face.length for face in region.faces]
        rounding = 8 * EPS * (np.abs(points).max() + max(sizes))
        if not (depth > 2 * error and proves_inside(rest, np.eye(len(rest)), region.shrunk(depth))):
            return math.inf
        from_rest = depth + region.excess(points).min() - rounding
        if not math.isfinite(from_rest):
            return math.inf
        apart = min(apart, from_rest)
    radius = apart / (2 * ROUND_UP) - UNDERFLOW
    change = 3 * len(points) * (error / (radius - error)) * ROUND_UP
    return (1 + change) / (1 - change) * ROUND_UP if radius > error and change < 1 else math.inf


def _distance(X: Matrix, T: Matrix, D: Matrix) -> float:
    """A bound on ‖TXT⁻¹ − D‖₂, from TXT⁻¹ − D = (unit·N − DG)G⁻¹."""
    depth = DEPTHS[-1]
    pencil = Pencil.enclose(X, T.astype(complex), depth)
    if pencil.unit > sys.float_info.max:
        return math.inf
    unit = max(magnitude(D), float(pencil.unit))
    scaled = Ball.around(embedded(D) / unit, depth)
    residual = pencil.N.times(pencil.unit / Fraction(unit)) - scaled @ pencil.G
    drift = _norm(pencil.G - Ball.around(np.eye(2 * len(X)), depth))
    bound = _norm(residual) / (1 - drift) * ROUND_UP * unit
    return math.nextafter(bound, math.inf) if drift < 1 / 2 else math.inf


def _norm(Z: Ball) -> float:
    """The larger of the 1-norm and the ∞-norm bounds the 2-norm."""
    sizes = np.abs(Z.high) + Z.spread
    return float(np.max([sizes.sum(axis=0), sizes.sum(axis=1)])) * ROUND_UP


def _boundary_modes(
    M: Matrix, region: Region, count: int, distinct: int
) -> tuple[Matrix, Matrix, Matrix]:
    """The `count` outermost eigenvalues, merged into at most `distinct` values.

    Also their left and right eigenvectors, as columns that are orthonormal within each value.
    """
    unit = magnitude(M)
    M = M / unit
    values, left, right = scipy.linalg.eig(M, left=True, check_finite=False)
    outermost = np.argsort(-scaled_excess(values, region, unit))[:count]
    values, left, right = values[outermost], left[:, outermost], right[:, outermost]
    labels = _clusters(values, distinct)
    left, right = left.astype(complex), right.astype(complex)
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label)
        values[members] = centre = values[members].mean()
        U, _, Vh = np.linalg.svd(M - centre * np.eye(len(M)))
        left[:, members], right[:, members] = U[:, -len(members) :], adjoint(Vh[-len(members) :])
    return values * unit, left, right


def _clusters(values: Matrix, most: int) -> Matrix:
    """Label each value by the nearest of `most` of them, each the farthest from those before."""
    labels, distances = np.zeros(len(values), int), np.abs(values - values[0])
    for label in range(1, most):
        to_new = np.abs(values - values[np.argmax(distances)])
        labels[to_new < distances] = label
        distances = np.minimum(distances, to_new)
    return labels


def _decoupling_basis(X: Matrix, start: Matrix, region: Region, finding: Finding) -> Matrix | None:
    """The boundary's left eigenvectors, above a Lyapunov basis for the modes that decay."""
    n, count, is_complex = len(X), finding.on_boundary, X.imag.any()
    M = transformed(X, start)
    M = embedded(M) if is_complex else M.real
    _, left, right = _boundary_modes(M, region, count, finding.distinct)
    rows = adjoint(left)
    if count < len(M):
        others = np.linalg.svd(np.hstack([right.real, right.imag]))[0][:, count:].T
        basis = find_basis(others @ M @ others.T, region)
        if basis is None:
            return None
        sizes = np.linalg.svd(basis, compute_uv=False)
        rows = np.vstack([rows, basis @ others / np.sqrt(sizes[0] * sizes[-1])])
    if is_complex:
        # On the vectors (v, −iv), the embedding acts as the complex matrix does on v.
        return np.linalg.qr(rows[:, :n] - 1j * rows[:, n:], mode="r") @ start
    return real_basis(rows) @ start


def _meets_closed_faces(X: Matrix, region: Region) -> bool:
    """Whether T = I provably serves, in exact arithmetic."""
    exact = Dyadic.of(embedded(X) if X.imag.any() else X.real)
    slacks = (exact.slack(face) for face in region.faces)
    return all(H is not None and is_semidefinite(H) for H in slacks)
