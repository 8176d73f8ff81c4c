"""From a solver's candidate to a matrix that is proven stable as stored.

Nearest matrices lie on the boundary of the stable set, where rounding decides the verdict. So the
candidate is moved inward by the first of a rising series of margins that can be proven.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..linalg.basics import EPS, Matrix, adjoint, norm
from ..linalg.faces import contracted
from ..problem import Candidate, Factors, Problem
from .certificate import Certificate
from .check import proves_inside
from .decide import decide
from .lyapunov import find_basis
from .verdict import Verdict

# The first margin adds at most this fraction to the distance, and no effort is spent on saving less
# than the second.
_FIRST_MARGIN = 1e-7
_NEGLIGIBLE = 5e-5
_STRIDE = 30.0
_BISECTIONS = 3
# From this size a check near the limit of doubles takes seconds. An extremely graded basis then
# gets a first margin that is likely to pass, and no bisection.
COSTLY_FROM = 300
_HURRIED_MARGIN = 1e-3


class Answer(NamedTuple):
    """A matrix, and the certificate that has been verified for it."""

    X: Matrix
    certificate: Certificate


def prove(problem: Problem, candidate: Candidate, limit: float = math.inf) -> Answer | None:
    """The candidate, moved just inside the region, unless that takes it past `limit`."""
    X, T = problem.masked(candidate.X), candidate.T
    if not (np.isfinite(X).all() and problem.objective(X) <= limit):
        return None
    if candidate.proven and (answer := answer_for(problem, X, T) or _marginal(problem, X)):
        return answer
    if T is None and candidate.factors is not None:
        X, T = _regularised(problem, X, candidate.factors)
    region, found = problem.region, None
    if (inward := candidate.inward) is not None:
        hurried = T is not None and problem.n >= COSTLY_FROM
        found = _least_margin(problem, lambda margin: X + margin * inward, T, limit, hurried)
        if found is not None and (hurried or _is_negligible(problem, X, found.X)):
            return found
        limit = limit if found is None else problem.objective(found.X)
    outside = 0.0 if T is not None else max(float(region.excess(np.linalg.eigvals(X)).max()), 0.0)
    return _least_margin(problem, partial(contracted, X, region, outside), T, limit) or found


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


def _marginal(problem: Problem, X: Matrix) -> Answer | None:
    """Fixed entries may hold an eigenvalue on the boundary, where only exact arithmetic decides."""
    certificate = None if problem.free is None else decide(X, problem.region)
    if certificate is None or certificate.growth_bound > (problem.max_growth or math.inf):
        return None
    return Answer(X, certificate)


def _least_margin(
    problem: Problem,
    moved: Callable[[float], Matrix],
    T: Matrix | None,
    limit: float,
    hurried: bool = False,
) -> Answer | None:
    """Raise the margin in strides until `moved(margin)` is proven, then bisect if it matters."""
    X = problem.masked(moved(0.0))
    ends = [abs(end) for end in problem.region.interval if math.isfinite(end)]
    size = max(norm(X), norm(problem.A), *ends) or 1.0
    cost_of_shift = norm(
        np.ones(problem.n) if problem.weights is None else problem.weights.diagonal()
    )
    first = (_HURRIED_MARGIN if hurried else _FIRST_MARGIN) * problem.objective(X) / cost_of_shift
    # In a badly scaled matrix, far less than the rounding of its largest entries can be enough.
    margin = max(first, EPS * size / _STRIDE**3) if first else EPS * size
    margin, failed, answer = max(margin, math.ulp(0.0)), None, None
    while answer is None:
        Y = problem.masked(moved(margin))
        if problem.objective(Y) > limit or margin > _STRIDE**2 * size:
            break
        answer = answer_for(problem, Y, T)
        if answer is None:
            failed, margin = margin, margin * _STRIDE
    for _ in range(0 if hurried else _BISECTIONS):
        if failed is None or _is_negligible(problem, X, problem.masked(moved(margin))):
            break
        middle = math.sqrt(failed) * math.sqrt(margin)
        Y = problem.masked(moved(middle))
        if problem.objective(Y) > limit:
            margin = middle
        elif nearer := answer_for(problem, Y, T):
            answer, margin = nearer, middle
        else:
            failed = middle
    return answer


def _is_negligible(problem: Problem, before: Matrix, after: Matrix) -> bool:
    return problem.objective(after) <= problem.objective(before) * (1 + _NEGLIGIBLE)


def _regularised(problem: Problem, X: Matrix, factors: Factors) -> tuple[Matrix, Matrix]:
    """X rebuilt from a definite Q, and T with TᴴT = Q.

    Small eigenvalues of Q are raised as far as is free of cost, which also tames the growth bound.
    """
    q, U = np.linalg.eigh(factors.Q)
    if q[-1] <= 0:
        return X, np.eye(problem.n)
    DU, allowed = factors.D @ U, problem.objective(X) * (1 + _NEGLIGIBLE)
    for floor in q[-1] * np.logspace(-1, -16, 16):
        raised = np.maximum(q, floor)
        rebuilt = X + (DU * (raised - q)) @ adjoint(U)
        if problem.objective(rebuilt) <= allowed:
            break
    return rebuilt, np.sqrt(raised / raised[-1])[:, None] * adjoint(U)
