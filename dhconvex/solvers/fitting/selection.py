"""The choice of a horizon and a ridge, by how models forecast samples that they were not fitted to.

The record is cut into four parts. Each of the last three is held out in turn, and forecast by
models fitted to the rest.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix
from ...objectives.coefficients import Whitening
from ...objectives.forecast import Forecasts, OneStep
from ...objectives.record import Record
from ...regions import Region
from .classical import clipped, is_inside
from .descent import Model, improve

_PARTS = 4
# Held-out forecasts run for up to this many steps. That many samples get this many forecasts.
_LONGEST_RUN, _RUNS, _MOST_RUNS = 400, 8, 128
# Errors below this fraction of the data's spread are rounding, and tie.
_EXACT = 1e-12


class Validation(NamedTuple):
    """Errors of forecasts of held-out samples, over up to `steps` steps.

    Each is a root mean square, in multiples of the variables' standard deviations, and a geometric
    mean over the held-out parts. The model was chosen for its `error`, so that flatters it.

    Attributes:
        error: That of the chosen horizon and ridge.
        least_squares: That of the plain least-squares fit.
        clipping: That of the least-squares fit with its eigenvalues clipped to the region.
        mean: That of always forecasting the mean.
        steps: The length of the longest forecast. It is 0 where derivatives were compared instead.
    """

    error: float
    least_squares: float
    clipping: float
    mean: float
    steps: int


class Trial(NamedTuple):
    """A model, and the logarithms of its held-out errors: over whole runs, and over one step."""

    model: Model
    errors: Matrix


@dataclass(frozen=True, eq=False)
class Fold:
    """Samples to fit to, and others to forecast."""

    training: Record
    held_out: Record

    @property
    def steps(self) -> int:
        held = self.held_out
        return min(_LONGEST_RUN, int(held.ahead.max())) if held.can_run else 0

    def judges(self) -> tuple[Forecasts | OneStep, OneStep]:
        held, steps = self.held_out, self.steps
        if not steps:
            return OneStep(held), OneStep(held)
        starts = np.flatnonzero(2 * held.ahead > steps)
        count = min(_RUNS * math.ceil(len(held.Z) / steps), _MOST_RUNS)
        return Forecasts(held, steps, starts[:: max(1, len(starts) // count)]), OneStep(held)

    def baselines(self, region: Region) -> Matrix:
        """The errors of least squares, clipping and the mean, in rows like a trial's."""
        record, judges = self.training, self.judges()
        theta = record.least_squares()
        rows = [[j.mean_square(model) for j in judges] for model in (theta, clipped(theta, region))]
        means = (record.Y if self.steps else record.targets).mean(0), record.targets.mean(0)
        rows.append([judge.of_constant(mean) for judge, mean in zip(judges, means, strict=True)])
        return _logarithms(rows)

    def trials(
        self, region: Region, ridge: float, horizons: Sequence[int]
    ) -> Generator[None, None, dict[int, Trial]]:
        """Yield at each step, and return a trial for each horizon that has a model."""
        models = {}
        for model in improve(self.training, region, ridge, horizons, is_trial=True):
            if model is not None:
                models[model.horizon] = model
            yield
        if not ridge and 1 in models:
            del models[1]
            # This is the classical fit. Unless it is plain least squares, it forecasts badly.
            theta = self.training.least_squares()
            if is_inside(theta, region, Whitening.of(self.training)):
                models[1] = Model(theta, 1, 0.0)
        judges = self.judges()
        return {
            horizon: Trial(model, _logarithms([judge.mean_square(model.theta) for judge in judges]))
            for horizon, model in sorted(models.items())
        }


def folds_of(record: Record) -> list[Fold]:
    rows = np.arange(len(record.Z))
    parts = [part for part in np.array_split(rows, _PARTS)[1:] if len(part)]
    return [Fold(record.rows(np.delete(rows, part)), record.rows(part)) for part in parts]


def _logarithms(mean_squares: Sequence[float] | Sequence[Sequence[float]]) -> Matrix:
    return np.log(np.maximum(np.sqrt(mean_squares), _EXACT))
