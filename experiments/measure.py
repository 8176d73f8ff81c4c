"""Make one run in this process, and turn its result into a record."""

import math
import re
import traceback
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

import dhconvex as dh

from . import machine
from .runs import Record, Run

# Enough for a smooth curve on a logarithmic axis, in a record of about 4 kB.
_CURVE_POINTS = 150
_DIGITS = 6
# Only the small matrices have their eigenvalues drawn.
_LARGEST_SPECTRUM = 20
_WARM_UP_SIZE = 6
_PATH = re.compile(r"(?<![\w.)])(?:[A-Za-z]:)?(?:[/\\][^\s/\\'\"()]+){2,}")


def matrix(type: int, n: int, seed: int = 0) -> Any:
    """The paper's test matrix of a type from 1 to 4."""
    if type in (1, 2):
        return {1: dh.gallery.cycle, 2: dh.gallery.grcar}[type](n)
    return {3: dh.gallery.gaussian, 4: dh.gallery.uniform}[type](n, seed)


def measure(run: Run) -> Record:
    """The record of a run, which says so if it failed."""
    # Described first, or the BLAS that SCS brings would make one machine look like two.
    computer = machine.describe()
    try:
        record = _measure(run)
    except Exception as error:
        traceback.print_exc()
        record = Record(run, "failed", _without_paths(f"{type(error).__name__}: {error}"))
    return replace(record, machine=computer)


def _measure(run: Run) -> Record:
    _warm_up(replace(run, n=_WARM_UP_SIZE, type=2, seed=0, max_time=None, max_iter=None))
    idle = machine.peak_mb()
    result = _solve(run)
    peak = machine.peak_mb()

    notes = [_without_paths(note) for note in result.notes]
    if result.stop_reason in ("failed", "interrupted"):
        where = f"The solver stopped ({result.stop_reason}) at iteration {result.iterations}."
        notes.insert(0, where)
        # How far a solver gets before it breaks down is a result, and a retry would repeat it.
        if result.stop_reason == "interrupted" or not result.iterations:
            return Record(run, "failed", " ".join(notes))
    if not math.isfinite(result.distance):
        return Record(run, "failed", "The error is not finite.")
    if run.certify and not result.certificate.verify(result.X):
        return Record(run, "failed", "The certificate does not prove the answer.")

    spectrum = np.linalg.eigvals(result.X)
    drawn = run.keep == "curve" and run.n <= _LARGEST_SPECTRUM
    return Record(
        run,
        "done",
        error=float(result.distance),
        iterations=int(result.iterations),
        seconds=_rounded(result.seconds),
        stop_reason=str(result.stop_reason),
        restarts=result.restarts,
        rejected_steps=result.rejected_steps,
        abscissa=_rounded(spectrum.real.max()),
        growth_bound=_rounded(result.certificate.growth_bound) if run.certify else math.nan,
        peak_mb=_rounded(peak) if run.keep == "memory" else math.nan,
        idle_mb=_rounded(idle) if run.keep == "memory" else math.nan,
        notes=notes,
        eigenvalues=[[_rounded(z.real), _rounded(z.imag)] for z in spectrum] if drawn else [],
        curve={} if run.keep == "totals" else _thinned(result.history),
    )


def _solve(run: Run) -> Any:
    return dh.nearest_stable(
        matrix(run.type, run.n, run.seed),
        run.method,
        init=run.init,
        seed=run.start_seed,
        solver=run.solver,
        max_iter=run.max_iter,
        max_time=run.max_time,
        tol=run.tol,
        certify=run.certify,
        progress=False,
    )


@cache
def _warm_up(small: Run) -> None:
    """Pay for lazy imports and first calls off the clock. A run to a limit needs only two steps."""
    _solve(replace(small, max_iter=2) if small.tol == 0 else small)


def _thinned(history: Any) -> dict[str, list[float]]:
    """The start, the end, and points between them that are evenly spaced in log(iteration)."""
    steps = history.iteration
    marks = np.geomspace(1, max(steps[-1], 1), _CURVE_POINTS).round()
    if len(steps) <= _CURVE_POINTS:
        marks = steps
    kept = np.unique([0, *np.searchsorted(steps, marks).clip(max=len(steps) - 1)])
    return {
        "iteration": steps[kept].tolist(),
        "seconds": [_rounded(seconds) for seconds in history.seconds[kept]],
        "error": [_rounded(error) for error in history.distance[kept]],
    }


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _without_paths(text: str) -> str:
    return " ".join(_PATH.sub("<path>", text).split())
