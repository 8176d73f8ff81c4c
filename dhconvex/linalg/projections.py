"""Nearest matrices in the convex sets of the dissipative Hamiltonian form.

Semidefinite parts are built as Gram matrices and never by subtraction, so that they are
semidefinite relative to their own size, however small they are beside the input.
"""

import numpy as np

from .basics import Matrix, adjoint, sym


def positive_part(H: Matrix) -> Matrix:
    """The Hermitian H with its negative eigenvalues set to zero."""
    return positive_part_and_norm(H)[0]


def positive_part_and_norm(H: Matrix) -> tuple[Matrix, float]:
    """`positive_part(H)`, and its 2-norm, which comes free with the eigenvalues."""
    values, vectors = np.linalg.eigh(H)
    first = values.searchsorted(0.0)
    root = vectors[:, first:] * np.sqrt(values[first:])
    return root.dot(adjoint(root)), max(values.item(-1), 0.0)


def project_psd(Z: Matrix) -> Matrix:
    """The nearest Q ⪰ 0."""
    return positive_part(sym(Z))


def project_dissipative(Z: Matrix) -> Matrix:
    """The nearest J − R with J skew and R ⪰ 0: J = skew(Z) and R = psd(−Z)."""
    half = -0.5 * Z
    mirrored = adjoint(half)
    return mirrored - half - positive_part(half + mirrored)
