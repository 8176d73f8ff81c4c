"""One attempt of the search: where it starts, and its descent to a local minimum."""

from collections.abc import Generator, Iterator

import numpy as np

from ...linalg.basics import Matrix
from . import starts
from .basis import Basis
from .model import Model, Point

# Attempts in a batch do not depend on each other. The first batch is the fixed starts.
FIRST_BATCH, BATCH = 6, 4
# Steps at each lower κ. Few of them fall fastest, and many end in another minimum.
SHORT_WARM_UP, _LONG_WARM_UP = 12, 40
_WARM_UP_KAPPAS = (1e2, 1e4, 1e8, 1e16)
# The staircase takes n singular value decompositions.
_STAIRCASE_UP_TO = 150


def descent(
    model: Model, basis: Basis, warm_up: int, steps: int, tol: float, give_up: float
) -> Iterator[Point]:
    """From a basis to a minimum at its κ, by way of `warm_up` steps at each of some lower κ."""
    stages = [(kappa, warm_up) for kappa in _WARM_UP_KAPPAS if kappa < basis.kappa and warm_up]
    stages.append((basis.kappa, steps - sum(length for _, length in stages) // 2))
    point = model.start(basis._replace(kappa=stages[0][0]))
    yield point
    for number, (kappa, length) in enumerate(stages):
        if number:
            point = point.with_basis(point.basis.at(kappa))
        points: Iterator[Point] = point.refine(length, tol)
        for count, point in enumerate(points):
            yield point
            if count == steps // 3 and model.scale * point.promise > give_up:
                return


def attempt(
    model: Model,
    kappa: float,
    steps: int,
    tol: float,
    give_up: float,
    best_rows: Matrix | None,
    seed: tuple[int, int],
) -> Generator[None, None, Point]:
    """A picklable descent, from the start that the number seed[1] stands for."""
    rows, warm_up = _plan(model, best_rows, seed)
    basis = Basis.evenly_graded(rows, kappa)
    for point in descent(model, basis, warm_up, steps, tol, give_up):  # noqa: B007
        yield
    return point


def _plan(model: Model, best_rows: Matrix | None, seed: tuple[int, int]) -> tuple[Matrix, int]:
    """The rows that attempt number seed[1] starts from, and its warm-up steps."""
    problem, index, rng = model.inner, seed[1], np.random.default_rng(seed)
    if index == 1:
        return starts.steepest(problem), _LONG_WARM_UP
    if index in (2, 3, 4) and problem.n <= _STAIRCASE_UP_TO:
        return starts.riffled(starts.staircase(problem), index - 1), 0
    if index >= FIRST_BATCH and index % BATCH and best_rows is not None:
        return starts.reinserted(best_rows, rng), 0
    if index % (2 * BATCH) == 0:
        return starts.random_rows(problem, rng), SHORT_WARM_UP
    return starts.shaken_schur(problem, rng, inside_first=index % 2 == 1), 0
