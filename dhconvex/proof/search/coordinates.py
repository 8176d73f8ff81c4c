"""Changes of basis that make a matrix's eigenvalues easier to compute. Nothing here is a proof."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.sparse import csgraph, csr_array

from ...linalg.basics import Matrix, adjoint, magnitude
from ...regions import Region
from ..check.basis import DEPTHS, Pencil, is_scaling

# Balancing by less than this factor gains too little accuracy to be worth a second search.
_MILD_SCALING = 16


@dataclass(frozen=True)
class SchurView:
    """TXT⁻¹ ≈ unit·M, with M of size about 1, and the Schur form M = USUᴴ."""

    T: Matrix
    M: Matrix
    unit: float
    S: Matrix
    U: Matrix

    @classmethod
    def of(cls, X: Matrix, T: Matrix) -> "SchurView":
        """Raises LinAlgError if T is singular or takes X beyond the range of doubles."""
        M = transformed(X, T)
        unit = magnitude(M)
        S, U = scipy.linalg.schur(M / unit, check_finite=False)
        if not np.iscomplexobj(S):
            S, U = _triangular(S, U)
        return cls(T, M / unit, unit, S, U)

    @property
    def eigenvalues(self) -> Matrix:
        return np.diag(self.S)

    def modal_basis(self, is_real: bool) -> Matrix:
        """X's left eigenvectors as rows: the most that a basis can do for simple eigenvalues."""
        values, vectors = np.linalg.eig(self.M.T)
        if is_real:
            vectors = np.where(values.imag < 0, vectors.imag, vectors.real)
        return vectors.T @ self.T


def scaled_excess(z: Matrix, region: Region, unit: float) -> Matrix:
    """How far each unit·z is beyond its worst face, in that unit."""
    return np.max([face.scaled(unit).excess(z) for face in region.faces], axis=0)


def relative_excess(M: Matrix, region: Region) -> float:
    """`Region.matrix_excess` in units of M's `magnitude`, for entries of any size."""
    unit = magnitude(M)
    return max(face.scaled(unit).matrix_excess(M / unit) for face in region.faces)


def transformed(X: Matrix, T: Matrix) -> Matrix:
    """TXT⁻¹, accurate to its own rounding even when T is badly conditioned."""
    if is_scaling(T):
        M = X * (np.diag(T)[:, None] / np.diag(T))
    else:
        pencil = Pencil.enclose(X, T, DEPTHS[-1])
        M = np.linalg.solve(pencil.G.high.T, pencil.N.high.T).T
        M = np.ldexp(M, pencil.power)
        if pencil.is_embedded:
            M = M[: len(X), : len(X)] + 1j * M[len(X) :, : len(X)]
    if not np.isfinite(M).all():
        raise np.linalg.LinAlgError("The change of basis overflows.")
    return M


def balancing(X: Matrix) -> Matrix:
    """The diagonal T, of powers of two, for which TXT⁻¹ has rows and columns of like size."""
    Z = X / magnitude(X)
    balance = scipy.linalg.get_lapack_funcs("gebal", (Z,))
    return np.diag(1 / balance(Z, scale=1, permute=0)[3])


def is_badly_scaled(X: Matrix) -> bool:
    scales = np.diag(balancing(X))
    return not scales.max() <= _MILD_SCALING * scales.min()


def starting_bases(X: Matrix) -> list[Matrix]:
    """The user's own coordinates, and balanced ones if they differ much."""
    return [np.eye(len(X)), balancing(X)] if is_badly_scaled(X) else [np.eye(len(X))]


def components(X: Matrix, connection: str = "strong") -> list[Matrix]:
    """The states of each diagonal block of X's block triangular form, smallest first.

    With ``connection="weak"``, those of its block diagonal form.
    """
    if X.all():
        return [np.arange(len(X))]
    count, labels = csgraph.connected_components(csr_array(X != 0), connection=connection)
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=len)


def real_basis(T: Matrix) -> Matrix:
    """A real R with RᵀR = Re(TᴴT), which proves for a real matrix whatever T proves."""
    if not np.iscomplexobj(T):
        return T
    rows = np.vstack([T.real, T.imag])
    # Large rows first and pivoting keep the small rows' relative accuracy.
    rows = rows[np.argsort(-np.abs(rows).max(axis=1))]
    R, order = scipy.linalg.qr(rows, mode="r", pivoting=True, check_finite=False)
    return R[: len(T), np.argsort(order)]


def _triangular(S: Matrix, U: Matrix) -> tuple[Matrix, Matrix]:
    """The complex Schur form from the real one, whose 2×2 blocks are [[a, b], [c, a]]."""
    k = np.flatnonzero(np.diag(S, -1))
    b, c = S[k, k + 1], S[k + 1, k]
    total = np.abs(b) + np.abs(c)
    cosine, sine = np.sqrt(np.abs(b) / total), 1j * np.sign(b) * np.sqrt(np.abs(c) / total)

    def rotated(Z: Matrix) -> Matrix:
        Z = Z.astype(complex)
        left, right = Z[:, k], Z[:, k + 1]
        Z[:, k], Z[:, k + 1] = cosine * left + sine * right, sine * left + cosine * right
        return Z

    return np.triu(adjoint(rotated(adjoint(rotated(S))))), rotated(U)
