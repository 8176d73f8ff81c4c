"""Whether the times of some samples are evenly spaced."""

import numpy as np

from ..errors import InputError, phrased
from ..linalg.basics import Matrix

# Steps may differ by this fraction, for times that were rounded and for daylight saving.
_JITTER = 0.05


def even_step(times: Matrix, name: str) -> float | None:
    """The step between times that are numbers. Dates must be even too, but have no unit.

    Calendar months and business days count as even.
    """
    if len(times) < 2:
        return None
    for row in np.flatnonzero(np.isnan(times))[:1]:
        raise InputError(f"{name} has no time in row {row + 1}.")
    readings = [np.diff(times if times.dtype.kind == "M" else times.astype(float))]
    if times.dtype.kind == "M":
        days = times.astype("M8[D]")
        readings += [np.diff(times.astype("M8[M]")), np.busday_count(days[:-1], days[1:])]
    readings = [steps.astype(float) for steps in readings]
    for row in np.flatnonzero(readings[0] <= 0)[:1]:
        raise InputError(
            f"{name} does not go forward in time {_between(times, row)}. Sort the rows, and give "
            "each trajectory on its own."
        )
    faults = min((_uneven(steps) for steps in readings), key=len)
    for row in faults[:1]:
        ignore = phrased("pass .to_numpy()", "leave the times out")
        raise InputError(
            f"{name} has an uneven time step {_between(times, row)}. Resample it, or split it into "
            f"trajectories at the gaps. To treat the rows as evenly spaced, {ignore}."
        )
    return float(f"{readings[0].mean():.12g}") if times.dtype.kind == "f" else None


def _uneven(steps: Matrix) -> Matrix:
    usual = np.quantile(steps, 0.5, method="lower")
    return np.flatnonzero((np.abs(steps - usual) > _JITTER * usual) | (usual <= 0))


def _between(times: Matrix, row: int) -> str:
    pair = times[row : row + 2]
    first, second = np.datetime_as_string(pair, "auto") if times.dtype.kind == "M" else pair
    return f"from row {row + 1} ({first}) to row {row + 2} ({second})"
