"""One attempt of the search: where it starts, and its descent to a local minimum."""

from collections.abc import Generator, Iterator

import numpy as np

from ...linalg.basics import Matrix
from ...linalg.faces import contracted
from ...problem import Problem
from . import starts
from .basis import Basis
from .model import Model, Point

# Attempts in a batch do not depend on each other. The first batch is the fixed starts.
FIRST_BATCH, BATCH = 6, 4
# Steps at each lower κ. Few of them fall fastest, and many end in another minimum.
SHORT_WARM_UP, _LONG_WARM_UP = 12, 40
_WARM_UP_KAPPAS = (1e2, 1e4, 1e8, 1e16)
# The attempts that slide on a stiff matrix. At each of those κ, they pull A inward by this share of
# its worst eigenvalue's excess.
SLIDES = {FIRST_BATCH: (0.6, 0.6, 0.6, 0.3), FIRST_BATCH + 1: (0.8, 0.6, 0.4, 0.2)}
# The staircase takes n singular value decompositions.
_STAIRCASE_UP_TO = 150


def descent(
    model: Model, start: Basis | Point, warm_up: int, steps: int, tol: float, give_up: float
) -> Iterator[Point]:
    """From a start to a minimum at its κ, by way of `warm_up` steps at each of some lower κ."""
    last = (start if isinstance(start, Basis) else start.basis).kappa
    stages = [(kappa, warm_up) for kappa in _WARM_UP_KAPPAS if kappa < last and warm_up]
    stages.append((last, steps - sum(length for _, length in stages) // 2))
    point = model.start(start._replace(kappa=stages[0][0])) if isinstance(start, Basis) else start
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
    best: Point,
    is_stiff: bool,
    steps: int,
    tol: float,
    give_up: float,
    seed: tuple[int, int],
) -> Generator[None, None, Point]:
    """A picklable descent, from the start that the number seed[1] stands for."""
    index, rng = seed[1], np.random.default_rng(seed)
    start: Basis | Point
    if is_stiff and index in SLIDES:
        start, warm_up = (yield from _slid(model, SLIDES[index], best.basis.kappa, steps, tol)), 0
    elif index >= FIRST_BATCH and (is_stiff or index % BATCH >= 2):
        start, warm_up = _regraded(best, rng), 0
    else:
        rows, warm_up = _rows(model.inner, best, index, rng)
        start = Basis.evenly_graded(rows, best.basis.kappa)
    for point in descent(model, start, warm_up, steps, tol, give_up):  # noqa: B007
        yield
    return point


def _slid(
    model: Model, shares: tuple[float, ...], kappa: float, steps: int, tol: float
) -> Generator[None, None, Point]:
    """A start that follows a minimum as A slides out of the region, while κ rises to `kappa`.

    The modes then reach the boundary a few at a time, the most unstable first.
    """
    A, region = model.inner.A, model.inner.region
    outside = max(float(region.excess(np.linalg.eigvals(A)).max()), 0.0)
    stages = [min(stage, kappa) for stage in _WARM_UP_KAPPAS]
    point = model.start(Basis.evenly_graded(starts.steepest(model.inner), stages[0]))
    for stage, share in zip(stages, shares, strict=True):
        point = point.with_matrix(contracted(A, region, share * outside))
        point = point.with_basis(point.basis.at(stage))
        points: Iterator[Point] = point.refine(steps // len(stages), tol)
        for point in points:  # noqa: B007
            yield
    return point.with_matrix(A).with_basis(point.basis.at(kappa))


def _regraded(point: Point, rng: np.random.Generator) -> Point:
    """A hop that keeps all else: new grades for two of the vectors that carry the change.

    On a stiff plant a fresh start would spend all its steps on the fast modes again.
    """
    squares = np.abs(point.change()) ** 2
    share = squares.sum(0) + squares.sum(1) + 1e-300
    theta = point.basis.theta.copy()
    theta[rng.choice(len(theta), 2, p=share / share.sum())] = np.arcsin(rng.uniform(-1, 1, 2))
    return point.with_basis(point.basis._replace(theta=theta).at(point.basis.kappa))


def _rows(
    problem: Problem, best: Point, index: int, rng: np.random.Generator
) -> tuple[Matrix, int]:
    """The rows of a fresh start, and its warm-up steps."""
    if index == 1:
        return starts.steepest(problem), _LONG_WARM_UP
    if index in (2, 3, 4) and problem.n <= _STAIRCASE_UP_TO:
        return starts.riffled(starts.staircase(problem), index - 1), 0
    if index >= FIRST_BATCH and index % BATCH == 1:
        return starts.reinserted(best.basis.rows_in_order, rng), 0
    if index % (2 * BATCH) == 0:
        return starts.random_rows(problem, rng), SHORT_WARM_UP
    return starts.shaken_schur(problem, rng, inside_first=index % 2 == 1), 0
