"""The stable model of least one-step error, and the usual repairs of the least-squares fit.

In the coordinates that whiten the regression, the excess over the least error is the distance from
the least-squares fit. So this is a nearest stable matrix problem, and the barrier solves it.
"""

import math
from collections.abc import Generator, Iterator
from itertools import chain

import numpy as np

from ...linalg.basics import Matrix, norm
from ...linalg.companion import Companion
from ...linalg.schur import projected
from ...objectives.coefficients import Coefficients, Whitening
from ...objectives.record import Record
from ...problem import Problem
from ...regions import Region
from ..barrier import central_path

# A start lies this far inside the region, as a fraction of the spectral radius.
_SLACK = 1e-3
_PATH_STEPS = 100
# Paths from random points about the least-squares fit, if the others find no stable model.
_RANDOM_STARTS = 8


def is_inside(theta: Matrix, region: Region, whitening: Whitening) -> bool:
    return bool(region.excess(np.linalg.eigvals(whitening.seen(theta))).max() < 0)


def clipped(theta: Matrix, region: Region) -> Matrix:
    """Θ with A's outside eigenvalues moved to the boundary, and its eigenvectors kept."""
    n, theta = len(theta), theta.copy()
    values, V = np.linalg.eig(theta[:, :n])
    moves = np.array([z - projected(z, region) for z in values])
    change = np.linalg.lstsq(V.T, (V * moves).T)[0].T
    theta[:, :n] -= change if np.iscomplexobj(theta) else change.real
    return theta


def contracted(record: Record, theta: Matrix, region: Region, slack: float) -> Matrix:
    """Θ with all of A's eigenvalues drawn in together. A mask may undo that."""
    n, theta = record.n, theta.copy()
    values = np.linalg.eigvals(theta[:, :n])
    margin = slack * (np.abs(values).max() or 1.0)
    outside = float(region.excess(values).max())
    if outside > -margin:
        move = region.contraction(max(outside, 0.0), margin + min(outside, 0.0))
        theta[:, :n] = Companion(record.k, False, False).mapped(theta[:, :n], *move)
        theta[: record.k] *= record.free
    return theta


def stable_start(
    record: Record, region: Region, ridge: float, whitening: Whitening
) -> Generator[None, None, Matrix | None]:
    """Return a model near the ridge regression's with some room inside the region, if any."""
    theta = record.least_squares(ridge)
    start = contracted(record, theta, region, _SLACK)
    if is_inside(start, region, whitening):
        return start
    for centres in _paths(record, theta, region, ridge, whitening, [theta]):
        if centres and is_inside(centres[-1], region, whitening):
            return centres[-1]
        yield
    return None


def least_residual(record: Record, region: Region) -> Generator[Matrix | None, None, None]:
    """Yield at each step: None, or a stable model that is better than those before it."""
    theta, whitening = record.least_squares(), Whitening.of(record)
    if is_inside(theta, region, whitening):
        yield theta
        return
    near, starts = contracted(record, theta, region, 1e-12), [theta, clipped(theta, region)]
    starts.append(contracted(record, theta, region, _SLACK))
    least, variables = math.inf, _variables(record, theta, 0.0, whitening)
    for models in chain(
        [[near, starts[-1]]], _paths(record, theta, region, 0.0, whitening, starts)
    ):
        for model in models:
            distance = norm(variables.theta_coordinates(model - theta))
            if distance < least and is_inside(model, region, whitening):
                least = distance
                yield model
        yield None


def _variables(record: Record, theta: Matrix, ridge: float, whitening: Whitening) -> Coefficients:
    return Coefficients.around(theta, record, whitening, np.diag(record.weights**2), ridge)


def _paths(
    record: Record,
    theta: Matrix,
    region: Region,
    ridge: float,
    whitening: Whitening,
    starts: list[Matrix],
) -> Iterator[list[Matrix]]:
    """An empty list at each step, and each path's centres as it ends, nearest first."""
    variables = _variables(record, theta, ridge, whitening)
    problem = Problem(variables, region)
    points = [variables.coordinates(whitening.seen(start - theta)) for start in starts]
    guess = norm(problem.coordinates(clipped(variables.A, region))) or _SLACK
    least, random = math.inf, np.random.default_rng(0)
    for index in range(len(points) + _RANDOM_STARTS):
        if index < len(points):
            x = points[index]
        elif least < math.inf:
            return
        else:
            x = random.standard_normal(variables.size)
            x *= guess * 2 ** (index - len(points)) / norm(x)
        path = central_path(problem, x, min(guess, least), _PATH_STEPS, least)
        try:
            while True:
                next(path)
                yield []
        except StopIteration as end:
            least = min([least, *map(norm, end.value)])
            yield [variables.theta(centre) for centre in end.value]
