"""Deciding whether a matrix is stable."""

from .linalg.basics import Matrix
from .proof.certificate import Certificate, Verdict
from .proof.lyapunov import find_basis
from .regions import Region


def decide(A: Matrix, region: Region) -> Certificate | None:
    """A certificate if A is stable."""
    T = find_basis(A, region)
    return None if T is None else Certificate(Verdict.STABLE, region, T=T)
