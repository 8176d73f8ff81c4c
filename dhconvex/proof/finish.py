"""From a solver's candidate to a matrix that is proven stable as stored.

Nearest matrices lie on the boundary of the stable set, where rounding decides the verdict. So the
candidate is moved inward by the first of a rising series of margins that can be proven.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..linalg.basics import EPS, Matrix, adjoint, norm
from ..problem import Candidate, Factors, Problem
from .certificate import Certificate
from .check.basis import proves_inside
from .decide import decide
from .search.lyapunov import find_basis, tighter_basis
from .search.transients import peak_within, transient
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
# Rounding cannot spoil a simulation whose growth is bounded by this.
_EASILY_SIMULATED = 100.0
# A bound this many times the peak is worth a search for a better basis, up to this size.
_LOOSE, _TIGHTENED_UP_TO = 10.0, 300


class Answer(NamedTuple):
    """A matrix, and the certificate that has been verified for it."""

    X: Matrix
    certificate: Certificate


def move_and_prove(
    problem: Problem, candidate: Candidate, limit: float = math.inf
) -> Answer | None:
    """The candidate, moved just inside the region, unless that takes it past `limit`."""
    X, T = problem.restricted(candidate.X), candidate.T
    if not (np.isfinite(X).all() and problem.value(X) <= limit):
        return None
    if candidate.proven and (answer := answer_for(problem, X, T) or _held(problem, X, T)):
        return answer
    if T is None and candidate.factors is not None:
        X, T = _regularised(problem, X, candidate.factors)
    region, found, check = problem.region, None, partial(answer_for, problem, T=T)
    if (inward := candidate.inward) is not None:
        hurried = T is not None and problem.n >= COSTLY_FROM
        found = least_margin(problem, lambda margin: X + margin * inward, check, limit, hurried)
        if found is not None and (hurried or _is_negligible(problem, X, found.X)):
            return found
        limit = limit if found is None else problem.value(found.X)
    outside = 0.0 if T is not None else max(float(region.excess(np.linalg.eigvals(X)).max()), 0.0)
    return least_margin(problem, partial(problem.contracted, X, outside), check, limit) or found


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
    return within_growth(problem, X, Certificate(Verdict.STABLE, region, T=T))


def as_it_is(problem: Problem, X: Matrix, T: Matrix | None = None) -> Answer | None:
    """X itself if T or `certify` proves it stable or marginal, wherever `eigvals` puts it."""
    if T is not None and proves_inside(X, T, problem.region):
        answer = within_growth(problem, X, Certificate(Verdict.STABLE, problem.region, T=T))
        if answer is not None:
            return answer
    return within_growth(problem, X, decide(X, problem.region))


def _held(problem: Problem, X: Matrix, T: Matrix | None) -> Answer | None:
    """X as it is. It may be marginal only where fixed entries can hold it on the boundary."""
    answer = as_it_is(problem, X, T)
    is_marginal = answer is not None and answer.certificate.verdict is Verdict.MARGINAL
    return None if is_marginal and not problem.variables.is_restricted else answer


def within_growth(problem: Problem, X: Matrix, certificate: Certificate | None) -> Answer | None:
    if certificate is None:
        return None
    if (limit := problem.max_peak) is not None:
        is_sure = certificate._condition <= min(limit.peak, _EASILY_SIMULATED)
        is_tame = is_sure or peak_within(X, limit, T=certificate.T) <= limit.peak
        return Answer(X, certificate) if is_tame else None
    is_beyond = problem.max_growth and certificate._condition > problem.max_growth
    return None if is_beyond else Answer(X, certificate)


def tightened(problem: Problem, answer: Answer) -> Answer:
    """The answer with a better basis, if its own bounds the growth far above the real peak."""
    X, proof = answer
    if problem.n > _TIGHTENED_UP_TO or proof.verdict is not Verdict.STABLE or proof.T is None:
        return answer
    fair = proof.growth_bound / _LOOSE
    if not 1 < fair < math.inf or transient(X, proof.region.is_discrete, proof.T, fair).peak > fair:
        return answer
    T = tighter_basis(X, proof.T, proof.region)
    return Answer(X, min(proof, replace(proof, T=T), key=lambda each: each.growth_bound))


def least_margin(
    problem: Problem,
    moved: Callable[[float], Matrix],
    check: Callable[[Matrix], Answer | None],
    limit: float,
    hurried: bool = False,
) -> Answer | None:
    """Raise the margin in strides until `moved(margin)` passes, then bisect if it matters."""
    X = problem.restricted(moved(0.0))
    ends = [abs(end) for end in problem.region.interval if math.isfinite(end)]
    size = max(norm(X), norm(problem.A), *ends) or 1.0
    identity = np.eye(problem.n)
    cost_of_shift = norm(problem.variables.coordinates(identity)) or norm(identity)
    change = norm(problem.coordinates(X))
    first = (_HURRIED_MARGIN if hurried else _FIRST_MARGIN) * change / cost_of_shift
    # In a badly scaled matrix, far less than the rounding of its largest entries can be enough.
    margin = max(first, EPS * size / _STRIDE**3) if first else EPS * size
    if problem.variables.companion is not None:
        # Moving its roots by `margin` changes a coefficient by a power of their size times that.
        margin = min(margin, EPS * max([*abs(np.linalg.eigvals(problem.A)), *ends]) or margin)
    margin, failed, answer = max(margin, math.ulp(0.0)), None, None
    while answer is None:
        Y = problem.restricted(moved(margin))
        if not problem.value(Y) <= min(limit, sys.float_info.max) or margin > _STRIDE**2 * size:
            break
        answer = check(Y)
        if answer is None:
            failed, margin = margin, margin * _STRIDE
    for _ in range(0 if hurried else _BISECTIONS):
        if failed is None or _is_negligible(problem, X, problem.restricted(moved(margin))):
            break
        middle = math.sqrt(failed) * math.sqrt(margin)
        Y = problem.restricted(moved(middle))
        if problem.value(Y) > limit:
            margin = middle
        elif nearer := check(Y):
            answer, margin = nearer, middle
        else:
            failed = middle
    return answer


def _is_negligible(problem: Problem, before: Matrix, after: Matrix) -> bool:
    return problem.value(after) <= problem.value(before) * (1 + _NEGLIGIBLE)


def _regularised(problem: Problem, X: Matrix, factors: Factors) -> tuple[Matrix, Matrix]:
    """X rebuilt from a definite Q, and T with TᴴT = Q.

    Small eigenvalues of Q are raised as far as is free of cost, which also tames the growth bound.
    """
    q, U = np.linalg.eigh(factors.Q)
    if q[-1] <= 0:
        return X, np.eye(problem.n)
    DU, allowed = factors.D @ U, problem.value(X) * (1 + _NEGLIGIBLE)
    for floor in q[-1] * np.logspace(-1, -16, 16):
        raised = np.maximum(q, floor)
        rebuilt = X + (DU * (raised - q)) @ adjoint(U)
        if problem.value(rebuilt) <= allowed:
            break
    return rebuilt, np.sqrt(raised / raised[-1])[:, None] * adjoint(U)
