"""What can be proven where there is no verdict: a slightly wider region holds the eigenvalues."""

import math
import time
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...linalg.basics import EPS, Matrix, magnitude
from ...regions import Face, Region
from ...summary import rounded_up
from ..check.basis import proves_inside
from .coordinates import SchurView, relative_excess, starting_bases, transformed
from .lyapunov import find_basis
from .survey import balanced

# Eigenvectors serve badly near a Jordan block. Then Lyapunov equations are solved for these
# widenings in turn, as fractions of the matrix's size. Few, since each costs as much as a verdict.
WIDENINGS = (1e-11, 1e-7, 1e-4, 1e-2)

# The factor by which those equations must promise to improve on eigenvectors, to be worth solving.
LEAST_GAIN = 100


def proven_bounds(X: Matrix, region: Region, deadline: float) -> str | None:
    """Inequalities that every eigenvalue z provably meets, such as Re z < 2e-13."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, InputError):
        if (widening := _proven_widening(X, region, deadline)) is not None:
            return " and ".join(dict.fromkeys(_moved_in_words(f, widening) for f in region.faces))
    return None


def _proven_widening(X: Matrix, region: Region, deadline: float) -> float | None:
    """A small distance by which to move the faces out, after which X is proven stable."""
    excess, T = _best_ready_basis(X, region)
    unit = balanced(X)[1]
    for widening in (fraction * unit for fraction in WIDENINGS):
        is_worthwhile = LEAST_GAIN * widening < excess and time.perf_counter() < deadline
        if is_worthwhile and find_basis(X, region.shrunk(-widening)) is not None:
            return widening
    # The excess is itself computed with rounding, which is seldom as bad as it could be.
    for rounding in (4 * EPS * len(X) ** power for power in range(3)):
        widening = max(excess, 0.0) * (1 + rounding) + rounding * unit
        if proves_inside(X, T, region.shrunk(-widening)):
            return widening
    return None


def _moved_in_words(face: Face, widening: float) -> str:
    """The face after `shrunk(-widening)`, such as |z| < 1 + 2e-13, with the move rounded up."""
    moved = face.shrunk(-widening)
    if face.tilt:
        return str(moved)
    before, after = (f.length or f.origin for f in (face, moved))
    move = rounded_up(math.nextafter(abs(after - before), math.inf), digits=2)
    if face.side < 0:
        return f"{face} - {move}"
    return f"{face} + {move}" if before else f"Re z < {move}"


def _best_ready_basis(X: Matrix, region: Region) -> tuple[float, Matrix]:
    """Among scalings and eigenvectors, the basis that misses the faces least, after that amount."""
    bases = starting_bases(X)
    with suppress(np.linalg.LinAlgError):
        bases.append(SchurView.of(X, bases[-1]).modal_basis(is_real=not np.iscomplexobj(X)))
    return min(((_excess(X, T, region), T) for T in bases), key=lambda pair: pair[0])


def _excess(X: Matrix, T: Matrix, region: Region) -> float:
    with suppress(np.linalg.LinAlgError):
        M = transformed(X, T)
        return magnitude(M) * relative_excess(M, region)
    return math.inf
