"""Starting points: identity, random, convex, a stable matrix, or an earlier result."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix, norm
from ..linalg.projections import project_dissipative, project_psd
from ..problem import Candidate, Factors, Problem
from ..proof.finish import prove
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
    assert start.T is not None, "resolve_start gives every start factors or a basis"
    J, R, Q = Factors.of(start.X, start.T)
    return Factors(J, project_psd(R), Q)


def resolve_start(problem: Problem, init: str | Candidate, setup: Setup) -> Candidate:
    """A candidate with factors or a basis T, in the units of `problem`."""
    if isinstance(init, Candidate):
        return init if init.T is not None or init.factors is not None else _given(problem, init)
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


def _given(problem: Problem, start: Candidate) -> Candidate:
    """A user's matrix may lie on the boundary, so it is moved just inside to get a basis."""
    # An eigenvalue that rounding cannot have put there.
    clearly_outside = 1e-6 * norm(start.X)
    answer = None
    if problem.region.excess(np.linalg.eigvals(start.X)).max() <= clearly_outside:
        answer = prove(Problem(start.X, problem.region), replace(start, proven=True))
    if answer is None:
        where = "stable" if problem.region == HalfPlane() else "inside the region"
        raise InputError(f"init is not {where}. Start from a matrix that is, or leave init out.")
    return Candidate(answer.X, answer.certificate.T)
