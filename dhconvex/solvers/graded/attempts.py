"""One attempt of the search: where it starts, and its descent to a local minimum."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ...engine.lbfgs import last_of
from ..settings import Settings
from .basis import Basis
from .closed_form import ClosedForm
from .model import GradedPoint, Model
from .starts import STARTS, Start


@dataclass(frozen=True)
class Descent:
    """Descents of at most `steps` steps, which are dropped if they stay above `give_up`.

    With `rough_columns`, they begin in single precision, with that many columns in L.
    """

    model: Model
    settings: Settings
    steps: int
    tol: float
    give_up: float
    rough_columns: int = 0

    def points(self, start: Start) -> Iterator[GradedPoint]:
        """From a start to a minimum at its κ, by way of some lower κ if it is cold."""
        model, (at, is_cold) = self.model, start
        last, warm_up = (at if isinstance(at, Basis) else at.basis).kappa, self.settings.warm_up
        stages = [(k, warm_up) for k in self.settings.warm_up_kappas if k < last and is_cold]
        stages.append((last, self.steps - sum(length for _, length in stages) // 2))
        point = model.start(at._replace(kappa=stages[0][0])) if isinstance(at, Basis) else at
        if self.rough_columns and isinstance(point, ClosedForm):
            point = point.rough(self.rough_columns)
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
        start = STARTS[name](self.model.inner, best, np.random.default_rng(seed))
        return (yield from last_of(best, self.points(start)))
