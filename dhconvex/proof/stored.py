"""Proofs about an object whose state matrix is a rounding of the true one, as p/p[0] is."""

import numpy as np

from ..adapters.model import Model
from ..linalg.basics import EPS, Matrix
from ..regions import Region
from .certificate import Certificate
from .check.basis import proves_inside
from .decide import decide
from .exact.integers import Dyadic
from .exact.spectrum import rational_verdict
from .search.lyapunov import find_basis
from .verdict import Verdict


def stored_proof(model: Model, region: Region, T: Matrix | None = None) -> Certificate | None:
    """A certificate if the object is stable or marginal as stored. T is a basis to try first."""
    A = model.A
    with np.errstate(all="ignore"):
        if T is not None and proves_inside(A, T, region, EPS):
            return Certificate(Verdict.STABLE, region, T)
        if model.exact is None:
            return decide(A, region)
        verdict = rational_verdict(Dyadic.of_fractions(model.exact), region).verdict
        if verdict is Verdict.UNSTABLE:
            return None
        if verdict is not Verdict.MARGINAL and (T := find_basis(A, region, EPS)) is not None:
            return Certificate(Verdict.STABLE, region, T)
    return None if verdict is Verdict.UNDECIDED else Certificate(verdict, region, size=len(A))
