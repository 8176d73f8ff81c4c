"""The usual fixes: shifting or contracting all eigenvalues, and clipping those outside."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..linalg.basics import Matrix
from ..linalg.schur import clipped, projected
from ..problem import Candidate, Problem


def usual_fixes(problem: Problem) -> list[Candidate]:
    """Each fix, as far as the mask allows it. They lie on the boundary, and are not proven."""
    with np.errstate(all="ignore"):
        matrices = [problem.restricted(X) for X in _fixes(problem)]
    return [Candidate(X) for X in matrices if np.isfinite(X).all()]


def _fixes(problem: Problem) -> Iterator[Matrix]:
    A, region = problem.A, problem.region
    values, vectors = np.linalg.eig(A)
    yield problem.contracted(A, max(float(region.excess(values).max()), 0.0))
    if (companion := problem.variables.companion) is not None:
        with suppress(np.linalg.LinAlgError):
            yield companion.clipped(A, region)
        return
    yield clipped(A, region)
    # Keeping the eigenvectors is never nearer than keeping the Schur vectors. But eigenvalues that
    # land on one point then form no Jordan block, whose proof would need a wide margin.
    moves = values - np.array([projected(z, region) for z in values])
    with suppress(np.linalg.LinAlgError):
        change = np.linalg.solve(vectors.T, (vectors * moves).T).T
        yield A - (change if np.iscomplexobj(A) else change.real)
