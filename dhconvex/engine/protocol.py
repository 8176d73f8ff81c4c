"""What the loop and a solver say to each other.

A solver is a generator ``(problem, setup) -> Iterator[Iterate]``. Its first iterate is the start,
iteration 0. It ends when it can do no more; limits, history and Ctrl-C belong to the loop.
"""

import math
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..linalg.basics import Matrix
from ..problem import Candidate, Problem
from ..proof.finish import Answer, move_and_prove


class Iterate(NamedTuple):
    """One step of a solver.

    `build` makes the candidate on demand, possibly many steps later, so it must not read arrays
    that the solver overwrites. `objective` is the value minimised, where that is not the distance.
    `fallback` is an answer that the solver has proven, in case the best iterate's proof is costly.
    """

    distance: float
    build: Callable[[], Candidate]
    objective: float | None = None
    feasible: bool = True
    fallback: "Iterate | None" = None

    @property
    def value(self) -> float:
        return self.distance if self.objective is None else self.objective


Iterates = Generator[Iterate, None, None]


@dataclass
class Log:
    """What a solver tells the user about its run."""

    restarts: int = 0
    rejected_steps: int = 0
    algorithm: str | None = None
    notes: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


@dataclass(frozen=True)
class Setup:
    """The options that reach a solver. `start` is None for the solver's own start."""

    start: Candidate | None = None
    seed: int = 0
    starts: int | None = None
    executor: Executor | None = None
    tol: float = 0.0
    solver: str = "CLARABEL"
    # How many threads the caller allows. BLAS itself is held to one on small matrices.
    cores: int = 1
    deadline: float = math.inf
    log: Log = field(default_factory=Log)
    # For a solver that runs another out of the loop's sight.
    max_iter: int | None = None

    def time_left(self) -> float | None:
        """Seconds for a step that the loop cannot interrupt, such as an SDP; None if unlimited."""
        return None if self.deadline == math.inf else max(self.deadline - time.perf_counter(), 0.0)


@dataclass(frozen=True)
class Style:
    """How to draw a method, and what to call it. The rest are Matplotlib's arguments."""

    name: str
    color: str
    linestyle: Any
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for `Axes.plot`."""
        return {"color": self.color, "linestyle": self.linestyle, "marker": self.marker}


@dataclass(frozen=True)
class Method:
    """A solver, with what it can do and when it stops by default.

    `honours` holds some of "margin" (any half plane Re z < c), "region", "complex", "max_growth",
    "free", "weights", "bounds", "objective", "init", "starts", "executor" and "solver". A method
    with "margin" but not "region" is handed A − cI and the left half plane.

    The loop stops once `patience` steps improve the objective by less than `tol`, relatively.
    With `patience` None the solver applies `Setup.tol` itself.

    A method that `has_own_objective`, or constraints, runs even when A is stable. It may be able
    to `evaluate` that objective at any matrix.
    A `rescaled` method sees A with entries of size about 1, not in the user's units.

    `fallbacks` gives matrices that the answer is no further away than, however the run ends.
    A `scripted` method is a user's generator, which may mean to end after its first iterate.

    `remedies` pairs options that a user's own method does not honour with how to make it do so.
    A method with no `style` is drawn in a spare one, under its name.
    """

    name: str
    iterate: Callable[[Problem, Setup], Iterates]
    honours: frozenset[str]
    max_iter: Callable[[int], int] | None = None
    tol: float = 1e-6
    patience: int | None = None
    has_own_objective: bool = False
    evaluate: Callable[[Matrix], float] | None = None
    rescaled: bool = True
    scripted: bool = False
    finish: Callable[[Problem, Candidate], Answer | None] = move_and_prove
    fallbacks: Callable[[Problem], list[Candidate]] = lambda problem: []
    remedies: tuple[tuple[str, str], ...] = ()
    style: Style | None = None
