"""The command fit."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from ..adapters.tables import Table
from ..errors import InputError, bad_option
from ..fit import fit_stable
from ..io.fits import check_model_path, save_forecast, save_model
from ..io.parts import load_rectangle
from ..io.samples import Choice, Trajectory, listed, load_trajectory
from ..results.fit import Fit
from .forecasting import check_flags, plan_forecast
from .outputs import check_shared_outputs, save_proof_and_plot
from .reading import load_flag, read_region
from .reply import Reply
from .workers import worker_pool

_SAME_NAME = "lags intercept rank horizon ridge margin dt seed max_iter max_time"
# Steps between dates may differ by this factor, as months do.
_CALENDAR_SPREAD = 1.15


def fit(args: Namespace) -> Reply:
    check_shared_outputs(args)
    if args.output is not None:
        check_model_path(args.output)
    check_flags(args)
    options = {name: getattr(args, name) for name in _SAME_NAME.split()}
    options["region"] = read_region(args)
    options["free"] = load_flag(args.free, "--free", partial(load_rectangle, usual="free"))
    choice = Choice(
        *(getattr(args, name) or default for name, default in Choice()._asdict().items())
    )
    runs = [load_trajectory(path, args.variable, choice) for path in (args.file, *args.more)]
    _check_together(runs, args)
    first = runs[0].states
    last = runs[-1].states.arranged(first.width, first.names, f"{first.title} has")
    options["weights"] = _read_weights(args.weights, first)
    plan = None if args.forecast is None else plan_forecast(args, runs[-1])
    with worker_pool(args.jobs) as executor:
        model = fit_stable(
            [run.states for run in runs],
            [run.inputs for run in runs] if args.inputs else None,
            [run.derivatives for run in runs] if args.derivatives else None,
            executor=executor,
            **options,
        )

    names = _names(first, "x")
    input_names = _names(runs[0].inputs, "u") if runs[0].inputs else []
    if plan is not None:
        values = model.simulate(last, plan.inputs, len(plan.times))
        save_forecast(args.forecast, [plan.time_name, *names], plan.times, values)
    if args.output is not None:
        save_model(args.output, _parts(model) | {"names": names, "input_names": input_names})
    save_proof_and_plot(args, model)
    same = ("lags", "dt", "is_continuous", "horizon", "ridge", "iterations", "seconds")
    fields = {
        "verdict": model.certificate.verdict,
        "n": len(model.A),
        "region": str(model.region),
        "growth_bound": model.certificate.growth_bound,
        "samples": sum(len(run.states.values) for run in runs),
        "names": names,
        "input_names": input_names,
        "validation": model.validation and model.validation._asdict(),
        **{name: getattr(model, name) for name in (*same, "stop_reason", "notes")},
    }
    roles = {"states": names, "inputs": input_names, "time": [runs[0].time_name]}
    used = [f"{role} {listed(given)}" for role, given in roles.items() if any(given)]
    return Reply(f"{'samples':<16}{fields['samples']} rows; {'; '.join(used)}\n{model}", fields)


def _check_together(runs: list[Trajectory], args: Namespace) -> None:
    """The files must agree on their columns, and on the step between their dates."""
    first = runs[0].states
    for table in (run.states for run in runs):
        for name in set(table.names or ()) - set(first.names or table.names or ()):
            raise InputError(f"{first.title} has no column {name!r}, which {table.title} has.")
    steps = [
        (np.median(np.diff(times) / np.timedelta64(1, "s")), run.states.title)
        for run in runs
        if (times := run.states.times) is not None and times.dtype.kind == "M" and len(times) > 1
    ]
    if steps and not args.derivatives and 0 < _CALENDAR_SPREAD * min(steps)[0] < max(steps)[0]:
        raise InputError(
            f"The dates lie further apart in {max(steps)[1]} than in {min(steps)[1]}. "
            "Resample them to one step."
        )


def _read_weights(texts: list[str] | None, states: Table) -> Any:
    if texts is None:
        return None
    names, _, numbers = zip(*(text.rpartition("=") for text in texts), strict=True)
    try:
        weights = list(map(float, numbers))
    except ValueError:
        raise bad_option("weights", "takes a number for each state, or NAME=NUMBER.") from None
    if not any(names):
        return weights
    for name in (name for name in names if name not in (states.names or ())):
        raise bad_option("weights", f"has the name {name!r}, which is not that of a state.")
    return dict(zip(names, weights, strict=True))


def _names(table: Table, letter: str) -> list[str]:
    return list(table.names or (f"{letter}{j + 1}" for j in range(table.width)))


def _parts(model: Fit) -> dict[str, Any]:
    """As in python-control and MATLAB, a dt of 0 means continuous time."""
    dt = 0.0 if model.is_continuous else model.dt or 1.0
    parts = {"A": model.A, "B": model.B, "intercept": model.intercept, "dt": dt, "lags": model.lags}
    return parts if model.basis is None else parts | {"basis": model.basis}
