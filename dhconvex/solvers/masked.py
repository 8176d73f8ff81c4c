"""The search over restricted variables: barrier paths from several starts."""

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from ..engine.attempts import run_attempts
from ..engine.protocol import Setup
from ..linalg.basics import Matrix, norm
from ..objectives.distance import Distance
from ..objectives.entries import Entries
from ..problem import Candidate, Problem
from ..proof.search.coordinates import balancing, is_badly_scaled
from .barrier import central_path
from .incumbent import Incumbent, Search
from .settings import Settings

# The gradual path changes the ratios of the weights by this many decades at a time.
_DECADES_A_STAGE, _MOST_STAGES = 2.0, 8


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
    even = _balanced(part)
    attempts, steps = settings.barrier_effort(part.n)
    goal = setup.starts or (max(attempts, len(hints)) if setup.tol else math.inf)
    guess = min(filter(None, map(part.value, given)), default=1e-3 * (norm(part.A) or 1.0))

    def receive(centres: list[Matrix]) -> None:
        for centre in centres:
            X = problem.A.copy()
            X[block] = part.matrix(centre)
            if problem.value(X) > incumbent.proven_value:
                break
            if incumbent.consider(Candidate(X, proven=True), limit=problem.value(X)) < math.inf:
                break

    def random_start(length: float, index: int) -> Matrix:
        return part.restricted(part.matrix(sampled(part, length, settings, setup.seed, index)))

    if even is not part:
        yield from run_attempts([partial(_gradual_path, even, steps)], setup, receive)
    made = 0
    while made < goal:
        best = incumbent.proven_value
        length = best if 0 < best < math.inf else guess * 2 ** min(made / settings.batch, 20)
        batch = range(made, int(min(made + settings.batch, goal)))
        points = [given[k] if k < len(given) else random_start(length, k) for k in batch]
        paths = [
            partial(central_path, even, x, length, steps, best, settings.stays_near)
            for x in map(part.coordinates, points)
        ]
        yield from run_attempts(paths, setup, receive)
        made = batch.stop


def _balanced(part: Problem) -> Problem:
    """The same coordinates, with states of like size: a Schur form resolves only eps·‖X‖."""
    if not (isinstance(part.variables, Entries) and is_badly_scaled(part.A)):
        return part
    scales = np.diag(balancing(part.A))
    return replace(part, variables=part.variables.in_state_units(scales[:, None] / scales))


def _gradual_path(even: Problem, steps: int) -> Generator[None, None, list[Matrix]]:
    """Paths for weights that go from all 1, where the balanced problem is easy, to the true ones.

    Those may span thirty decades, as among the coefficients of a polynomial with large roots.
    """
    entries = even.variables
    assert isinstance(entries, Entries) and entries.weights is not None
    logs = np.log10(entries.weights if entries.free is None else entries.weights[entries.free])
    stages = min(math.ceil(np.ptp(logs) / _DECADES_A_STAGE), _MOST_STAGES)
    X, centres = even.A, []
    for power in np.linspace(0, 1, stages + 1) if stages > 1 else ():
        stage = replace(even, variables=replace(entries, weights=entries.weights**power))
        stage = stage if power == 1 else replace(stage, objective=Distance())
        x = stage.coordinates(X)
        length = stage.objective.value(x) or abs(float(even.excess.max())) or norm(X)
        if not (centres := (yield from central_path(stage, x, length, steps, math.inf))):
            break
        # The last centre is the deepest inside, and leaves the next path room to turn.
        X = stage.matrix(centres[-1])
    return centres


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
