"""Matrices of doubles as exact integer matrices, and tests on them whose work is bounded."""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_mat

from ...linalg.basics import Matrix
from ...regions import Face
from .roots import rational

# A characteristic polynomial costs about n⁴ × bits, and this much takes seconds. It admits any
# matrix of doubles up to n = 80, one with entries of like size up to 180, small integers up to 290.
MOST_POLYNOMIAL_WORK = 1e11

# A rank, or a product of matrices, costs about n³ × bits.
MOST_CUBIC_WORK = 1e11


@dataclass(frozen=True)
class Dyadic:
    """The real matrix mantissas ∘ 2^shifts · unit, where the shifts are not negative.

    The unit is a power of two for a matrix of doubles, and may be any positive fraction.
    """

    mantissas: Matrix
    shifts: Matrix
    unit: fmpq
    bits: int

    @classmethod
    def of(cls, X: Matrix) -> "Dyadic":
        fractions, exponents = np.frexp(X)
        mantissas = np.ldexp(fractions, 53).astype(np.int64)
        if not X.any():
            return cls(mantissas, np.zeros(X.shape, int), fmpq(1), 1)
        zeros = np.where(X != 0, np.frexp((mantissas & -mantissas).astype(float))[1] - 1, 0)
        last_bits = exponents - 53 + zeros
        lowest = int(last_bits[X != 0].min())
        bits = int(exponents[X != 0].max()) - lowest + len(X).bit_length()
        return cls(
            mantissas >> zeros, np.where(X != 0, last_bits - lowest, 0), fmpq(2) ** lowest, bits
        )

    @classmethod
    def of_fractions(cls, M: Matrix) -> "Dyadic":
        denominator = math.lcm(*(x.denominator for x in M.flat))
        integers = np.array([[int(x * denominator) for x in row] for row in M], dtype=object)
        bits = np.abs(integers).max().bit_length() + len(M).bit_length()
        return cls(integers, np.zeros(M.shape, int), fmpq(1, denominator), bits)

    @property
    def n(self) -> int:
        return len(self.mantissas)

    def integers(self) -> fmpz_mat:
        """The matrix divided by its unit."""
        return fmpz_mat((self.mantissas.astype(object) << self.shifts.astype(object)).tolist())

    def characteristic_factors(self) -> list[tuple[fmpq_poly, int]] | None:
        """The monic irreducible factors with their multiplicities. None if too large."""
        if self.n**4 * self.bits > MOST_POLYNOMIAL_WORK:
            return None
        _, factors = self.integers().charpoly().factor()
        scaled = [(fmpq_poly(f)(fmpq_poly([0, 1 / self.unit])), count) for f, count in factors]
        return [(f / f[f.degree()], count) for f, count in scaled]

    def nullity(self, f: fmpq_poly) -> int | None:
        """The dimension of the kernel of f(X). None if too large."""
        coefficients = f(fmpq_poly([0, self.unit])).numer()
        coefficients = coefficients // coefficients.content()
        bits = max(self.bits * f.degree(), coefficients.height_bits())
        if self.n**3 * bits * f.degree() > MOST_CUBIC_WORK:
            return None
        *rest, second, first = coefficients.coeffs()
        Z = self.integers()
        value = _plus_identity(Z * first, second)
        for coefficient in reversed(rest):
            value = _plus_identity(value * Z, coefficient)
        return self.n - value.rank()

    def slack(self, face: Face) -> fmpz_mat | None:
        """A symmetric matrix that is positive semidefinite exactly when X meets the closed face.

        None for a tilted line, whose normal is irrational, and if too large.
        """
        if face.tilt or (face.is_bounded and self.n**3 * self.bits > MOST_CUBIC_WORK):
            return None
        shift, length = (rational(x) / self.unit for x in (face.origin, face.length))
        # Both G and Z are multiplied by the denominators, which leaves integers.
        size = (length.p if face.is_bounded else 1) * shift.q
        G = _plus_identity(fmpz_mat(self.n, self.n), size)
        Z = _plus_identity(self.integers() * shift.q, -shift.p) * (length.q * face.side)
        F = face.inequality(G, Z, lambda L, R: R * size if L is G else L.transpose() * R)
        return F + F.transpose()


def is_semidefinite(H: fmpz_mat) -> bool:
    """Whether the symmetric H is provably positive semidefinite, within the bound on work."""
    rows = H.tolist()
    used = [i for i, row in enumerate(rows) if any(row)]
    if all(2 * rows[i][i] >= sum(map(abs, rows[i])) for i in used):
        return True
    if any(rows[i][i] <= 0 for i in used):
        return False
    bits = max(abs(x) for i in used for x in rows[i]).bit_length() + len(used).bit_length()
    if len(used) ** 4 * bits > MOST_POLYNOMIAL_WORK:
        return False
    # det(sI + H) has real roots, and none is positive exactly when no coefficient is negative.
    return min(fmpz_mat([[-rows[i][j] for j in used] for i in used]).charpoly().coeffs()) >= 0


def _plus_identity(Z: fmpz_mat, multiple: int) -> fmpz_mat:
    """Z + multiple·I, in place."""
    for i in range(Z.nrows()):
        Z[i, i] += multiple
    return Z
