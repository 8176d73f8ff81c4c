"""The rigorous check of a certificate.

A basis T claims that M = TXT⁻¹ meets a face's inequality. T is never inverted exactly: for any W,
G = TW and N = TXW satisfy N = MG, so a form in G and N is congruent to the same form in I and M.
If it is definite, T and W are invertible too. W ≈ T⁻¹ only serves to make that form easy to test.
"""

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.linalg import lapack

from ...linalg.basics import EPS, Matrix
from ...regions import Face, Region
from .balls import ROUND_UP, Ball

# Plain doubles settle most claims; the others are tried again with about 73 and 106 bits.
DEPTHS = (0, 1, 3)

# Each congruence lowers a form's condition number by about 1/(n·EPS); three exhaust 106 bits.
CONGRUENCES = 3

# By how much an estimated norm is overstated, in turn, until it is proven to be a bound.
NORM_SLACKS = (1e-9, 1e-6, 1e-3, 0.1, 10.0)

# The cosine of a tilted line is enclosed more tightly than a ball can resolve.
COSINE_BITS = 160


def proves_inside(X: Matrix, T: Matrix, region: Region, uncertainty: float | Matrix = 0.0) -> bool:
    """Whether TXT⁻¹ provably meets every face strictly, so that X's eigenvalues are inside.

    The proof covers every matrix whose entries are within the fraction `uncertainty` of X's. A
    subnormal entry counts as the least normal number, whose last bit is as large as its own.
    A matrix as `uncertainty` holds instead a radius for each entry's real and imaginary part.
    """
    return _proves(X, T, region.faces, None, uncertainty)


def proves_outside(
    X: Matrix, T: Matrix, signs: Matrix, face: Face, uncertainty: float | Matrix = 0.0
) -> bool:
    """Whether X provably has an eigenvalue strictly beyond the face.

    By the inertia theorem, if the face's inequality holds with the indefinite P = Tᴴ·diag(signs)·T
    in the place of Q, then X has as many eigenvalues beyond the face as there are signs −1.
    """
    is_indefinite = signs.shape == (len(X),) and -1 in signs and np.isin(signs, (-1, 1)).all()
    return bool(is_indefinite) and _proves(X, T, [face], signs, uncertainty)


def condition_bound(T: Matrix) -> float:
    """An upper bound on ‖T‖₂‖T⁻¹‖₂, or inf if T cannot be proven invertible."""
    with np.errstate(all="ignore"):
        T = embedded(T) if np.iscomplexobj(T) else np.asarray(T, float)
        if not np.isfinite(T).all():
            return math.inf
        if is_scaling(T):
            sizes = np.abs(np.diag(T))
            return _float_above(Fraction(sizes.max()) / Fraction(sizes.min()))
        C, powers, W = _equilibrated(T)
        top, bottom = int(powers.max()), int(powers.min())
        I = np.eye(len(T))
        # T = C·2^powers, and T⁻¹ = 2^−powers·W·(CW)⁻¹.
        forward = _norm_bound(np.ldexp(C, powers - top), lambda depth: Ball.around(I, depth))
        backward = _norm_bound(
            np.ldexp(W, bottom - powers[:, None]),
            lambda depth: Ball.around(C, depth) @ Ball.around(W, depth),
        )
        return float(np.ldexp(forward * backward * (1 + 2 * EPS), top - bottom))


@dataclass(frozen=True)
class Pencil:
    """Real enclosures G and N with TXT⁻¹·G = 2^power·N. Complex matrices are `embedded`."""

    G: Ball
    N: Ball
    power: int
    is_embedded: bool

    @classmethod
    def enclose(
        cls, X: Matrix, T: Matrix, depth: int, uncertainty: float | Matrix = 0.0
    ) -> "Pencil":
        is_embedded = np.iscomplexobj(X) or np.iscomplexobj(T)
        X, T = (embedded(Z) if is_embedded else np.asarray(Z, float) for Z in (X, T))
        # The scales of T's columns move into X, and X's own scale into `power`.
        C, powers, W = _equilibrated(T)
        shifts = powers[:, None] - powers
        top = int((np.frexp(X)[1] + shifts)[X != 0].max()) if X.any() else -1074
        left, middle, right = (Ball.around(Z, depth) for Z in (C, np.ldexp(X, shifts - top), W))
        if isinstance(uncertainty, np.ndarray):
            radii = np.tile(uncertainty, (2, 2)) if is_embedded else uncertainty
            middle.radius += ROUND_UP * np.ldexp(radii, shifts - top)
        elif uncertainty:
            sizes = np.where(X == 0, 0.0, np.maximum(np.abs(X), sys.float_info.min))
            middle.radius += uncertainty * ROUND_UP * np.ldexp(sizes, shifts - top)
        return cls(left @ right, left @ (middle @ right), top, is_embedded)

    def form(self, face: Face, signs: Matrix | None = None) -> Ball:
        """A symmetric matrix that is positive definite exactly when the face is met."""
        origin, length, sine = Fraction(face.origin), Fraction(face.length), face.side * face.tilt
        unit = max(own := Fraction(2) ** self.power, abs(origin), length)
        G = self.G.times(length / unit) if face.is_bounded else self.G
        N = self.N.times(own / unit)
        if origin:
            N = N - self.G.times(origin / unit)

        def inner(left: Ball, right: Ball) -> Ball:
            if signs is not None:
                column = np.tile(signs, 2 if self.is_embedded else 1)[:, None]
                right = right.rearranged(lambda Z: column * Z)
            return left.T @ right

        # A rounded W embeds no complex matrix, so G does not commute with i: N is turned first.
        F: Ball = face.inequality(G, _turned(N, sine) if sine and self.is_embedded else N, inner)
        if sine and not self.is_embedded:
            F = _turned(F.rearranged(embedded), sine)
        return (F + F.T).times(Fraction(face.side))


