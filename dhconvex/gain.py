"""The least feedback gain that makes a plant stable."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from .adapters.plants import read_plant
from .adapters.systems import matrix_and_region
from .controls import read_controls
from .history import History, StopReason
from .linalg.basics import Matrix, frozen, norm
from .problem import Problem
from .proof.certificate import Certificate
from .proof.verdict import Verdict
from .regions import Region
from .result import Result, Step
from .solvers.feedback import GainSearch
from .solving import solve
from .summary import Summarised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARGINAL = "The plant is marginal as it is, so the gain is 0. Give a margin to make it decay."
_CAUTION = "Transients may grow that many times. Simulate the loop before you rely on it."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gain(Summarised):
    """A feedback u = −Ky, with the proof that it stabilises the plant.

    Attributes:
        K: The gain, read-only. Rounding it to fewer digits may make the loop unstable.
        norm: ‖K‖ in the Frobenius norm.
        X: The closed loop A − BKC.
        certificate: The proof for X, for the exact A − BKC, and for any way of computing that
            in double precision.
        region: Where the eigenvalues lie, with the margin taken off.
        history: The convergence curve. Its `distance` is the least norm so far.
        iterations: Steps taken.
        seconds: Time taken, with the proof.
        stop_reason: Why the run ended.
        notes: Anything unusual that happened, in sentences.

    Example:
        >>> import dhconvex as dh
        >>> dh.stabilizing_gain([[-1.0]], [[1.0]]).K
        array([[0.]])
    """

    K: Matrix
    norm: float
    X: Matrix
    certificate: Certificate
    region: Region
    history: History
    iterations: int
    seconds: float
    stop_reason: StopReason
    notes: tuple[str, ...]
    _run: Result

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Open- and closed-loop eigenvalues, beside the convergence curve. Saved to any `path`."""
        from .plots import plot_result

        run = self._run
        return plot_result(run.A, self.X, self.region, self.history, run.method, path, self.norm)

    def _rows(self) -> list[tuple[str, str]]:
        run = dict(self._run._rows())
        name, before, after = self._run._reach
        return [
            ("gain", f"{len(self.K)} by {self.K.shape[1]}, of norm {self.norm:.6g}"),
            ("closed loop", f"{self.certificate.verdict}, proven however A - BKC is rounded"),
            ("region", str(self.region)),
            (name, f"{before:.9g} open loop, {after:.9g} closed"),
            ("growth bound", run["growth bound"]),
            ("method", run["method"]),
            *([("caution", _CAUTION)] if "caution" in run else []),
            *(("note", note) for note in self.notes),
        ]


def stabilizing_gain(
    A: Any,
    B: Any = None,
    C: Any = None,
    region: Region | None = None,
    margin: float = 0.0,
    free: Any = None,
    *,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callable[[Step], Any] | None = None,
    progress: bool | None = None,
) -> Gain:
    """Find a small gain K that makes A − BKC stable, and prove that it does.

    The gain is a local minimum of the Frobenius norm, so it leaves eigenvalues just inside the
    region: ask for the decay that you need. A stable or marginal plant gets K = 0. Ctrl-C returns
    the best gain so far.

    Args:
        A: A square array-like, or a state-space system, which also gives B and C.
        B: The input matrix. A vector is one input.
        C: The output matrix. By default a system's own, or else I, for state feedback.
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for a discrete-time system.
        margin: How far inside the region's boundary the eigenvalues must lie.
        free: A Boolean matrix of K's shape. K is exactly 0 where it is False.
        starts: How many starting points to try. More may find a smaller gain.
        seed: Seeds the random starts.
        executor: A `concurrent.futures` executor for the starts. It does not change the answer.
        max_iter: The most steps to take.
        max_time: Seconds after which no further step begins.
        callback: Called with each `Step`, whose `distance` is the least norm so far, or 0 before
            there is one. Returning True stops the run.
        progress: Whether to show a bar. By default, on long work in a terminal or notebook.

    Raises:
        InputError: A matrix or an option cannot be used.
        SolveError: No gain can move an unstable mode, which the message names; or none was found.

    Example:
        >>> import dhconvex as dh
        >>> gain = dh.stabilizing_gain([[0, 1], [2, -1]], [0, 1], C=[1, 0])
        >>> print(f"{gain.norm:.3f}", gain.certificate.verify(gain.X))
        2.000 True
    """
    given, started = dict(locals()), time.perf_counter()
    matrix, region = matrix_and_region(A, region, margin)
    problem = Problem(read_plant(A, matrix, B, C, free), region)
    search = GainSearch(problem)
    run = solve(problem, search.method, read_controls(problem, search.method, started, given))
    assert run.certificate is not None
    is_marginal = run.certificate.verdict is Verdict.MARGINAL
    shared = ("X", "certificate", "region", "history", "iterations", "seconds", "stop_reason")
    return Gain(
        K=frozen(search.K),
        norm=norm(search.K),
        notes=(*run.notes, _MARGINAL) if is_marginal else run.notes,
        _run=run,
        **{name: getattr(run, name) for name in shared},
    )
