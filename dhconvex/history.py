"""The record of a run: its convergence curve, and why it stopped."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .errors import spelled
from .linalg.basics import Matrix, frozen

# Each recorded step is at least this factor after the last: 2,000 points for a million steps.
_SPACING = 1.005


class StopReason(StrEnum):
    """Why a run ended. Each member equals its lower-case name as a string.

    "converged" means that progress fell below `tol`, "finished" that the method ran to its end,
    and "stalled" that no step improved on the start.

    Example:
        >>> import dhconvex as dh
        >>> dh.nearest_stable([[-1]]).stop_reason == "already_stable"
        True
    """

    ALREADY_STABLE = "already_stable"
    CONVERGED = "converged"
    FINISHED = "finished"
    STALLED = "stalled"
    MAX_ITER = "max_iter"
    MAX_TIME = "max_time"
    CALLBACK = "callback"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


_STOP_WORDS = {
    StopReason.ALREADY_STABLE: "the input needed no change",
    StopReason.CONVERGED: "progress fell below {tol}",
    StopReason.FINISHED: "the method ran to its end",
    StopReason.STALLED: "no step improved on the start",
    StopReason.MAX_ITER: "stopped at {max_iter}; more steps may get nearer",
    StopReason.MAX_TIME: "stopped at {max_time}; more time may get nearer",
    StopReason.CALLBACK: "stopped by the callback",
    StopReason.INTERRUPTED: "interrupted; this is the best answer so far",
    StopReason.FAILED: "the solver failed; this is the best answer before that",
}


def stop_words(reason: StopReason) -> str:
    limits = {name: spelled(name) for name in ("tol", "max_iter", "max_time")}
    return _STOP_WORDS[reason].format_map(limits)


@dataclass(frozen=True, eq=False)
class History:
    """The convergence curve: every step at first, then ever more sparsely, and always the last.

    For "auto" and "graded" it follows the best so far, and ends with the proven answer.

    Attributes:
        iteration: The number of each recorded step.
        seconds: The time taken up to it.
        distance: Its ‖A − X‖.
        objective: What was minimised. By default this is `distance`.
        feasible: False for an iterate that could not be the answer, such as an unstable one.

    Example:
        >>> import dhconvex as dh
        >>> history = dh.nearest_stable(dh.gallery.grcar(4), "fgm", max_iter=3).history
        >>> history.iteration
        array([0, 1, 2, 3])
        >>> print(history.distance[-1] < history.distance[0])
        True
    """

    iteration: Matrix
    seconds: Matrix
    distance: Matrix
    objective: Matrix
    feasible: Matrix


class Recorder:
    """Builds a `History` in bounded space."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, float, float, float, bool]] = []
        self._due = 0.0
        self._last_is_kept = True

    def add(
        self,
        iteration: int,
        seconds: float,
        distance: float,
        objective: float,
        feasible: bool = True,
    ) -> None:
        if not self._last_is_kept:
            self._rows.pop()
        self._rows.append((iteration, seconds, distance, objective, feasible))
        self._last_is_kept = iteration >= self._due
        if self._last_is_kept:
            self._due = iteration * _SPACING

    def history(self, unit: float = 1.0) -> History:
        iteration, seconds, distance, objective, feasible = np.array(self._rows).reshape(-1, 5).T
        columns = iteration.astype(int), seconds, unit * distance, unit * objective, feasible != 0
        return History(*map(frozen, columns))
