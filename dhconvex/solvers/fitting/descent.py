"""Stable models of least forecast error, for one ridge and a rising series of horizons.

Each round minimises the misfit, measured against its present value, plus μ·log trace P. μ stays
positive: it keeps the modes apart and the transients small, which forecasts need.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.lbfgs import descend_until
from ...linalg.basics import Matrix
from ...objectives.coefficients import Coefficients, Whitening
from ...objectives.forecast import Forecasts, Misfit, OneStep, penalised
from ...objectives.record import Record
from ...problem import Problem
from ...regions import Region
from ..barrier import BarrierPoint, Stage
from .classical import stable_start

_ROUNDS, _STEPS, _TOLERANCE, _PAIRS, _PATIENCE = 2, 15, 1e-4, 30, 5
# μ = this·√horizon/samples. The barrier acts as a prior, which counts for less as samples come in.
_PRIOR, _LARGEST_WEIGHT = 3.0, 1e-2
# Each sample lies in this many forecasts, unless they would then have more steps than this in all.
_OVERLAP, _MOST_STEPS = 4, 20_000
# A misfit below this fraction of the data's spread is rounding.
_EXACT = 1e-13


class Model(NamedTuple):
    """Θ = [A B], and the settings that it was fitted with."""

    theta: Matrix
    horizon: int
    ridge: float


def improve(
    record: Record, region: Region, ridge: float, horizons: Sequence[int], is_trial: bool = False
) -> Iterator[Model | None]:
    """Yield the model after each step, and at least once for each horizon.

    A trial may leave out some samples of a long record. None is a step towards a first model.
    """
    whitening = Whitening.of(record)
    start = yield from stable_start(record, region, ridge, whitening)
    if start is None:
        return
    theta = start
    for horizon in horizons:
        errors = _errors(record, horizon, is_trial)
        weight = min(_LARGEST_WEIGHT, _PRIOR * math.sqrt(horizon) / len(record.Z))
        yield Model(theta, horizon, ridge)
        for _ in range(_ROUNDS):
            steps = _round(errors, region, theta, ridge, weight, whitening)
            for theta in steps:
                yield Model(theta, horizon, ridge)


def _errors(record: Record, horizon: int, is_trial: bool) -> Forecasts | OneStep:
    if horizon == 1:
        return OneStep(record)
    horizon = min(horizon, int(record.ahead.max()))
    stride = max(1, horizon // _OVERLAP)
    sparse = horizon * len(record.Z) // _MOST_STEPS
    stride = max(stride, sparse if is_trial else min(sparse, horizon))
    return Forecasts(record, horizon, record.starts(stride))


def _round(
    errors: Forecasts | OneStep,
    region: Region,
    theta: Matrix,
    ridge: float,
    weight: float,
    whitening: Whitening,
) -> Generator[Matrix, None, None]:
    record = errors.record
    size = math.sqrt(2 * penalised(errors, ridge, theta)[0])
    if not _EXACT < size < math.inf:
        return
    M = errors.sensitivity(theta)
    # An error costs this many times more than in a single step, and the ridge does not.
    gains = np.linalg.eigvalsh(M / np.outer(record.weights, record.weights))
    gain = math.exp(np.log(np.maximum(gains, 1)).mean())
    variables = Coefficients.around(theta, record, whitening, M / size**2, ridge / gain)
    problem = Problem(variables, region, Misfit(errors, ridge, variables, size))
    point = BarrierPoint(Stage(problem, 1.0, weight), np.zeros(variables.size))
    if point.value < math.inf:
        for better in descend_until(point, _STEPS, _TOLERANCE, _PAIRS, _PATIENCE):
            yield variables.theta(better.x)
