"""A stable linear model, fitted straight to samples."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .adapters.doubts import check_enough, doubtful_columns, follows_its_rates
from .adapters.regression import Reduction, Regression, read_weights, reduced, regression_of
from .adapters.samples import Samples, read_samples
from .adapters.scalars import as_count, as_number
from .adapters.systems import read_region
from .controls import read_controls
from .engine.loop import ProgressBar, drive
from .engine.protocol import Log, Method
from .errors import SolveError, bad_option, spelled
from .fitted import Fit
from .history import StopReason
from .linalg.basics import Matrix, frozen
from .linalg.threads import blas_threads
from .objectives.entries import Entries
from .objectives.preview import Preview
from .problem import Candidate, Problem
from .proof.finish import Answer, move_and_prove
from .regions import Disk, HalfPlane, Region, lies_within
from .solvers.fitting.search import FitSearch

_HONOURS = frozenset({"region", "margin", "complex", "executor"})


def fit_stable(
    states: Any,
    inputs: Any = None,
    derivatives: Any = None,
    lags: int = 1,
    intercept: bool = False,
    rank: int | None = None,
    horizon: int | Literal["auto"] = "auto",
    ridge: float | Literal["auto"] = "auto",
    region: Region | None = None,
    margin: float = 0.0,
    free: Any = None,
    dt: float | None = None,
    *,
    weights: Any = None,
    seed: int = 0,
    executor: Executor | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit x[k+1] = A x[k] + B u[k] to samples, with an A that is proven stable.

    The fit minimises the error of forecasts over several steps. By default it chooses how many,
    and a ridge, by forecasting parts of the samples that it holds out. ``horizon=1, ridge=0`` is
    the classical stable least-squares fit. Ctrl-C returns the best model so far.

    Args:
        states: One trajectory or a list of them, as arrays or DataFrames, real or complex. Rows
            are samples, evenly spaced in time, and columns are variables.
        inputs: Row k acts on row k of `states`. A last, unused row may be left out.
        derivatives: dx/dt at each sample, to fit dx/dt = A x + B u instead.
        lags: How many past samples a forecast uses, as in an AR or VAR model.
        intercept: Whether to add a constant term.
        rank: Fit in this many leading singular vectors of the states, for wide data.
        horizon: Over how many steps the forecast error is minimised.
        ridge: The weight of a penalty on the coefficients, relative to the variables' variances.
        region: Where A's eigenvalues must lie: by default the unit disk, or the left half plane
            with `derivatives`.
        margin: How far inside the region's boundary the eigenvalues must lie.
        free: A Boolean matrix for A, or for [A B]. The model is exactly 0 where it is False.
        dt: The time between samples. By default, that of a DataFrame's floating-point index.
        weights: A factor on each variable's error. By default, 1 over its standard deviation.
        seed: Seeds the search for the singular vectors.
        executor: A `concurrent.futures` executor for the trials. It does not change the answer.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.

    Raises:
        InputError: The samples or an option cannot be used.
        SolveError: No model with its eigenvalues in the region was found.

    Example:
        >>> import dhconvex as dh
        >>> fit = dh.fit_stable([64, 32, 16, 8, 4, 2, 1])
        >>> fit.simulate(1.0, steps=2).round(6)
        array([0.5 , 0.25])
    """
    given, started, log = dict(locals()), time.perf_counter(), Log()
    samples = read_samples(states, inputs, derivatives, dt)
    lags, steps, shrink = _read_settings(samples, lags, intercept, horizon, ridge)
    region = _read_region(samples, region, margin, log)
    weights, reduction = read_weights(weights, samples), None
    if rank is not None:
        samples, reduction = _reduce(samples, rank, free, weights, as_count(seed, "seed"), log)

    with blas_threads(samples.states[0].shape[1] * lags):
        regression = regression_of(samples, lags, intercept, free)
        if not shrink:
            check_enough(regression.record, samples, reduction is not None)
        for doubt in doubtful_columns(regression.record, samples) if reduction is None else ():
            log.note(doubt)
        regression = _weighted(regression, weights, reduction, (steps, shrink) == (1, 0), log)
        record = regression.record
        if record.rates is not None and record.can_run and steps is None:
            record = replace(record, can_run=follows_its_rates(record))
            if not record.can_run:
                log.note("The samples do not follow the derivatives over dt, so horizon is 1.")
        if not record.can_run and (steps or 1) > 1:
            raise bad_option("horizon", f"above 1 needs trajectories and {spelled('dt')}.")

        search = FitSearch(record, region.mapped(0.0, 1 / regression.time), steps, shrink)
        method = Method("fit", search.iterate, _HONOURS)
        problem = Problem(Entries(np.zeros((record.n, record.n))), region)
        setup, limits, *_ = read_controls(problem, method, started, given)
        bar = ProgressBar(progress, method.name, limits.max_iter, 1.0)
        run = drive(method.iterate(problem, setup), limits, log, bar)
        theta, answer = _proven(search, regression, region, run.stop_reason)

    assert search.model is not None
    n, k, m = record.n, record.k, samples.input_heading.width
    return Fit(
        A=frozen(answer.X),
        B=frozen(theta[:, n : n + m]),
        intercept=frozen(theta[:k, n + m :].sum(axis=1)),
        certificate=answer.certificate,
        region=region,
        lags=lags,
        dt=samples.dt,
        is_continuous=samples.rates is not None,
        horizon=search.model.horizon,
        ridge=search.model.ridge,
        validation=search.validation,
        iterations=run.iterations,
        seconds=time.perf_counter() - started,
        stop_reason=run.stop_reason,
        notes=(*log.notes, *_cautions(search, regression)),
        _headings=(samples.heading, samples.input_heading),
        _reduction=reduction,
        _preview=Preview.of(record, search.model.theta, regression.scales, regression.time),
    )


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


