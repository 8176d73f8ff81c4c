"""The search for a gain of least norm: modal's rounds, then barrier paths from several starts.

It works on a balanced copy of the plant, and proves each better gain on the caller's own.
"""

import math
from collections.abc import Generator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from ..engine.attempts import run_attempts
from ..engine.protocol import Iterate, Iterates, Method, Setup
from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, norm
from ..objectives.feedback import Feedback
from ..problem import Candidate, Problem
from ..proof.certificate import Certificate
from ..proof.check.closed_loop import closed_loop
from ..proof.finish import Answer
from ..proof.fixed_modes import refuse_fixed_modes
from ..proof.search.lyapunov import find_basis
from ..proof.verdict import Verdict
from ..regions import Region
from . import modal
from .barrier import central_path
from .gain_units import evened, in_own_units, reach_of, regulator
from .incumbent import TIE, Search
from .masked import sampled
from .settings import Settings

# Modal ends on the boundary. These moves inward are tried in turn, as fractions of the gain.
_INWARD = (1e-6, 3e-5, 3e-4, 3e-3, 3e-2)
# Paths to follow once there is an answer, and how many times more while there is none.
_PATHS, _PERSISTENCE = 6, 4


class GainSearch:
    """One run. `K` is the least gain that has been proven so far, or else zero."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.variables, Feedback)
        self._plant, self._region = problem.variables, problem.region
        self.K = np.zeros(self._plant.free.shape, problem.A.dtype)
        self._best: tuple[Matrix, Answer] | None = None
        self._value = math.inf

    @property
    def method(self) -> Method:
        honours = frozenset(
            {"margin", "region", "complex", "free", "weights", "starts", "executor"}
        )
        return Method("auto", self._iterate, honours, rescaled=False, finish=self._finish)

    def _iterate(self, problem: Problem, setup: Setup) -> Iterates:
        refuse_fixed_modes(self._plant, self._region)
        self._own, self._scaled, self._unit = in_own_units(self._plant, self._region)
        step, shown = Iterate(0.0, partial(Candidate, problem.A), feasible=False), None
        yield step
        for _ in self._search(setup, Settings()):
            if self._best is not None and self._best is not shown:
                K, answer = shown = self._best
                step = Iterate(norm(K), partial(Candidate, answer.X))
            yield step

    def _finish(self, problem: Problem, candidate: Candidate) -> Answer:
        if self._best is None:
            raise SolveError(
                f"The search found no gain that provably gives {self._region}. Perhaps there is "
                f"none: try more inputs or outputs, a wider region or more {spelled('starts')}."
            )
        self.K, answer = self._best
        return answer

    def _search(self, setup: Setup, settings: Settings) -> Search:
        problem, zero = self._scaled, np.zeros(self._own.size)
        last = yield from self._modal(zero)
        given = [zero, last]
        reach = reach_of(self._own, problem.region)
        if (riccati := regulator(self._own, problem.region, reach)) is not None:
            self._consider([riccati])
            given.append(riccati)
        yield
        # Where modal fails, it may stop at a gain that is far too small.
        guess = next(filter(None, map(norm, reversed(given))), 1e-3)
        most, steps = settings.barrier_effort(problem.n)
        goal, made = setup.starts or max(len(given), min(_PATHS, most)), 0
        while made < goal * (1 if self._best or setup.starts else _PERSISTENCE):
            length = self._value if self._best else guess * 2 ** min(made / 2, 20)
            batch = range(made, min(made + 2, setup.starts or made + 2))
            even, units = evened(self._own, problem.region, reach, length)
            points = [
                given[k] / units
                if k < len(given)
                else sampled(even, length, settings, setup.seed, k)
                for k in batch
            ]
            paths = [partial(central_path, even, x, length, steps, self._value) for x in points]
            yield from run_attempts(paths, setup, partial(self._consider, units=units))
            yield
            made = batch.stop

    def _modal(self, x: Matrix) -> Generator[None, None, Matrix]:
        """Offer the least of the rounds that are nearly stable. Returns it, or else the last."""
        problem, best = self._scaled, None
        assert modal.METHOD.max_iter is not None
        rounds = modal.rounds(problem, x, problem.matrix(x), modal.METHOD.tol)
        with suppress(np.linalg.LinAlgError, ValueError):
            for x, _, model in islice(rounds, modal.METHOD.max_iter(problem.n)):
                if x.any() and model.is_nearly_met(norm(x)):
                    best = (x, model) if best is None or norm(x) < norm(best[0]) else best
                yield
        if best is not None:
            x, model = best
            if (inward := model.inward(0.01 * norm(x))).any():
                self._consider([x + part * norm(x) / norm(inward) * inward for part in _INWARD])
        return x

    def _consider(self, points: list[Matrix], units: Matrix | float = 1.0) -> None:
        """Keep the first that is better and can be proven."""
        for x in (units * y for y in points):
            if 0 < norm(x) < self._value * (1 - TIE):
                K = self._own.gain(self._unit * x)
                if answer := _proven(self._plant, K, self._region):
                    self._best, self._value = (K, answer), norm(x)
                    return


def _proven(plant: Feedback, K: Matrix, region: Region) -> Answer | None:
    """Users will look at `numpy.linalg.eigvals`, so its eigenvalues must lie inside as well."""
    X, radius = closed_loop(plant.A, plant.B, K, plant.C)
    if not (np.isfinite(X).all() and region.excess(np.linalg.eigvals(X)).max() < 0):
        return None
    T = find_basis(X, region, radius)
    return None if T is None else Answer(X, Certificate(Verdict.STABLE, region, T=T))
