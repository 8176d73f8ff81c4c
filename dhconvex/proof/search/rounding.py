"""Whether a verdict hangs on the last bits of the entries."""

from collections.abc import Iterator

import numpy as np

from ...linalg.basics import Matrix
from ...regions import Region
from ..verdict import Verdict
from .coordinates import scaled_excess
from .survey import balanced, eigenvectors

# A defective eigenvalue has no gradient to follow, but nearly any change splits it.
RANDOM_PATTERNS = 2


def neighbours(X: Matrix, region: Region, verdict: Verdict) -> Iterator[Matrix]:
    """X with each nonzero entry moved to an adjacent double, in the most telling ways."""
    uphill = _uphill(X, region)
    yield _nudged(X, -uphill if verdict is Verdict.UNSTABLE else uphill)
    yield _nudged(X, -X)
    generator = np.random.default_rng(0)
    for _ in range(RANDOM_PATTERNS):
        real, imaginary = generator.standard_normal((2, *X.shape))
        yield _nudged(X, real + 1j * imaginary)


def _uphill(X: Matrix, region: Region) -> Matrix:
    """The signs of the change that moves the outermost eigenvalue out. Balancing keeps them."""
    M, unit = balanced(X)
    values = np.linalg.eigvals(M)
    z = values[np.argmax(scaled_excess(values, region, unit))]
    face = max((f.scaled(unit) for f in region.faces), key=lambda f: float(f.excess(z)))
    left, right = eigenvectors(M, z)
    return np.nan_to_num(face.outward(z) * np.vdot(left, right) * np.outer(left, right.conj()))


def _nudged(X: Matrix, direction: Matrix) -> Matrix:
    if np.iscomplexobj(X):
        return _nudged(X.real, direction.real) + 1j * _nudged(X.imag, direction.imag)
    moved = np.nextafter(X, np.copysign(np.finfo(float).max, direction.real))
    return np.where(X == 0, X, moved)
