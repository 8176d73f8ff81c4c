"""The whole search for a model: trials on held-out samples, then the chosen fit on all of them."""

import math
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from ...engine.attempts import run_attempts
from ...engine.protocol import Iterate, Iterates, Setup
from ...linalg.basics import Matrix
from ...objectives.coefficients import Whitening
from ...objectives.forecast import OneStep
from ...objectives.record import Record
from ...problem import Candidate
from ...regions import Region
from .classical import least_residual, stable_start
from .descent import Model, improve
from .selection import Fold, Trial, Validation, folds_of

HORIZONS = (1, 8, 40, 200)
RIDGES = (0.0, 1e-5, 1e-3, 1e-2, 1e-1)
# Where the trials have no samples to spare, they cannot show how a smaller ridge would overfit.
_SAFE_RIDGE = 1e-3
# The one-step error's share in a trial's score. It decides where long forecasts are all alike.
_ONE_STEP_SHARE = 0.1


class FitSearch:
    """`model` is the best so far, whenever the search is stopped. None stands for "auto"."""

    def __init__(self, record: Record, region: Region, horizon: int | None, ridge: float | None):
        self.record, self.region, self.horizon, self.ridge = record, region, horizon, ridge
        self.model: Model | None = None
        self.validation: Validation | None = None
        # The chosen model's held-out error after one step, over that of the mean.
        self.one_step = math.nan

    def iterate(self, _: object, setup: Setup) -> Iterates:
        """The iterates' distance is the model's one-step error, in multiples of the spread."""
        residual, seen, error = OneStep(self.record), None, math.inf
        for _ in self._steps(setup):
            if self.model is not None and self.model is not seen:
                seen, error = self.model, math.sqrt(residual.mean_square(self.model.theta))
            yield Iterate(error, self._candidate)

    def _candidate(self) -> Candidate:
        assert self.model is not None
        return Candidate(self.model.theta[:, : self.record.n])

    def _steps(self, setup: Setup) -> Iterator[None]:
        horizon, ridge = self.horizon, self.ridge
        if horizon is None or ridge is None:
            first = _SAFE_RIDGE if ridge is None else ridge
            whitening = Whitening.of(self.record)
            theta = yield from stable_start(self.record, self.region, first, whitening)
            self.model = None if theta is None else Model(theta, 1, first)
            yield
            yield from self._choose(folds_of(self.record), setup)
            horizon, ridge = self.model[1:] if self.validation and self.model else (horizon, first)
        is_chosen, last = self.validation is not None, None
        for model in self._final(horizon or 1, ridge):
            last = model or last
            # A trial's finished model is better than the first steps of this one.
            self.model = self.model if is_chosen else last or self.model
            yield
        self.model = last or self.model

    def _final(self, horizon: int, ridge: float) -> Iterator[Model | None]:
        if horizon > 1 or ridge:
            return improve(self.record, self.region, ridge, _ladder(horizon))
        found = least_residual(self.record, self.region)
        return (None if theta is None else Model(theta, 1, 0.0) for theta in found)

    def _choose(self, folds: list[Fold], setup: Setup) -> Generator[None, None, None]:
        if not folds:
            return
        horizons = self._horizons(folds)
        baselines = np.mean([fold.baselines(self.region) for fold in folds], axis=0)
        steps, least = max(fold.steps for fold in folds), math.inf
        batch: list[dict[int, Trial]] = []

        def receive(trials: dict[int, Trial]) -> None:
            nonlocal least
            batch.append(trials)
            if len(batch) < len(folds):
                return
            for horizon in horizons if self.horizon is None else horizons[-1:]:
                if all(horizon in tried for tried in batch):
                    errors = np.mean([tried[horizon].errors for tried in batch], axis=0)
                    if (score := _score(errors)) < least:
                        least, self.model = score, trials[horizon].model
                        shown = np.exp([errors[0], *baselines[:, 0]]).tolist()
                        self.validation = Validation._make([*shown, steps])
                        self.one_step = math.exp(errors[1] - baselines[-1, 1])
            batch.clear()

        attempts = [
            partial(fold.trials, self.region, ridge, horizons)
            for ridge in self._ridges(folds)
            for fold in folds
        ]
        yield from run_attempts(attempts, setup, receive)

    def _horizons(self, folds: list[Fold]) -> list[int]:
        if self.horizon is not None:
            return _ladder(self.horizon)
        longest = min(int(f.training.ahead.max()) for f in folds) if self.record.can_run else 1
        return list(HORIZONS[: 1 + sum(horizon < longest for horizon in HORIZONS)])

    def _ridges(self, folds: list[Fold]) -> list[float]:
        if self.ridge is not None:
            return [self.ridge]
        has_spare = all(len(fold.training.Z) >= self.record.unknowns for fold in folds)
        return [ridge for ridge in RIDGES if has_spare or ridge >= _SAFE_RIDGE]


def _ladder(horizon: int) -> list[int]:
    """Each horizon starts from the model of the one before."""
    return [*(h for h in HORIZONS if h < horizon), horizon]


def _score(errors: Matrix) -> float:
    return float((1 - _ONE_STEP_SHARE) * errors[0] + _ONE_STEP_SHARE * errors[1])
