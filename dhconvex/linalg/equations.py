"""The Lyapunov and Stein equations, for a complex upper triangular matrix."""

import numpy as np
from scipy.linalg import lapack

from .basics import Matrix, adjoint, sym

# Larger equations are halved, which turns nearly all of their work into matrix products.
LEAF_SIZE = 64


def solve_hermitian(Z: Matrix, C: Matrix, is_stein: bool) -> Matrix:
    """The Hermitian `_solve` for L = Zᴴ and U = Z, at half the work."""
    if len(Z) <= LEAF_SIZE:
        return sym(_solve(adjoint(Z), Z, C.astype(complex), is_stein))
    k = len(Z) // 2
    Z11, Z12, Z22 = Z[:k, :k], Z[:k, k:], Z[k:, k:]
    Q11 = solve_hermitian(Z11, C[:k, :k], is_stein)
    known = Q11 @ Z12
    Q12 = _solve(
        adjoint(Z11), Z22, C[:k, k:] + (adjoint(Z11) @ known if is_stein else known), is_stein
    )
    known = adjoint(Z12) @ (known + 2 * Q12 @ Z22 if is_stein else 2 * Q12)
    Q22 = solve_hermitian(Z22, C[k:, k:] + sym(known), is_stein)
    return np.block([[Q11, Q12], [adjoint(Q12), Q22]])


def _solve(L: Matrix, U: Matrix, C: Matrix, is_stein: bool) -> Matrix:
    """Y with C + LY + YU = 0, or C + LYU = Y, for lower triangular L and upper triangular U."""
    rows, columns = C.shape
    if max(rows, columns) <= LEAF_SIZE:
        return _solve_by_columns(L, U, C, is_stein)
    if rows > columns:
        return _solve(U.T, L.T, C.T, is_stein).T
    k = columns // 2
    first = _solve(L, U[:k, :k], C[:, :k], is_stein)
    known = first @ U[:k, k:]
    second = _solve(L, U[k:, k:], C[:, k:] + (L @ known if is_stein else known), is_stein)
    return np.hstack([first, second])


def _solve_by_columns(L: Matrix, U: Matrix, C: Matrix, is_stein: bool) -> Matrix:
    Y = np.empty(C.shape, complex, order="F")
    minus_L, diagonal = np.asfortranarray(-L), np.arange(len(L))
    for j in range(len(U)):
        known = Y[:, :j] @ U[:j, j]
        system = minus_L * U[j, j] if is_stein else minus_L.copy("F")
        system[diagonal, diagonal] += 1 if is_stein else -U[j, j]
        Y[:, j] = lapack.ztrtrs(system, C[:, j] + (L @ known if is_stein else known), lower=1)[0]
    return Y
