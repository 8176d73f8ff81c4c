"""The search over restricted variables: barrier paths from several starts."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..engine.attempts import run_attempts
from ..engine.protocol import Setup
from ..linalg.basics import Matrix, norm
from ..problem import Candidate, Problem
from .barrier import follow_path
from .incumbent import Incumbent, Search
from .settings import Settings


def barrier_search(
    incumbent: Incumbent, setup: Setup, settings: Settings, hints: list[Matrix]
) -> Search:
    """Follow the barrier's path from each hint, from A, and from random points about A."""
    problem = incumbent.problem
    states, variables = problem.variables.movable()
    assert variables is not None
    part = replace(problem, variables=variables)
    block = np.ix_(states, states)
    given = [part.restricted(X[block]) for X in hints] + [part.A]
    attempts, steps = effort(part.n, settings)
    goal = setup.starts or (max(attempts, len(hints)) if setup.tol else math.inf)
    guess = min(filter(None, map(part.value, given)), default=1e-3 * (norm(part.A) or 1.0))

    def receive(centres: list[Matrix]) -> None:
        for centre in centres:
            X = problem.A.copy()
            X[block] = centre
            if problem.value(X) > incumbent.proven_value:
                break
            if incumbent.consider(Candidate(X, proven=True), limit=problem.value(X)) < math.inf:
                break

    def random_start(length: float, index: int) -> Matrix:
        return part.restricted(part.matrix(sampled(part, length, settings, setup.seed, index)))

    made = 0
    while made < goal:
        best = incumbent.proven_value
        length = best if 0 < best < math.inf else guess * 2 ** min(made / settings.batch, 20)
        batch = range(made, int(min(made + settings.batch, goal)))
        points = [given[k] if k < len(given) else random_start(length, k) for k in batch]
        paths = [partial(follow_path, part, X, length, steps, best) for X in points]
        yield from run_attempts(paths, setup, receive)
        made = batch.stop


def effort(n: int, settings: Settings) -> tuple[int, int]:
    """Attempts, and steps in each round of a path. A step costs a Schur form."""
    attempts = round(settings.most_barrier_attempts * min(1.0, 15 / n) ** 1.5)
    return attempts, max(5, min(100, round(100 * (60 / n) ** 1.5)))


def sampled(part: Problem, length: float, settings: Settings, seed: int, index: int) -> Matrix:
    """The most stable of some random x of one length."""
    most = settings.sample_counts[index % len(settings.sample_counts)]
    count = max(1, min(most, most * 10 // part.n))
    size = len(part.coordinates(part.A))
    directions = np.random.default_rng((seed, index)).standard_normal((count, size))
    radius = length * settings.sample_radii[index % len(settings.sample_radii)]
    points = [radius / np.linalg.norm(d) * d for d in directions]
    if (limits := part.variables.limits) is not None:
        points = [np.clip(x, *limits) for x in points]
    spectra = np.linalg.eigvals(np.array([part.matrix(x) for x in points]))
    return points[part.region.excess(spectra).max(axis=1).argmin()]
