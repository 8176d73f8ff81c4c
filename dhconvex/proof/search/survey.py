"""What computed eigenvalues suggest. It steers the search for a proof, and is never one."""

from enum import Enum, auto

import numpy as np
import scipy.linalg

from ...linalg.basics import EPS, Matrix, magnitude
from ...regions import Region
from .coordinates import balancing, components, scaled_excess, transformed

# A computed eigenvalue is beyond doubt when it is this many first-order error bounds away.
DOUBT_FACTOR = 100


class Outlook(Enum):
    LIKELY_INSIDE = auto()
    DOUBTFUL = auto()
    CLEARLY_OUTSIDE = auto()


def survey(X: Matrix, region: Region) -> Outlook:
    """Look at each irreducible block alone, since coupling only worsens the conditioning."""
    outlook = Outlook.LIKELY_INSIDE
    for states in components(X):
        block = X[np.ix_(states, states)]
        unit = magnitude(block)
        # The region is convex, so it holds the eigenvalues' mean if it holds them all.
        if scaled_excess(np.diag(block / unit).mean(), region, unit) > _error(block / unit):
            return Outlook.CLEARLY_OUTSIDE
        M, unit = balanced(block)
        eigenvalues = np.linalg.eigvals(M)
        excess = scaled_excess(eigenvalues, region, unit)
        if is_clearly_outside(M, eigenvalues, excess):
            return Outlook.CLEARLY_OUTSIDE
        if excess.max() >= -_error(M):
            outlook = Outlook.DOUBTFUL
    return outlook


def balanced(X: Matrix) -> tuple[Matrix, float]:
    """M of size about 1, and a unit, with unit·M diagonally similar to X."""
    try:
        M = transformed(X, balancing(X))
    except np.linalg.LinAlgError:
        M = X
    return M / magnitude(M), magnitude(M)


def is_clearly_outside(M: Matrix, eigenvalues: Matrix, excess: Matrix) -> bool:
    """Whether the worst computed eigenvalue of M, of size 1, is outside by more than its error."""
    worst = int(np.argmax(excess))
    if not excess[worst] > _error(M):
        return False
    left, right = eigenvectors(M, eigenvalues[worst])
    return bool(excess[worst] * abs(np.vdot(left, right)) > _error(M))


def eigenvectors(M: Matrix, eigenvalue: complex) -> tuple[Matrix, Matrix]:
    """The unit left and right eigenvectors, by inverse iteration."""
    # The offset keeps the matrix invertible.
    shifted = M - (eigenvalue + EPS * (1 + 4 * abs(eigenvalue))) * np.eye(len(M))
    factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (shifted,))
    lu, pivots, _ = factor(shifted)
    left = right = np.cos(np.arange(len(M)))
    for _ in range(2):
        right, left = solve(lu, pivots, right)[0], solve(lu, pivots, left, trans=2)[0]
        right, left = right / np.linalg.norm(right), left / np.linalg.norm(left)
    return left, right


def _error(M: Matrix) -> float:
    """More than rounding can move an eigenvalue whose condition number is 1."""
    return DOUBT_FACTOR * len(M) * EPS * float(np.linalg.norm(M))
