"""The one loop that drives every solver: limits, history, callback, progress bar and Ctrl-C."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import SolveError
from ..history import Recorder, StopReason
from ..linalg.basics import Matrix
from ..problem import Candidate
from .protocol import Iterate, Iterates, Log

# Short runs show no bar, and pay nothing for one.
_BAR_DELAY = 1.0
_BAR_INTERVAL = 0.1

Watch = Callable[[int, float, Iterate], Any] | None


@dataclass(frozen=True)
class Limits:
    """When to stop. Times are readings of `time.perf_counter`."""

    started: float
    deadline: float = math.inf
    max_iter: int | None = None
    tol: float = 0.0
    patience: int | None = None


@dataclass
class Run:
    """What the loop has seen: the nearest feasible iterate, and the solver's latest fallback."""

    last: Iterate
    best: Iterate | None = None
    proven: Iterate | None = None
    iterations: int = 0
    stop_reason: StopReason = StopReason.FINISHED
    recorder: Recorder = field(default_factory=Recorder)

    @classmethod
    def unneeded(cls, A: Matrix, started: float) -> "Run":
        """The run for an input that is its own answer."""
        run = cls(Iterate(0.0, lambda: Candidate(A)), stop_reason=StopReason.ALREADY_STABLE)
        run.recorder.add(0, time.perf_counter() - started, 0.0, 0.0)
        return run

    @property
    def finalists(self) -> list[Iterate]:
        """The best iterate first. A solver that proves as it goes has proven it, unless cut off."""
        best = self.best or self.last
        if self.proven is None:
            return [best]
        is_settled = self.stop_reason is StopReason.FINISHED or self.proven.value <= best.value
        return [self.proven] if is_settled else [best, self.proven]


def drive(
    iterates: Iterates, limits: Limits, log: Log, bar: "ProgressBar", watch: Watch = None
) -> Run:
    """Run a solver until it ends, a limit is met, `watch` returns True, or the user interrupts."""
    first = next(iterates, None)
    if first is None:
        raise SolveError("The solver ended without yielding an iterate.")
    run = Run(first)
    try:
        run.stop_reason = _follow(run, iterates, limits, bar, watch)
    except KeyboardInterrupt:
        run.stop_reason = StopReason.INTERRUPTED
    except SolveError as error:
        run.stop_reason = StopReason.FAILED
        log.note(str(error))
    finally:
        iterates.close()
        bar.close()
    return run


def _follow(
    run: Run, iterates: Iterates, limits: Limits, bar: "ProgressBar", watch: Watch
) -> StopReason:
    step: Iterate | None = run.last
    patience = limits.patience if limits.tol else None
    iteration, best, checkpoint = 0, math.inf, math.inf
    while step is not None:
        now, value = time.perf_counter(), step.value
        run.last, run.iterations = step, iteration
        if step.feasible and value <= best:
            run.best, best = step, value
        if step.fallback is not None:
            run.proven = step.fallback
        run.recorder.add(iteration, now - limits.started, step.distance, value, step.feasible)
        if now >= bar.due:
            bar.show(iteration, step.distance)
        if watch is not None and watch(iteration, now - limits.started, step):
            return StopReason.CALLBACK
        if iteration == limits.max_iter:
            return StopReason.MAX_ITER
        if now >= limits.deadline:
            return StopReason.MAX_TIME
        if patience and iteration % patience == 0:
            if abs(checkpoint - value) <= limits.tol * abs(value):
                return StopReason.CONVERGED
            checkpoint = value
        step = next(iterates, None)
        iteration += 1
    return StopReason.MAX_TIME if time.perf_counter() >= limits.deadline else StopReason.FINISHED


class ProgressBar:
    """A bar on standard error. With `wanted` None it appears on long work that someone can see."""

    def __init__(self, wanted: bool | None, label: str, total: int | None, unit: float) -> None:
        self._label, self._total, self._unit = label, total, unit
        self._bar: Any = None
        if wanted is None and _is_watched():
            self.due = time.perf_counter() + _BAR_DELAY
        else:
            self.due = 0.0 if wanted else math.inf

    def show(self, iteration: int, distance: float) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._label, total=self._total, initial=iteration, unit=" steps", leave=False
            )
        self._bar.set_postfix_str(f"distance {self._unit * distance:.6g}", refresh=False)
        self._bar.update(iteration - self._bar.n)
        self.due = time.perf_counter() + _BAR_INTERVAL

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
