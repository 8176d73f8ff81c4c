"""A stable linear model, fitted straight to samples."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from .adapters.fit_options import read_fit
from .adapters.regression import Regression
from .adapters.samples import Samples
from .controls import read_controls
from .engine.loop import ProgressBar, drive
from .engine.protocol import Log, Method
from .errors import SolveError, phrased
from .history import StopReason
from .linalg.basics import Matrix, frozen
from .linalg.threads import blas_threads
from .objectives.entries import Entries
from .objectives.preview import Preview
from .problem import Candidate, Problem
from .proof.finish import Answer, move_and_prove
from .regions import Region
from .results.fit import Fit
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
    given, started = dict(locals()), time.perf_counter()
    samples, reduction, regression, region, steps, shrink, notes = read_fit(given)
    record, log = regression.record, Log(notes=notes)
    with blas_threads(record.n):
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
        lags=n // k,
        dt=samples.dt,
        is_continuous=samples.rates is not None,
        horizon=search.model.horizon,
        ridge=search.model.ridge,
        validation=search.validation,
        iterations=run.iterations,
        seconds=time.perf_counter() - started,
        stop_reason=run.stop_reason,
        notes=(*log.notes, *_cautions(search, samples, intercept)),
        _headings=(samples.heading, samples.input_heading),
        _reduction=reduction,
        _preview=Preview.of(record, search.model.theta, regression.scales, regression.time),
    )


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


def _cautions(search: FitSearch, samples: Samples, has_intercept: bool) -> Iterator[str]:
    held_out = search.validation
    if held_out is not None and held_out.error > 0.95 * held_out.mean:
        span = f" over {held_out.steps} steps" * (held_out.steps > 1)
        short = f" One step ahead, this one has {search.one_step:.2g} times the mean's error."
        yield (
            f"No stable model forecast the held-out samples clearly better than the mean{span}."
            + short * (search.one_step < 0.95)
        )
        states = np.vstack(samples.states)
        if not has_intercept and (np.abs(states.mean(axis=0)) > 2 * states.std(axis=0)).any():
            option = phrased("intercept=True", "--intercept")
            yield f"The samples stay far from 0, to which a stable model decays. Try {option}."
