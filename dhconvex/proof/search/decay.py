"""How fast a common basis proves that a family's states decay."""

from collections.abc import Sequence

import numpy as np

from ...linalg.basics import EPS, Matrix, magnitude, sym
from ...regions import Disk, HalfPlane, Region
from ..certificate import Certificate
from ..verdict import Verdict
from .coordinates import transformed

# By how much an estimate is moved towards the boundary, in turn, until it is proven.
_SLACKS = (1e-9, 1e-6, 1e-3, 0.1)


def envelope(reach: float, is_discrete: bool) -> Region:
    """The eigenvalues that decay faster than exp(reach·t), or than reachᵏ."""
    return Disk(max(reach, np.finfo(float).tiny)) if is_discrete else HalfPlane(reach)


def reach_in(T: Matrix, members: Sequence[Matrix], is_discrete: bool) -> float:
    """The least `envelope` that every member appears to meet in this basis."""
    seen = np.array([transformed(A, T) for A in members])
    unit = magnitude(seen)
    if is_discrete:
        return unit * max(float(np.linalg.norm(M, 2)) for M in seen / unit)
    return unit * max(float(np.linalg.eigvalsh(sym(M))[-1]) for M in seen / unit)


def spectral_reach(T: Matrix, members: Sequence[Matrix], is_discrete: bool) -> float:
    """The members' outermost eigenvalue, which no basis can improve on."""
    z = np.concatenate([np.linalg.eigvals(transformed(A, T)) for A in members])
    return float((np.abs(z) if is_discrete else z.real).max())


def decay_proof(T: Matrix, members: Sequence[Matrix], region: Region) -> Certificate:
    """A verified certificate for the least envelope, given a T that is proven for the region."""
    is_discrete = region.is_discrete
    reach, edge = reach_in(T, members, is_discrete), float(is_discrete)
    for slack in _SLACKS:
        moved = reach + slack * (edge - reach) + EPS * edge
        proof = Certificate(Verdict.STABLE, envelope(moved, is_discrete), T, kind="family")
        if moved < edge and proof.verify(members):
            return proof
    return Certificate(Verdict.STABLE, envelope(edge, is_discrete), T, kind="family")
