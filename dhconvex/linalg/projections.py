"""Nearest matrices in the convex sets of the dissipative Hamiltonian form.

A semidefinite part is semidefinite up to rounding of its own size, however small it is beside the
input. Otherwise a nearly zero R could be noise of either sign, which a large Q would magnify.
"""

import numpy as np
from scipy.linalg import lapack

from .basics import Matrix, adjoint, sym

# Up to this size LAPACK runs the same QR iteration either way, and NumPy's wrapper costs a third.
_DIRECT_UP_TO = 25


def positive_part(H: Matrix) -> Matrix:
    """The Hermitian H with its negative eigenvalues set to zero."""
    return positive_part_and_norm(H)[0]


def positive_part_and_norm(H: Matrix) -> tuple[Matrix, float]:
    """`positive_part(H)`, and its 2-norm, which comes free with the eigenvalues."""
    values, vectors = _eigh(H)
    first, largest = values.searchsorted(0.0), max(values.item(-1), 0.0)
    if 2 * first < len(H) and -values.item(0) <= largest:
        # Few and small negative eigenvalues are cheaper to cancel, and as accurate.
        root = vectors[:, :first] * np.sqrt(-values[:first])
        return H + root.dot(adjoint(root)), largest
    root = vectors[:, first:] * np.sqrt(values[first:])
    return root.dot(adjoint(root)), largest


def project_psd(Z: Matrix) -> Matrix:
    """The nearest Q ⪰ 0."""
    return positive_part(sym(Z))


def project_dissipative(Z: Matrix) -> Matrix:
    """The nearest J − R with J skew and R ⪰ 0: J = skew(Z) and R = psd(−Z)."""
    half = -0.5 * Z
    mirrored = adjoint(half)
    return mirrored - half - positive_part(half + mirrored)


def _eigh(H: Matrix) -> tuple[Matrix, Matrix]:
    if len(H) <= _DIRECT_UP_TO and H.dtype.char == "d":
        values, vectors, failed = lapack.dsyev(H, lower=1)
        if not failed:
            return values, vectors
    return np.linalg.eigh(H)
