"""Whether the times of some samples are evenly spaced, and which times follow them."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, phrased
from ..linalg.basics import Matrix

# Steps may differ by this fraction, for times that were rounded and for daylight saving.
_JITTER = 0.05
_FEBRUARY = np.timedelta64(28, "D")


def even_step(times: Matrix, name: str, rows: Sequence[int] | None = None) -> float | None:
    """The step between times that are numbers. Dates must be even too, but have no unit.

    Calendar months and business days count as even. `rows` are what messages call the rows.
    """
    if len(times) < 2:
        return None
    rows = rows or range(1, len(times) + 1)
    for row in np.flatnonzero(np.isnan(times))[:1]:
        raise InputError(f"{name} has no time in row {rows[row]}.")
    readings = [np.diff(times if times.dtype.kind == "M" else times.astype(float))]
    if times.dtype.kind == "M":
        days = times.astype("M8[D]")
        readings += [np.diff(times.astype("M8[M]")), np.busday_count(days[:-1], days[1:])]
    readings = [steps.astype(float) for steps in readings]
    for row in np.flatnonzero(readings[0] <= 0)[:1]:
        raise InputError(
            f"{name} does not go forward in time {_between(times, row, rows)}. Sort the rows, "
            "and give each trajectory on its own."
        )
    faults = min((_uneven(steps) for steps in readings), key=len)
    for row in faults[:1]:
        ignore = phrased("pass .to_numpy()", "give --ignore-time")
        raise InputError(
            f"{name} has an uneven time step {_between(times, row, rows)}. Resample it, or split "
            f"it into trajectories at the gaps. To treat the rows as evenly spaced, {ignore}."
        )
    return float(f"{readings[0].mean():.12g}") if times.dtype.kind == "f" else None


def is_even(times: Matrix) -> bool:
    try:
        even_step(times, "")
    except InputError:
        return False
    return True


def following(times: Matrix, count: int) -> Matrix:
    """The times that continue two or more even ones, by months or business days if they do."""
    ahead, steps = np.arange(1, count + 1), np.diff(times)
    if times.dtype.kind != "M":
        step = (times[-1] - times[0]) / len(steps)
        return times[-1] + ahead * step
    days, months = times.astype("M8[D]"), times.astype("M8[M]")
    clock, dates, strides = times[-1] - days[-1], days - months, np.diff(months)
    is_weekly = (
        np.ptp(steps) == 0 and np.ptp(dates) > 0 and steps[0].astype("m8[D]").view(int) % 7 == 0
    )
    if strides.min() == strides.max() > 0 and steps.min() >= _FEBRUARY and not is_weekly:
        starts = months[-1] + ahead * strides[0]
        ends = (starts + 1).astype("M8[D]") - 1
        is_at_end = ((days + 1).astype("M8[M]") > months).all()
        return (ends if is_at_end else np.minimum(starts + dates.max(), ends)) + clock
    if len(_uneven(steps.astype(float))) and np.is_busday(days).all():
        return np.busday_offset(days[-1], ahead * np.busday_count(days[0], days[1])) + clock
    return times[-1] + ahead * np.sort(steps)[len(steps) // 2]


def _uneven(steps: Matrix) -> Matrix:
    usual = np.quantile(steps, 0.5, method="lower")
    return np.flatnonzero((np.abs(steps - usual) > _JITTER * usual) | (usual <= 0))


def _between(times: Matrix, row: int, rows: Sequence[int]) -> str:
    pair = times[row : row + 2]
    first, second = np.datetime_as_string(pair, "auto") if times.dtype.kind == "M" else pair
    return f"from row {rows[row]} ({first}) to row {rows[row + 1]} ({second})"
