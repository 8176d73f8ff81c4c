"""Nearest matrices in the convex sets of the dissipative Hamiltonian form.

A semidefinite part is semidefinite up to rounding of its own size, however small it is beside the
input. Otherwise a nearly zero R could be noise of either sign, which a large Q would magnify.
"""

import numpy as np
from scipy.linalg import lapack

from .basics import Matrix, adjoint, sym
from .threads import THREADED_FROM

# Below this size NumPy's wrapper is a noticeable part of the cost. SciPy's is thinner, but holds
# the GIL, so larger matrices go through NumPy and can be decomposed side by side.
SIDE_BY_SIDE_FROM = 96
# From this size, finding only the eigenvectors that are needed saves more than its calls cost.
_PARTIAL_FROM = 26


def decompose(H: Matrix) -> tuple[Matrix, Matrix]:
    """The ascending eigenvalues and the eigenvectors of a Hermitian H."""
    if len(H) < SIDE_BY_SIDE_FROM and H.dtype.char == "d":
        values, vectors, failed = lapack.dsyevd(H, lower=1)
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


def nearly_positive_part(H: Matrix) -> tuple[Matrix, float]:
    """`positive_part` and its 2-norm, faster for a real H with few negative eigenvalues.

    H is reduced to tridiagonal form, and only those eigenvalues get vectors, by inverse iteration.
    """
    n = len(H)
    if _PARTIAL_FROM <= n < THREADED_FROM:
        reflectors, diagonal, off, tau, _ = lapack.dsytrd(H.T, lower=1)
        values, failed = lapack.dsterf(diagonal, off)
        count, top = int(values.searchsorted(0.0)), values.item(-1)
        if not (failed or count):
            return H, top
        if not failed and 3 * count < n and -values.item(0) <= top:
            one_block = np.ones(n, np.int32)
            root, failed = lapack.dstein(diagonal, off, values[:count], one_block, n * one_block)
            if not failed:
                root *= np.sqrt(-values[:count])
                root[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], tau, root[1:], n)[0]
                return H + root.dot(root.T), top
    spectrum = decompose(H)
    return positive_part(H, spectrum), max(spectrum[0].item(-1), 0.0)


def project_psd(Z: Matrix) -> Matrix:
    """The nearest Q ⪰ 0."""
    return positive_part(sym(Z))


def project_dissipative(Z: Matrix) -> Matrix:
    """The nearest J − R with J skew and R ⪰ 0: J = skew(Z) and R = psd(−Z)."""
    half = -0.5 * Z
    mirrored = adjoint(half)
    return mirrored - half - positive_part(half + mirrored)