def embedded(Z: Matrix) -> Matrix:
    """The real matrix that acts on (Re v, Im v) as Z acts on v. Transposing it conjugates Z too."""
    return np.block([[Z.real, -Z.imag], [Z.imag, Z.real]]).astype(float, copy=False)


def is_scaling(T: Matrix) -> bool:
    """Whether T is diagonal and invertible."""
    return bool(np.diag(T).all() and np.count_nonzero(T) == len(T))


def is_positive_definite(H: Ball) -> bool | None:
    """True if proven for the symmetric matrices in H. None if more precision might tell.

    The proof is diagonal dominance, after congruences with approximate inverse Cholesky factors.
    """
    n = len(H.high)
    for remaining in range(CONGRUENCES, -1, -1):
        diagonal, doubt = np.diag(H.high), np.diag(H.doubt)
        if (diagonal < -doubt).any():
            return False
        if not (diagonal > doubt).all():
            return None
        H = _scaled_both_sides(H, np.ldexp(1.0, -(np.frexp(diagonal)[1] // 2)))
        row_doubts = H.doubt.sum(axis=1)
        if ((np.abs(H.high).sum(axis=1) + row_doubts) * ROUND_UP < 2 * np.diag(H.high)).all():
            return True
        if not (remaining and row_doubts.max() < 1):
            return None
        # With this shift, the factorisation fails only if H is clearly indefinite.
        shift = row_doubts.max() + 8 * (n + 1) * EPS
        factor, failed = lapack.dpotrf(H.high + shift * np.eye(n))
        if failed:
            return False
        V = Ball.around(lapack.dtrtri(factor)[0], H.depth)
        H = V.T @ (H @ V)
    return None


def _proves(
    X: Matrix, T: Matrix, faces: Iterable[Face], signs: Matrix | None, uncertainty: float | Matrix
) -> bool:
    if X.shape != T.shape or not (np.isfinite(X).all() and np.isfinite(T).all()):
        return False
    with np.errstate(all="ignore"):
        for depth in DEPTHS:
            pencil, unproven = Pencil.enclose(X, T, depth, uncertainty), []
            for face in faces:
                outcome = is_positive_definite(pencil.form(face, signs))
                if outcome is False:
                    return False
                if outcome is None:
                    unproven.append(face)
            if not unproven:
                return True
            faces = unproven
    return False


def _turned(F: Ball, sine: float) -> Ball:
    """The embedded F times √(1 − sine²) − i·sine."""
    scale, half = 2**COSINE_BITS, len(F.high) // 2
    cosine = Fraction(math.isqrt(math.floor((1 - Fraction(sine) ** 2) * scale**2)), scale)
    times_i = F.rearranged(lambda Z: np.vstack([-Z[half:], Z[:half]]))
    return F.times(cosine, error=1 / scale) - times_i.times(Fraction(sine))


def _scaled_both_sides(H: Ball, powers_of_two: Matrix) -> Ball:
    return H.rearranged(lambda Z: Z * np.outer(powers_of_two, powers_of_two))


def _equilibrated(T: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """C and powers with T = C·diag(2^powers) and C's columns of size about 1, and a W ≈ C⁻¹."""
    powers = np.frexp(np.abs(T).max(axis=0))[1]
    C = np.ldexp(T, -powers)
    rows = np.frexp(np.abs(C).max(axis=1))[1]
    try:
        return C, powers, np.ldexp(np.linalg.inv(np.ldexp(C, -rows[:, None])), -rows)
    except np.linalg.LinAlgError:
        return C, powers, np.full(T.shape, np.nan)


def _norm_bound(Z: Matrix, denominator: Callable[[int], Ball]) -> float:
    """An upper bound on ‖ZG⁻¹‖₂, where `denominator` encloses G ≈ I at a given depth."""
    gram = Z.T @ Z
    if not np.isfinite(gram).all():
        return math.inf
    estimate = math.sqrt(max(np.linalg.eigvalsh(gram)[-1], EPS))
    for slack in NORM_SLACKS:
        bound = estimate * (1 + slack)
        for depth in DEPTHS:
            G, N = denominator(depth), Ball.around(Z, depth).times(1 / Fraction(bound))
            outcome = is_positive_definite(G.T @ G - N.T @ N)
            if outcome:
                return bound
            if outcome is False:
                break
    return math.inf


def _float_above(value: Fraction) -> float:
    if value > Fraction(np.finfo(float).max):
        return math.inf
    return float(value) if float(value) >= value else math.nextafter(float(value), math.inf)
