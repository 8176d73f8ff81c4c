"""Nearest matrices in the convex sets of the dissipative Hamiltonian form."""

import numpy as np

from .basics import Matrix, adjoint, sym


def positive_part(H: Matrix) -> Matrix:
    """The Hermitian H with its negative eigenvalues set to zero."""
    values, vectors = np.linalg.eigh(H)
    first = np.searchsorted(values, 0.0)
    root = vectors[:, first:] * np.sqrt(values[first:])
    return root @ adjoint(root)


def project_psd(Z: Matrix) -> Matrix:
    """The nearest Q ⪰ 0."""
    return positive_part(sym(Z))


def project_dissipative(Z: Matrix) -> Matrix:
    """The nearest J − R with J skew and R ⪰ 0."""
    return Z - project_psd(Z)
