"""A ball of matrices that holds E⁻¹A, so that the check of a basis applies to a pair."""

import numpy as np

from ...linalg.basics import Matrix
from .balls import Ball, solution_error
from .basis import DEPTHS, embedded

# A refinement gains 16 − log₁₀ cond(E) digits.
_REFINEMENTS = 4


def quotient(A: Matrix, E: Matrix) -> tuple[Matrix, Matrix] | None:
    """E⁻¹A in doubles, and radii about it. None unless E is proven invertible."""
    n, is_complex = len(A), np.iscomplexobj(A) or np.iscomplexobj(E)
    A, E = (embedded(Z) if is_complex else Z for Z in (A, E))
    with np.errstate(all="ignore"):
        rows = _powers(E, 0, axis=1)[:, None]
        states = _powers(E, -rows, axis=0)
        columns = _powers(A, -rows, axis=0)
        found = _enclose(np.ldexp(A, -rows - columns), np.ldexp(E, -rows - states))
        if found is None:
            return None
        Y, radius = (np.ldexp(Z, columns - states[:, None]) for Z in found)
    # Scaling back may underflow, in Y and in the radius.
    radius = radius + 2 * np.spacing(0.0)
    if not (np.isfinite(Y).all() and np.isfinite(radius).all()):
        return None
    if is_complex:
        return Y[:n, :n] + 1j * Y[n:, :n], np.maximum(radius[:n, :n], radius[n:, :n])
    return Y, radius


def _powers(Z: Matrix, shifts: Matrix | int, axis: int) -> Matrix:
    """The exponent of the largest entry of Z·2^shifts along an axis, or 0 where all are 0."""
    powers = (np.frexp(Z)[1] + shifts).max(axis, where=Z != 0, initial=-(2**20))
    return np.where(Z.any(axis), powers, 0)


def _enclose(A: Matrix, E: Matrix) -> tuple[Matrix, Matrix] | None:
    def ball(Z: Matrix) -> Ball:
        return Ball.around(Z, DEPTHS[-1])

    try:
        R = np.linalg.inv(E)
    except np.linalg.LinAlgError:
        return None
    Y, count = R @ A, 0
    while (error := solution_error(ball(E), ball(R), ball(A), ball(Y))) is not None:
        if count == _REFINEMENTS or np.array_equal(Y + error.high, Y):
            return Y, error.sizes
        Y, count = Y + error.high, count + 1
    return None
