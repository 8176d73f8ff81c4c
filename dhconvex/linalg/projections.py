"""Nearest matrices in the convex sets of the dissipative Hamiltonian form.

A semidefinite part is semidefinite up to rounding of its own size, however small it is beside the
input. Otherwise a nearly zero R could be noise of either sign, which a large Q would magnify.
"""

import numpy as np
from scipy.linalg import lapack

from .basics import Matrix, adjoint, sym

# Up to this size LAPACK runs the same QR iteration either way, and NumPy's wrapper costs a third.
_DIRECT_UP_TO = 25


def decompose(H: Matrix) -> tuple[Matrix, Matrix]:
    """The ascending eigenvalues and the eigenvectors of a Hermitian H."""
    if len(H) <= _DIRECT_UP_TO and H.dtype.char == "d":
        values, vectors, failed = lapack.dsyev(H, lower=1)
        if not failed:
            return values, vectors
    return np.linalg.eigh(H)


def positive_part(H: Matrix, spectrum: tuple[Matrix, Matrix] | None = None) -> Matrix:
    """The Hermitian H with its negative eigenvalues set to zero. `spectrum` is `decompose(H)`."""
    values, vectors = spectrum or decompose(H)
    first = values.searchsorted(0.0)
    if 2 * first < len(H) and -values.item(0) <= values.item(-1):
        # Few and small negative eigenvalues are cheaper to cancel, and as accurate.
        root = vectors[:, :first] * np.sqrt(-values[:first])
        return H + root.dot(adjoint(root))
    root = vectors[:, first:] * np.sqrt(values[first:])
    return root.dot(adjoint(root))


def project_psd(Z: Matrix) -> Matrix:
    """The nearest Q ⪰ 0."""
    return positive_part(sym(Z))


def project_dissipative(Z: Matrix) -> Matrix:
    """The nearest J − R with J skew and R ⪰ 0: J = skew(Z) and R = psd(−Z)."""
    half = -0.5 * Z
    mirrored = adjoint(half)
    return mirrored - half - positive_part(half + mirrored)
