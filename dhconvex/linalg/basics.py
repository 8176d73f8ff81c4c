"""Small matrix helpers. Each serves real and complex matrices alike."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]

EPS = float(np.finfo(float).eps)


def adjoint(Z: Matrix) -> Matrix:
    """Zᴴ, without a copy when Z is real."""
    return Z.T.conj() if Z.dtype.kind == "c" else Z.T


def sym(Z: Matrix) -> Matrix:
    """(Z + Zᴴ)/2."""
    return 0.5 * (Z + adjoint(Z))


def skew(Z: Matrix) -> Matrix:
    """(Z − Zᴴ)/2."""
    return 0.5 * (Z - adjoint(Z))


def magnitude(Z: Matrix) -> float:
    """A power of two within a factor of 2 of the largest entry, or 1 for a zero matrix.

    Dividing by it is exact short of underflow, and keeps squares away from overflow.
    """
    largest = float(max(np.abs(Z.real).max(initial=0), np.abs(Z.imag).max(initial=0)))
    return math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1022)) if largest else 1.0


def norm(Z: Matrix) -> float:
    """The Frobenius norm, for entries of any size."""
    unit = magnitude(Z)
    return unit * float(np.linalg.norm(Z / unit))


def spectral_norm(Z: Matrix, steps: int = 10) -> float:
    """An estimate of ‖Z‖₂ from below, by power steps from the longest row."""
    v = Z[np.linalg.norm(Z, axis=1).argmax()].conj()
    for _ in range(steps):
        v = (Z @ (v / (np.linalg.norm(v) or 1.0))).conj().dot(Z).conj()
    return math.sqrt(np.linalg.norm(v))


def frozen(Z: Matrix) -> Matrix:
    """A read-only copy."""
    copy = np.array(Z, order="C")
    copy.flags.writeable = False
    return copy
