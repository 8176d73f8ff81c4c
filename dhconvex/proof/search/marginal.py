"""Finding the basis, and the eigenvalues on the boundary, that bound a marginal matrix's growth."""

import math
from contextlib import suppress

import numpy as np
import scipy.linalg

from ...errors import InputError
from ...linalg.basics import Matrix, adjoint, magnitude
from ...regions import Region
from ..check.basis import condition_bound, embedded
from ..check.marginal import marginal_growth
from ..exact.spectrum import Finding, meets_closed_faces
from .coordinates import real_basis, scaled_excess, starting_bases, transformed
from .lyapunov import find_basis

# The bound is stated this much above what was proven, so that other rounding proves it again.
LEAST_SLACK = 1e-6
SLACK_FACTOR = 10

# A second round starts from a nearly normal matrix, so a third has nothing left to gain.
ROUNDS = 2


def find_marginal_basis(X: Matrix, region: Region, finding: Finding) -> tuple[Matrix | None, float]:
    """T and a slack such that `proven_growth` is below cond(T)·(1 + slack), or None and 0."""
    if meets_closed_faces(X, region):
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
    if np.array_equal(T, np.eye(len(X))) and meets_closed_faces(X, region):
        return 1.0
    if not finding.distinct:
        return math.inf
    X, T = (embedded(X), embedded(T)) if X.imag.any() else (X.real, T)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, InputError):
        M = transformed(X, T)
        centres, _, right = _boundary_modes(M, region, finding.on_boundary, finding.distinct)
        T = adjoint(scipy.linalg.qr(right, check_finite=False)[0]) @ T
        rest = transformed(X, T)[len(centres) :, len(centres) :]
        return marginal_growth(X, T, region, centres, rest, (finding.on_boundary, finding.distinct))
    return math.inf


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
