"""Changes of basis that make a matrix's eigenvalues easier to compute. Nothing here is a proof."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.linalg

from ..linalg.basics import Matrix, adjoint, magnitude
from ..regions import Circle, Face, Line, Region
from .check import DEPTHS, Pencil

# A face farther than this from a matrix of size 1 is moved in to here, so that nothing overflows.
FAR = 1e100


@dataclass(frozen=True)
class Frame:
    """TXT⁻¹ ≈ unit·M, with M of size about 1, and the Schur form M = USUᴴ."""

    T: Matrix
    M: Matrix
    unit: float
    S: Matrix
    U: Matrix

    @classmethod
    def of(cls, X: Matrix, T: Matrix) -> "Frame":
        """Raises LinAlgError if T is singular or takes X beyond the range of doubles."""
        M = transformed(X, T)
        unit = magnitude(M)
        S, U = scipy.linalg.schur(M / unit, check_finite=False)
        if not np.iscomplexobj(S):
            S, U = _triangular(S, U)
        return cls(T, M / unit, unit, S, U)

    def scaled(self, face: Face) -> Face:
        """The face in the units of M."""
        return scaled_face(face, self.unit)

    def excess(self, region: Region) -> Matrix:
        """How far each eigenvalue of M is beyond its worst face."""
        return np.max([self.scaled(f).excess(np.diag(self.S)) for f in region.faces], axis=0)


def scaled_face(face: Face, unit: float) -> Face:
    """The face in units of `unit`, to rounding and with distant faces brought nearer."""
    if isinstance(face, Line):
        return Line(min(max(face.point / unit, -FAR), FAR), face.side, face.tilt)
    unit = max(unit, face.radius / FAR, abs(face.center) / FAR)
    return Circle(face.center / unit, max(face.radius / unit, 1 / FAR))


def transformed(X: Matrix, T: Matrix) -> Matrix:
    """TXT⁻¹, accurate to its own rounding even when T is badly conditioned."""
    scales = np.diag(T)
    if scales.all() and np.count_nonzero(T) == len(T):
        M = X * (scales[:, None] / scales)
    else:
        pencil = Pencil.enclose(X, T, DEPTHS[-1])
        M = np.linalg.solve(pencil.G.high.T, pencil.N.high.T).T
        M = np.ldexp(M, _exponent(pencil.unit))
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


def real_basis(T: Matrix) -> Matrix:
    """A real R with RᵀR = Re(TᴴT), which proves for a real matrix whatever T proves."""
    if not np.iscomplexobj(T):
        return T
    rows = np.vstack([T.real, T.imag])
    # Large rows first and pivoting keep the small rows' relative accuracy.
    rows = rows[np.argsort(-np.abs(rows).max(axis=1))]
    R, order = scipy.linalg.qr(rows, mode="r", pivoting=True, check_finite=False)
    return R[: len(T), np.argsort(order)]


def _exponent(power_of_two: Fraction) -> int:
    return power_of_two.numerator.bit_length() - power_of_two.denominator.bit_length()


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
