"""The nearest passive model."""

import time
from typing import Any

import numpy as np

from .adapters.ports import check_range, like, own_frequencies, read_frequencies, read_model
from .adapters.scalars import as_count, as_seconds
from .engine.loop import Limits, ProgressBar, Run, drive
from .engine.protocol import Log
from .errors import bad_option, spelled
from .linalg.basics import frozen
from .linalg.threads import blas_threads
from .passivity import certify_passive
from .results.passive_repair import PassiveRepair
from .solvers.passive.entries import EntrySearch
from .solvers.passive.response import ResponseSearch, usual_frequencies

METRICS = ("response", "entries")


def nearest_passive(
    system: Any,
    kind: str | None = None,
    frequencies: Any = None,
    metric: str = "response",
    *,
    dt: float | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    progress: bool | None = None,
) -> PassiveRepair:
    """Find a passive model near the given one, and prove that it is passive, with no tolerance.

    A passive model comes back unchanged. Ctrl-C returns the best model so far, with its proof.

    Args:
        system: (A, B, C, D), (A, B, C, D, dt), a state-space system, or scikit-rf's
            VectorFitting. It must be real.
        kind: "impedance" for H + Hᴴ ⪰ 0 (positive real; admittances too), or "scattering" for
            ‖H‖₂ ≤ 1 (bounded real). There is no default.
        frequencies: Where to keep the response close, in rad/s: usually those of the data. By
            default they are a VectorFitting's own, or span the poles. The answer is passive at all
            frequencies.
        metric: "response" changes C and D, and so keeps the poles, once any unstable ones are
            mirrored. "entries" changes all four matrices, and finds a local minimum.
        dt: The time step of a discrete-time model that does not carry one.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins. The time to prove the answer is not
            counted. Giving it lifts the default limit on steps.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.

    Raises:
        InputError: The model or an option cannot be used.
        SolveError: No nearby model could be proven passive.

    Example:
        >>> import dhconvex as dh
        >>> repair = dh.nearest_passive((-1, 1, 1, -0.2), "impedance", frequencies=[0, 1, 2])
        >>> repair.certificate.verify(repair.system), repair.distance < 1.01 * repair.lower_bound
        (True, True)
    """
    started, model, log = time.perf_counter(), read_model(system, kind, dt), Log()
    if not (isinstance(metric, str) and metric in METRICS):
        raise bad_option("metric", f'must be "response" or "entries", not {metric!r}.')
    own = own_frequencies(system, metric)
    if (frequencies := own if frequencies is None else frequencies) is not None:
        if metric == "entries":
            raise bad_option("frequencies", f"do not apply to {spelled('metric', metric)}.")
        frequencies = read_frequencies(frequencies, model)
    deadline = started + as_seconds(max_time)
    max_iter = None if max_iter is None else as_count(max_iter, "max_iter")
    report = certify_passive((*model.parts, model.dt), kind)
    if not report.passive:
        check_range(model)
    with blas_threads(model.n), np.errstate(all="ignore"):
        if frequencies is None and metric == "response":
            frequencies = frozen(usual_frequencies(model))
        if report.passive and report.certificate:
            answer, certificate, distance, bound = model, report.certificate, 0.0, 0.0
            run = Run.unneeded(model.stacked, started)
        else:
            if report.passive is None:
                log.note(f"The given model may be passive already. {report.reason}")
            search: EntrySearch | ResponseSearch
            if frequencies is None:
                search = EntrySearch(model)
            else:
                search = ResponseSearch(model, frequencies, log)
            if max_iter is None and deadline == np.inf:
                max_iter = search.max_iter
            bar = ProgressBar(progress, "passivate", None, 1.0)
            run = drive(search.iterates(), Limits(started, deadline, max_iter), log, bar)
            answer, certificate = search.finish(run.last.build())
            distance = search.distance(answer)
            bound = min(search.lower_bound(), distance)
    return PassiveRepair(
        system=like(system, answer),
        distance=distance,
        lower_bound=bound,
        certificate=certificate,
        metric=metric,
        frequencies=frequencies,
        violations=report.violations,
        history=run.recorder.history(),
        iterations=run.iterations,
        seconds=time.perf_counter() - started,
        stop_reason=run.stop_reason,
        notes=tuple(log.notes),
        _before=model,
        _after=answer,
    )
