"""Starting points: identity, random, convex, a stable matrix, or an earlier result."""

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix, norm
from ..linalg.projections import project_dissipative, project_psd
from ..problem import Candidate, Factors, Problem
from ..proof.finish import as_it_is, prove
from ..proof.verdict import Verdict
from ..regions import HalfPlane
from .protocol import Setup

NAMED_STARTS = ("identity", "convex", "random")


def identity_start(A: Matrix) -> Factors:
    """Q = I, and the best J − R for it."""
    return Factors.split(project_dissipative(A), np.eye(len(A)))


def starting_factors(problem: Problem, setup: Setup) -> Factors:
    """The start of a solver that works on (J, R, Q) in the left half plane."""
    start = setup.start
    if start is None:
        return identity_start(problem.A)
    if start.factors is not None:
        return start.factors
    if start.T is None:
        # Exact arithmetic proved this start, and only a matrix further inside has factors.
        answer = prove(Problem(start.X, problem.region), Candidate(start.X))
        if answer is None or answer.certificate.T is None:
            return identity_start(problem.A)
        start = Candidate(answer.X, answer.certificate.T)
    assert start.T is not None
    J, R, Q = Factors.of(start.X, start.T)
    return Factors(J, project_psd(R), Q)


def named_start(problem: Problem, init: str, setup: Setup) -> Candidate:
    """A named start, in the units of `problem`."""
    if init == "convex":
        from ..convex.initialization import convex_start

        return convex_start(problem, setup)
    factors = identity_start(problem.A) if init == "identity" else _random(problem.A, setup.seed)
    return Candidate(factors.X, factors=factors)


def _random(A: Matrix, seed: int) -> Factors:
    """Projections of Gaussian matrices, scaled so that the product has the norm of A."""
    first, second = np.random.default_rng(seed).standard_normal((2, *A.shape))
    D, Q = project_dissipative(first), project_psd(second) + np.eye(len(A))
    return Factors.split(D * (norm(A) / (norm(D @ Q) or 1.0)), Q)


def given_start(problem: Problem, start: Candidate) -> Candidate:
    """A user's start, with a basis where one exists. On the boundary it moves inside to get one."""
    if start.T is not None or start.factors is not None:
        return start
    own = Problem(start.X, problem.region)
    answer = as_it_is(own, start.X)
    if answer is None or answer.certificate.verdict is not Verdict.STABLE:
        # An eigenvalue that rounding cannot have put there.
        clearly_outside = 1e-6 * norm(start.X)
        if problem.region.excess(np.linalg.eigvals(start.X)).max() <= clearly_outside:
            answer = prove(own, start) or answer
    if answer is None:
        where = "stable" if problem.region == HalfPlane() else "inside the region"
        raise InputError(f"init is not {where}. Start from a matrix that is, or leave init out.")
    return Candidate(answer.X, answer.certificate.T)