def _read_region(samples: Samples, region: Any, margin: Any, log: Log) -> Region:
    own = Disk() if samples.rates is None else HalfPlane()
    region = read_region(own if region is None else region, margin)
    if not lies_within(region, own):
        log.note(f"This model is stable only with {own}, which the region does not ensure.")
    return region


def _reduce(
    samples: Samples, rank: Any, free: Any, weights: Matrix | None, seed: int, log: Log
) -> tuple[Samples, Reduction]:
    if free is not None:
        raise bad_option(
            "free", f"cannot be used with {spelled('rank')}, which mixes the variables."
        )
    samples, reduction = reduced(samples, as_count(rank, "rank", least=1), weights, seed)
    if (found := reduction.basis.shape[1]) < rank:
        log.note(f"The states span only {found} dimensions, so that is the rank.")
    return samples, reduction


def _weighted(
    regression: Regression,
    weights: Matrix | None,
    reduction: Reduction | None,
    is_classical: bool,
    log: Log,
) -> Regression:
    """Singular vectors have the weights in them already, and classical least squares has none."""
    if reduction is None and weights is not None:
        return regression.weighted(weights)
    if reduction is None and is_classical and regression.has_mixed_units:
        log.note(
            "The variables differ over 100 times in size, so each error was measured against its "
            f"variable's spread. Give {spelled('weights')} of 1 for the plain sum of squares."
        )
    elif reduction is not None or is_classical:
        return regression.weighted(np.ones(regression.record.k))
    return regression


def _proven(
    search: FitSearch, regression: Regression, region: Region, stop: StopReason
) -> tuple[Matrix, Answer]:
    """Θ in the user's units, and its A, moved if the proof needs that."""
    if search.model is not None:
        n, k = search.record.n, search.record.k
        theta = regression.restored(search.model.theta)
        free = np.pad(search.record.free[:, :n], ((0, n - k), (0, 0)))
        problem = Problem(Entries(theta[:, :n], None if free.all() else free), region)
        if answer := move_and_prove(problem, Candidate(problem.A, proven=True)):
            return theta, answer
    if stop is not StopReason.FINISHED:
        raise SolveError(f"The run was stopped ({stop}) before it had a model with {region}.")
    advice = "" if search.record.free.all() else " None may exist with only these entries free."
    raise SolveError(f"The search found no model with {region} that could be proven.{advice}")


def _cautions(search: FitSearch, regression: Regression) -> Iterator[str]:
    record, held_out = search.record, search.validation
    if held_out is not None and held_out.error > 0.95 * held_out.mean:
        span = f" over {held_out.steps} steps" * (held_out.steps > 1)
        short = f" One step ahead, this one has {search.one_step:.2g} times the mean's error."
        yield (
            f"No model forecast the held-out samples clearly better than the mean{span}."
            + short * (search.one_step < 0.95)
        )
    if len(record.Z) < 2 * record.unknowns:
        yield (
            f"There are only {len(record.Z)} steps for each variable's {record.unknowns} "
            "coefficients, so the model is uncertain."
        )
