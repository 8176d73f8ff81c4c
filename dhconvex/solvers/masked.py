"""The search under a mask: barrier paths from several starts."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..linalg.basics import Matrix, norm
from ..problem import Candidate, Problem
from .barrier import follow_path
from .incumbent import Incumbent, Search
from .protocol import Setup
from .spread import spread

_BATCH = 4
# Random starts lie at these multiples of the estimated distance from A, in turn.
_RADII = (1.0, 1.5, 3.0, 0.7, 1.2)
# Every other one is the best of this many, since a basin may be too narrow to hit by chance.
_SAMPLES = 200


def movable_part(problem: Problem) -> tuple[Matrix, Problem | None]:
    """The states whose eigenvalues the free entries can move, and the problem on those alone.

    The spectrum is that of the strongly connected blocks of the pattern. A block with no free
    entry, such as an integrator, keeps its eigenvalues, which may lie on the boundary.
    """
    assert problem.free is not None
    _, block = connected_components(problem.free | (problem.A != 0), connection="strong")
    inside = problem.free & (block[:, None] == block)
    states = np.flatnonzero(np.isin(block, block[inside.any(1)]))
    if not len(states):
        return states, None
    part = np.ix_(states, states)
    weights = None if problem.weights is None else problem.weights[part]
    return states, replace(problem, A=problem.A[part], free=inside[part], weights=weights)


def barrier_search(incumbent: Incumbent, setup: Setup, hints: list[Matrix]) -> Search:
    """Follow the barrier's path from each hint, from A, and from random points about A."""
    problem = incumbent.problem
    states, part = movable_part(problem)
    assert part is not None
    block = np.ix_(states, states)
    given = [part.masked(X[block]) for X in hints] + [part.A]
    attempts, steps = _effort(part.n)
    goal = setup.starts or (max(attempts, len(hints)) if setup.tol else math.inf)
    guess = min(filter(None, map(part.objective, given)), default=1e-3 * (norm(part.A) or 1.0))

    def receive(centres: list[Matrix]) -> None:
        for centre in centres:
            X = problem.A.copy()
            X[block] = centre
            if problem.objective(X) > incumbent.proven_value:
                break
            if incumbent.prove(Candidate(X, proven=True), limit=problem.objective(X)) < math.inf:
                break

    made = 0
    while made < goal:
        best = incumbent.proven_value
        length = best if 0 < best < math.inf else guess * 2 ** min(made / _BATCH, 20)
        batch = range(made, int(min(made + _BATCH, goal)))
        points = [
            given[k] if k < len(given) else _sampled(part, length, setup.seed, k) for k in batch
        ]
        paths = [partial(follow_path, part, X, length, steps, best) for X in points]
        yield from spread(paths, setup, receive)
        made = batch.stop


def _effort(n: int) -> tuple[int, int]:
    """Attempts, and steps in each round of a path. A step costs a Schur form."""
    return round(20 * min(1.0, 15 / n) ** 1.5), max(5, min(100, round(100 * (60 / n) ** 1.5)))


def _sampled(part: Problem, length: float, seed: int, index: int) -> Matrix:
    """The most stable of some random points at one distance from A."""
    count = max(1, min(_SAMPLES, _SAMPLES * 10 // part.n)) if index % 2 else 1
    size = len(part.coordinates(part.A))
    directions = np.random.default_rng((seed, index)).standard_normal((count, size))
    radius = length * _RADII[index % len(_RADII)]
    points = [part.A + part.change(radius / np.linalg.norm(d) * d) for d in directions]
    return points[part.region.excess(np.linalg.eigvals(np.array(points))).max(axis=1).argmin()]
