"""The search over starts and over κ."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np
import scipy.linalg

from ...engine.attempts import run_attempts
from ...engine.protocol import Setup
from ...linalg.basics import EPS, adjoint
from ...problem import Candidate
from ..incumbent import TIE, Incumbent, Search
from ..settings import Settings
from .attempts import Descent
from .basis import Basis
from .model import GradedPoint, Model, refined_at
from .starts import Start, steepest
from .taming import tame

DEFAULT_TOL = 1e-5
# Room in max_growth for the rounding in T and in the bound on its condition.
_GROWTH_SLACK = 1e-5


class GradedSearch:
    """Keeps the best point found at the working κ, and tells the incumbent about it."""

    def __init__(
        self, incumbent: Incumbent, setup: Setup, settings: Settings, kappa: float | None = None
    ) -> None:
        problem = incumbent.problem
        self.incumbent, self.setup, self.settings = incumbent, setup, settings
        self.model = Model.of(problem)
        self._columns = self.model.rough_columns(settings)
        self.effort = settings.effort(problem.n, self.model.has_closed_form, self._columns > 0)
        self.tol = setup.tol or DEFAULT_TOL
        self.best: GradedPoint | None = None
        self._ends: list[float] = []
        self._made = 0
        growth = min(problem.max_growth or math.inf, math.sqrt(settings.largest_kappa))
        self._top = max(growth * (1 - _GROWTH_SLACK), 1.0) ** 2
        affordable = 0.01 * min(incumbent.value / self.model.scale, 1e3) / EPS
        self.kappa = kappa or min(
            max(affordable**2 / problem.n, 1e8), settings.working_kappa, self._top
        )

    def begin(self) -> Search:
        """The first attempt, from the caller's start or the cold one, reported step by step."""
        if self.setup.start is not None:
            yield from self.resume(self.setup.start)
        else:
            basis = Basis.evenly_graded(steepest(self.model.inner), self.kappa)
            yield from self._follow(Start(basis, is_cold=True), self._give_up)
        self._made = 1

    def resume(self, candidate: Candidate) -> Search:
        """An attempt from another method's answer."""
        if candidate.T is not None and np.linalg.cond(candidate.T) > 1.001:
            basis = Basis.of(candidate.T / self.model.states, self.kappa)
        else:
            rows = adjoint(scipy.linalg.schur(self.model.to_inner(candidate.X))[1])
            basis = Basis.evenly_graded(rows, self.kappa)
        yield from self._follow(Start(basis), self.settings.hopeless_resumed * self.incumbent.value)

    def explore(self) -> Search:
        """Further starts, and hops from the best. By default, stop once they agree."""
        goal = (
            self._made + max(self.effort.attempts - 1, not self.setup.tol)
            if self.setup.starts is None
            else self.setup.starts
        )
        seed = self.setup.seed
        while self._made < goal:
            assert self.best is not None, "begin comes first"
            settings, descent = self.settings, self._descent(self._give_up)
            end = min(max(self._made + settings.batch, 1 + len(settings.opening)), goal)
            attempts = [
                partial(descent.attempt, settings.start_for(k), self.best, (seed, k))
                for k in range(self._made, end)
            ]
            self._made = end
            yield from run_attempts(attempts, self.setup, self._receive)
            if self.setup.starts is None and self.is_easy():
                return

    def complete(self) -> Search:
        """Explore and settle: once, or with tol=0 again and again until the loop stops it."""
        yield from self.explore()
        yield from self.settle()
        while not self.setup.tol and self.setup.starts is None:
            best = self.best
            yield from self.explore()
            if self.best is not best:
                yield from self.settle()

    def candidate(self) -> Candidate:
        assert self.best is not None
        return self.model.candidate(self.best)

    def confirms(self, value: float) -> bool:
        """Whether the first attempt ended far beyond `value`, and the others there too or at it."""
        if self.incumbent.problem.max_peak is not None:
            # At a small κ the first attempt may reach the same minimum, which confirms it too.
            return min(self._ends) > (1 - TIE) * value
        (first, *others), far = self._ends, self.settings.hopeless * value
        return first > far and all(end > far or abs(end - value) < TIE * value for end in others)

    def polish(self) -> Search:
        if self.best is not None and self.model.value(self.best) < self._give_up:
            point = self.best
            for point in self.best.refine(self.effort.polish, self.tol / 10):
                self._offer(point)
                yield
            self.best = min(self.best, point, key=self.model.value)

    def loosen(self, kappa: float) -> Search:
        """Descend at a lower κ, where modes can change places, and come back. Keep the nearer."""
        if (point := self.best) is not None:
            for stage in kappa, self.kappa:
                point = yield from refined_at(point, stage, self.effort.polish, self.tol / 10)
            self._receive(point)

    def settle(self) -> Search:
        """Prove the best point. Raise κ while that pays, or else lower it while that is free."""
        yield from self.polish()
        if self.best is None or self.model.value(self.best) > self._give_up:
            return
        if self.incumbent.problem.max_peak is not None:
            yield from tame(self.incumbent, self.model, self.best, self.effort.rung, self.tol / 10)
            return
        raw, middle = self.model.value(self.best), self.incumbent.consider(self.candidate())
        is_large = self.model.outer.n >= self.settings.one_kappa_from
        if is_large and middle <= self.settings.near_enough * raw:
            return
        higher = _rungs(self.kappa, lambda kappa: min(100 * kappa, self._top))
        if not (yield from self._climb(higher, middle, 1 - TIE)):
            lower = _rungs(
                self.kappa, lambda kappa: max(kappa / 1e4, math.sqrt(kappa)) if kappa > 10 else 1.0
            )
            yield from self._climb(lower, middle, 1 + TIE)

    def _climb(
        self, rungs: Iterator[float], value: float, ratio: float
    ) -> Generator[None, None, bool]:
        """Go from rung to rung while each proven value is below `ratio` times the least so far."""
        assert self.best is not None
        point, moved = self.best, False
        for kappa in rungs:
            point = yield from refined_at(point, kappa, self.effort.rung, self.tol / 10)
            raw = self.model.value(point)
            if raw > ratio * min(value, self.incumbent.proven_value):
                # Lower κ cannot come nearer than this. Higher κ has had its chance.
                break
            proven = self.incumbent.consider(self.model.candidate(point))
            if ratio < 1 and not proven < ratio * value:
                break
            value, moved = min(value, proven), True
        return moved

    @property
    def _give_up(self) -> float:
        return self.settings.hopeless * self.incumbent.value

    def _descent(self, give_up: float) -> Descent:
        return Descent(
            self.model, self.settings, self.effort.steps, self.tol, give_up, self._columns
        )

    def _follow(self, start: Start, give_up: float) -> Search:
        point = None
        for point in self._descent(give_up).points(start):
            self._offer(point)
            yield
        assert point is not None
        self._receive(point)

    def _offer(self, point: GradedPoint) -> None:
        # Under a mask, only the proof tells whether a point is feasible.
        if not self.model.outer.variables.is_restricted:
            self.incumbent.offer(self.model.value(point), partial(self.model.candidate, point))

    def _receive(self, point: GradedPoint) -> None:
        self._offer(point)
        self._ends.append(self.model.value(point))
        if self.best is None or point.distance < self.best.distance:
            self.best = point

    def is_easy(self) -> bool:
        """Whether most attempts ended at the best minimum, or all far beyond another method's."""
        least = min(self._ends)
        settings, is_closed = self.settings, self.model.has_closed_form
        same = settings.same_minimum if is_closed else settings.same_penalised_minimum
        agreeing = sum(end <= least * (1 + same) for end in self._ends)
        return agreeing >= settings.agreeing_share * len(self._ends) or least > self._give_up


def _rungs(kappa: float, following: Callable[[float], float]) -> Iterator[float]:
    while (after := following(kappa)) != kappa:
        yield (kappa := after)
