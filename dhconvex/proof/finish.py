"""From a solver's candidate to a matrix that is proven stable as stored.

Nearest matrices lie on the boundary of the stable set, where rounding decides the verdict. So the
candidate is moved inward by the first of a rising series of margins that can be proven.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..linalg.basics import EPS, Matrix, adjoint, norm
from ..problem import Candidate, Factors, Problem
from ..regions import Region
from .certificate import Certificate, Verdict
from .check import proves_inside
from .lyapunov import find_basis

# A margin or regularisation may always add this fraction to the distance.
NEGLIGIBLE = 1e-5
# The ratio of one margin to the next, when a try costs a check and when it costs a Lyapunov solve.
_CHECK_RATIO = 3.0
_SEARCH_RATIO = 10.0


class Answer(NamedTuple):
    """A matrix, and the certificate that has been verified for it."""

    X: Matrix
    certificate: Certificate


def prove(problem: Problem, candidate: Candidate, limit: float = math.inf) -> Answer | None:
    """The candidate, moved just inside the region. None if that takes the objective past `limit`."""
    X, T = candidate.X, candidate.T
    if candidate.proven and (answer := answer_for(problem, problem.masked(X), T)):
        return answer
    if T is None and candidate.factors is not None:
        X, T = _regularised(problem, X, candidate.factors)
    if not np.isfinite(X).all():
        return None
    for Y in _moved_inward(problem, X, has_basis=T is not None):
        if problem.objective(Y) > limit:
            break
        if answer := answer_for(problem, Y, T):
            return answer
    return None


def answer_for(problem: Problem, X: Matrix, T: Matrix | None = None) -> Answer | None:
    """X itself if it can be proven, by T if one is given.

    Users will look at `numpy.linalg.eigvals`, so its eigenvalues must lie inside as well.
    """
    region = problem.region
    if not region.excess(np.linalg.eigvals(X)).max() < 0:
        return None
    if T is None:
        T = find_basis(X, region)
    elif not proves_inside(X, T, region):
        return None
    if T is None:
        return None
    certificate = Certificate(Verdict.STABLE, region, T=T)
    if problem.max_growth is not None and certificate.growth_bound > problem.max_growth:
        return None
    return Answer(X, certificate)


def pulled_in(X: Matrix, region: Region, outside: float, margin: float) -> Matrix:
    """X with eigenvalues, or a numerical range, up to `outside` the region taken `margin` inside.

    A shift does this where the region is unbounded, and elsewhere a blend with its centre.
    """
    left, right = region.interval
    identity = np.eye(len(X))
    if left == -math.inf:
        depth_per_shift = min(face.outward(np.zeros(())).real for face in region.faces)
        return X - (outside + margin) / depth_per_shift * identity
    centre = (left + right) / 2
    depth = -float(region.excess(np.array(centre)))
    return X - min((outside + margin) / (outside + depth), 1.0) * (X - centre * identity)


def _moved_inward(problem: Problem, X: Matrix, has_basis: bool) -> Iterator[Matrix]:
    region = problem.region
    outside = 0.0 if has_basis else max(float(region.excess(np.linalg.eigvals(X)).max()), 0.0)
    size = max(norm(X), norm(problem.A), *(abs(x) for x in region.interval if math.isfinite(x)))
    size = size or 1.0
    distance = norm(problem.A - X) + outside
    margin = max(NEGLIGIBLE * distance / math.sqrt(problem.n), EPS * size / problem.n)
    previous = None
    while margin < 100 * size:
        Y = problem.masked(pulled_in(X, region, outside, margin))
        if previous is None or not np.array_equal(Y, previous):
            yield Y
        previous = Y
        margin *= _CHECK_RATIO if has_basis else _SEARCH_RATIO


def _regularised(problem: Problem, X: Matrix, factors: Factors) -> tuple[Matrix, Matrix]:
    """X rebuilt from a definite Q, and T with TᴴT = Q.

    Small eigenvalues of Q are raised as far as is free of cost, which also tames the growth bound.
    """
    q, U = np.linalg.eigh(factors.Q)
    if q[-1] <= 0:
        return X, np.eye(problem.n)
    DU, allowed = factors.D @ U, problem.objective(X) * (1 + NEGLIGIBLE)
    for floor in q[-1] * np.logspace(-1, -16, 16):
        raised = np.maximum(q, floor)
        rebuilt = X + (DU * (raised - q)) @ adjoint(U)
        if problem.objective(rebuilt) <= allowed:
            break
    return rebuilt, np.sqrt(raised / raised[-1])[:, None] * adjoint(U)
