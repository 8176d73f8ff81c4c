"""Starting points: identity, random, a stable matrix, or an earlier result."""

from collections.abc import Callable

import numpy as np

from ..errors import bad_option, spelled
from ..linalg.basics import Matrix, norm
from ..linalg.projections import project_dissipative, project_psd
from ..objectives.entries import Entries
from ..problem import Candidate, Factors, Problem
from ..proof.finish import as_it_is, move_and_prove
from ..proof.verdict import Verdict
from ..regions import HalfPlane
from .protocol import Setup

Start = Callable[[Problem, Setup], Candidate]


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
        answer = move_and_prove(Problem(Entries(start.X), problem.region), Candidate(start.X))
        if answer is None or answer.certificate.T is None:
            return identity_start(problem.A)
        start = Candidate(answer.X, answer.certificate.T)
    assert start.T is not None
    J, R, Q = Factors.of(start.X, start.T)
    return Factors(J, project_psd(R), Q)


def from_identity(problem: Problem, setup: Setup) -> Candidate:
    factors = identity_start(problem.A)
    return Candidate(factors.X, factors=factors)


def from_random(problem: Problem, setup: Setup) -> Candidate:
    """Projections of Gaussian matrices, scaled so that the product has the norm of A."""
    A = problem.A
    first, second = np.random.default_rng(setup.seed).standard_normal((2, *A.shape))
    D, Q = project_dissipative(first), project_psd(second) + np.eye(len(A))
    factors = Factors.split(D * (norm(A) / (norm(D @ Q) or 1.0)), Q)
    return Candidate(factors.X, factors=factors)


def given_start(problem: Problem, start: Candidate) -> Candidate:
    """A user's start, with a basis where one exists. On the boundary it moves inside to get one."""
    if start.T is not None or start.factors is not None:
        return start
    own = Problem(Entries(start.X), problem.region)
    answer = as_it_is(own, start.X)
    if answer is None or answer.certificate.verdict is not Verdict.STABLE:
        # An eigenvalue that rounding cannot have put there.
        clearly_outside = 1e-6 * norm(start.X)
        if problem.region.excess(np.linalg.eigvals(start.X)).max() <= clearly_outside:
            answer = move_and_prove(own, start) or answer
    if answer is None:
        where = "stable" if problem.region == HalfPlane() else "inside the region"
        advice = f"Start from a matrix that is, or leave {spelled('init')} out."
        raise bad_option("init", f"is not {where}. {advice}")
    return Candidate(answer.X, answer.certificate.T)
