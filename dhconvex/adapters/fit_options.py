"""The arguments of `fit_stable`, checked and turned into a question."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import bad_option, spelled
from ..linalg.basics import Matrix
from ..linalg.threads import blas_threads
from ..regions import Disk, HalfPlane, Region, lies_within
from .doubts import check_enough, doubtful_columns, follows_its_rates
from .regression import Reduction, Regression, read_weights, reduced, regression_of
from .samples import Samples, read_samples
from .scalars import as_count, as_number
from .systems import read_region


class FitQuestion(NamedTuple):
    """A `horizon` or `ridge` of None is still to be chosen."""

    samples: Samples
    reduction: Reduction | None
    regression: Regression
    region: Region
    horizon: int | None
    ridge: float | None
    notes: list[str]


def read_fit(given: Mapping[str, Any]) -> FitQuestion:
    """`given` holds the arguments by name."""
    samples = read_samples(*map(given.get, ("states", "inputs", "derivatives", "dt")))
    intercept, free, notes = given["intercept"], given["free"], list[str]()
    settings = given["lags"], intercept, given["horizon"], given["ridge"]
    lags, horizon, ridge = _read_settings(samples, *settings)
    region = _read_region(samples, given["region"], given["margin"], notes)
    weights, reduction = read_weights(given["weights"], samples), None
    if given["rank"] is not None:
        seed = as_count(given["seed"], "seed")
        samples, reduction = _reduce(samples, given["rank"], free, weights, seed, notes)

    with blas_threads(samples.states[0].shape[1] * lags):
        regression = regression_of(samples, lags, intercept, free)
        notes += check_enough(regression.record, samples, reduction is not None, bool(ridge))
        notes += doubtful_columns(regression.record, samples) if reduction is None else ()
    regression = _weighted(regression, weights, reduction, (horizon, ridge) == (1, 0), notes)
    record = regression.record
    if record.rates is not None and record.can_run and not (horizon or follows_its_rates(record)):
        regression = replace(regression, record=replace(record, can_run=False))
        notes.append("The samples do not follow the derivatives over dt, so horizon is 1.")
    if not record.can_run and (horizon or 1) > 1:
        raise bad_option("horizon", f"above 1 needs trajectories and {spelled('dt')}.")
    return FitQuestion(samples, reduction, regression, region, horizon, ridge, notes)


def _read_settings(
    samples: Samples, lags: Any, intercept: Any, horizon: Any, ridge: Any
) -> tuple[int, int | None, float | None]:
    """The lags, the horizon and the ridge. None stands for "auto"."""
    if not isinstance(intercept, bool | np.bool_):
        raise bad_option("intercept", f"must be True or False, not {intercept!r}.")
    lags = as_count(lags, "lags", least=1)
    if lags > 1 and samples.rates is not None:
        raise bad_option("lags", f"cannot be used with {spelled('derivatives')}.")
    for name, value in (("horizon", horizon), ("ridge", ridge)):
        if isinstance(value, str) and value != "auto":
            raise bad_option(name, f'must be a number or "auto", not {value!r}.')
    return (
        lags,
        None if isinstance(horizon, str) else as_count(horizon, "horizon", least=1),
        None if isinstance(ridge, str) else as_number(ridge, "ridge", least=0),
    )


def _read_region(samples: Samples, region: Any, margin: Any, notes: list[str]) -> Region:
    own = Disk() if samples.rates is None else HalfPlane()
    region = read_region(own if region is None else region, margin)
    if not lies_within(region, own):
        notes.append(f"This model is stable only with {own}, which the region does not ensure.")
    return region


def _reduce(
    samples: Samples, rank: Any, free: Any, weights: Matrix | None, seed: int, notes: list[str]
) -> tuple[Samples, Reduction]:
    if free is not None:
        raise bad_option(
            "free", f"cannot be used with {spelled('rank')}, which mixes the variables."
        )
    samples, reduction = reduced(samples, as_count(rank, "rank", least=1), weights, seed)
    if (found := reduction.basis.shape[1]) < rank:
        notes.append(f"The states span only {found} dimensions, so that is the rank.")
    return samples, reduction


def _weighted(
    regression: Regression,
    weights: Matrix | None,
    reduction: Reduction | None,
    is_classical: bool,
    notes: list[str],
) -> Regression:
    """Singular vectors have the weights in them already, and classical least squares has none."""
    if reduction is None and weights is not None:
        return regression.weighted(weights)
    if reduction is None and is_classical and regression.has_mixed_units:
        notes.append(
            "The variables differ over 100 times in size, so each error was measured against its "
            f"variable's spread. Give {spelled('weights')} of 1 for the plain sum of squares."
        )
    elif reduction is not None or is_classical:
        return regression.weighted(np.ones(regression.record.k))
    return regression
