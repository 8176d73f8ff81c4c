"""The forecast of the command fit: its times and inputs, settled before the work starts."""

from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

from ..adapters.scalars import as_count
from ..adapters.timeline import even_step, following, is_even
from ..errors import InputError
from ..io.fits import check_forecast_path
from ..io.samples import Choice, Trajectory, load_trajectory
from ..linalg.basics import Matrix
from .reading import split_path

# A future input's time may miss its step by this fraction of one.
_NEARNESS = 0.25


class Plan(NamedTuple):
    """A time for each row of the forecast, and the inputs that lead to that row."""

    time_name: str
    times: list[Any]
    inputs: Matrix | None


def check_flags(args: Namespace) -> None:
    if args.forecast is None:
        if args.steps is not None or args.future is not None:
            raise InputError("--steps and --future need --forecast OUT, the file to write.")
        return
    if args.inputs and args.future is None:
        raise InputError("A forecast with --inputs needs --future PATH, a table of their values.")
    if args.future is not None and not args.inputs:
        raise InputError("--future holds inputs, so it needs --inputs to name their columns.")
    if args.steps is None and args.future is None:
        raise InputError("--forecast needs --steps N, to say how far.")
    check_forecast_path(args.forecast)


def plan_forecast(args: Namespace, last: Trajectory) -> Plan:
    states, times = last.states, last.states.times
    if len(states.values) < args.lags:
        raise InputError(f"{states.title} is too short to start a forecast with {args.lags} lags.")
    if times is not None and (len(times) < 2 or not is_even(times)):
        if not args.derivatives:
            even_step(times, states.title, states.rows)
        times = None
    if args.derivatives and args.dt is None and (times is None or times.dtype.kind != "f"):
        raise InputError("A forecast with --derivatives needs --dt, or even times as numbers.")
    steps = None if args.steps is None else as_count(args.steps, "steps", least=1)
    inputs = None
    if args.future is not None:
        inputs, rows = _future_inputs(args, last, times)
        if len(inputs) < (steps := steps or rows):
            raise InputError(f"{args.future} has inputs for {len(inputs)} steps, not {steps}.")
    assert steps is not None
    check_forecast_path(args.forecast, steps, states.width)
    if times is None:
        return Plan("step", list(range(1, steps + 1)), inputs)
    name = last.time_name or {"M": "date", "f": "time"}.get(times.dtype.kind, "step")
    return Plan(name, _written(following(times, steps), last), inputs)


def _future_inputs(args: Namespace, last: Trajectory, times: Matrix | None) -> tuple[Matrix, int]:
    """The inputs from the last sample on, and how many rows the file has."""
    assert last.inputs is not None
    known, (path, variable) = last.inputs, split_path(args.future)
    choice = Choice(known.names or (), dates=args.dates, ignore_time=args.ignore_time)
    future = load_trajectory(path, variable, choice, by_position=True).states
    values = future.arranged(known.width, None, "the inputs are").values
    has_last = len(known.values) == len(last.states.values)
    given = future.times
    if given is not None and times is not None and given.dtype.kind == times.dtype.kind != "i":
        due = np.concatenate([times[-1:], following(times, len(given))])
        slack = _NEARNESS * (due[1] - due[0])
        has_last = has_last and abs(given[0] - due[0]) > slack
        due = due[int(has_last) :][: len(given)]
        for k in np.flatnonzero(abs(given - due) > slack)[:1]:
            assert future.rows is not None
            found, wanted = _written(np.array([given[k], due[k]]), last)
            raise InputError(
                f"{future.title}, row {future.rows[k]} is for {found}, but the inputs must "
                f"continue with {wanted}."
            )
    return np.vstack([known.values[-1:], values]) if has_last else values, len(values)


def _written(times: Matrix, like: Trajectory) -> list[Any]:
    """Times as a table shows them, without the rounding errors of their sums."""
    if times.dtype.kind == "M":
        if not like.zone and (times == times.astype("M8[D]")).all():
            return list(times.astype("M8[D]").tolist())
        return [f"{time}{like.zone}" if like.zone else time for time in times.tolist()]
    if like.is_clock:
        parts = (divmod(round(time, 6), 60) for time in times.tolist())
        texts = (f"{m // 60:02.0f}:{m % 60:02.0f}:{s:09.6f}" for m, s in parts)
        return [text.rstrip("0").rstrip(".") for text in texts]
    digits = 14 - int(np.log10(abs(times).max() or 1))
    rounded = (round(time, digits) for time in times.tolist())
    return [int(time) if time % 1 == 0 else time for time in rounded]
