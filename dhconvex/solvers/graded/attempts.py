"""One attempt of the search: where it starts, and its descent to a local minimum."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix
from ...problem import Problem
from ..settings import Settings
from . import starts
from .basis import Basis
from .model import GradedPoint, Model


class Situation(NamedTuple):
    """What a start may draw on."""

    problem: Problem
    best: GradedPoint
    rng: np.random.Generator


class Start(NamedTuple):
    """Rows in order of rising q, or a whole point; and the steps to take at each lower κ."""

    make: Callable[[Situation], Matrix | GradedPoint]
    warm_up: Callable[[Settings], int] = lambda settings: 0


STARTS = {
    "steepest": Start(lambda at: starts.steepest(at.problem), lambda s: s.long_warm_up),
    "staircase": Start(lambda at: starts.staircase(at.problem, 1, at.rng)),
    "staircase in two": Start(lambda at: starts.staircase(at.problem, 2, at.rng)),
    "staircase in three": Start(lambda at: starts.staircase(at.problem, 3, at.rng)),
    "Schur, inside first": Start(lambda at: starts.shaken_schur(at.problem, at.rng, True)),
    "Schur, outside first": Start(lambda at: starts.shaken_schur(at.problem, at.rng, False)),
    "random": Start(lambda at: starts.random_rows(at.problem, at.rng), lambda s: s.short_warm_up),
    "reinserted": Start(lambda at: starts.reinserted(at.best.basis.rows_in_order, at.rng)),
    "regraded": Start(lambda at: starts.regraded(at.best, at.rng)),
}


@dataclass(frozen=True)
class Descent:
    """Descents of at most `steps` steps, which are dropped if they stay above `give_up`."""

    model: Model
    settings: Settings
    steps: int
    tol: float
    give_up: float

    def points(self, start: Basis | GradedPoint, warm_up: int) -> Iterator[GradedPoint]:
        """From a start to a minimum at its κ, by way of `warm_up` steps at each lower κ."""
        model, last = self.model, (start if isinstance(start, Basis) else start.basis).kappa
        stages = [(k, warm_up) for k in self.settings.warm_up_kappas if k < last and warm_up]
        stages.append((last, self.steps - sum(length for _, length in stages) // 2))
        point = (
            model.start(start._replace(kappa=stages[0][0])) if isinstance(start, Basis) else start
        )
        yield point
        for number, (kappa, length) in enumerate(stages):
            if number:
                point = point.with_basis(point.basis.at(kappa))
            points: Iterator[GradedPoint] = point.refine(length, self.tol)
            for count, point in enumerate(points):
                yield point
                if count == self.steps // 3 and model.scale * point.relaxed_value > self.give_up:
                    return

    def attempt(
        self, name: str, best: GradedPoint, seed: tuple[int, int]
    ) -> Generator[None, None, GradedPoint]:
        """A picklable descent from the start of this name."""
        start = STARTS[name]
        made = start.make(Situation(self.model.inner, best, np.random.default_rng(seed)))
        first = (
            Basis.evenly_graded(made, best.basis.kappa) if isinstance(made, np.ndarray) else made
        )
        for point in self.points(first, start.warm_up(self.settings)):  # noqa: B007
            yield
        return point
