"""The Lyapunov and Stein equations, for a matrix in Schur form."""

import math

import numpy as np
from scipy.linalg import lapack

from .basics import Matrix, adjoint, sym

# Larger equations are halved, which turns nearly all of their work into matrix products.
LEAF_SIZE = 64


class Gramian:
    """P with ZP + PZᴴ = −I, or ZPZᴴ − P = −I, where Z is a constant plus conj(factor)·S."""

    def __init__(self, Z: Matrix, factor: complex, is_stein: bool) -> None:
        identity, self._factor, self._Z = np.eye(len(Z)), factor, Z if is_stein else None
        self._N, right, self._left = Z, identity, identity
        if is_stein:
            # The Cayley transform N turns Stein's equation into NP + PNᴴ = −2FFᴴ.
            F = np.linalg.inv(Z + identity)
            self._N, right, self._left = identity - 2 * F, 2 * F @ adjoint(F), 2 * adjoint(F) @ F
        self._solve = lapack.ztrsyl if np.iscomplexobj(Z) else lapack.dtrsyl
        self.P, scale, trouble = self._solve(self._N, self._N, -right, tranb="C")
        self.trace = float(self.P.trace().real) if scale == 1 and not trouble else math.inf

    def gradient(self) -> Matrix:
        """Of log trace P, in S."""
        W, Z = self._solve(self._N, self._N, -self._left, trana="C")[0], self._Z
        return (2 * self._factor / self.trace) * W @ (self.P if Z is None else Z @ self.P)


def solve_hermitian(Z: Matrix, C: Matrix, is_stein: bool) -> Matrix:
    """The Hermitian `_solve` for L = Zᴴ and a complex triangular U = Z, at half the work."""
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
