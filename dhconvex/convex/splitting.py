"""One run of a formulation in X alone: the splitting's stages, as iterates.

The semidefinite alternation runs as well where it costs little, since it may find another minimum,
and where the splitting struggles to find any.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice, zip_longest

import numpy as np

from ..engine.protocol import Iterate, Iterates, Setup
from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, norm
from ..problem import Candidate, Problem
from .acceptance import Accepted, proven_start
from .backend import Status, Trouble
from .direct import Direct

# The stable side, which yields after each stage and offers its points to the model.
Search = Callable[[Problem, Setup, Direct, Matrix], Iterator[None]]

SPLITTING, ALTERNATION = "splitting", "SDP alternation"
PATIENCE = 3
# Up to this size the alternation takes a few seconds.
_BOTH_UP_TO = 10
# Under constraints the splitting is slow to find any answer. Up to this size the alternation's
# first point comes sooner, and insures a run that has a time limit.
_INSURED_UP_TO = 20
# If this many stages find nothing, the constraints are too tight for the splitting to end well.
_EASY_STAGES = 2
# A penalty, relative to the cost's slope, that only breaks ties.
_FAINT = 1e-6


class Splitting:
    """`alternation` gives that method's iterates, if its cones fit in memory."""

    def __init__(
        self,
        problem: Problem,
        setup: Setup,
        model: Direct,
        search: Search,
        alternation: Callable[[], Iterates] | None,
    ) -> None:
        self.problem, self.setup, self.model = problem, setup, model
        self._search, self._alternation = search, alternation
        self._from_alternation: Accepted | None = None
        self._failure: SolveError | None = None
        self._cleanup = ExitStack()

    def iterates(self) -> Iterates:
        """After the splitting's stages a step is a gain of `tol`, so none looks like a stall."""
        model, shown = self.model, list[Accepted]()
        try:
            for count, _ in enumerate(self._stages()):
                best, last = model.best, shown[-1].objective if shown else np.inf
                if best and (count < PATIENCE or self._gains(last, best.objective)):
                    shown.append(best)
                    yield self._iterate(best)
        except KeyboardInterrupt:
            if model.best is not None:
                shown.append(model.best)
                yield self._iterate(model.best)
            raise
        finally:
            # The user's own variables must belong to the answer, not to a later trial.
            self._cleanup.close()
            if shown:
                shown[-1].restore()
        if model.best is None:
            raise self._failure or SolveError(self._cause())
        if not shown or model.best is not shown[-1]:
            yield self._iterate(model.best)

    def _stages(self) -> Iterator[object]:
        model, A, conic = self.model, self.problem.A, self.model.conic
        self._offer_init()
        is_small = self._alternation is not None and self.problem.n <= _BOTH_UP_TO
        x = model.nearest(A, 0.0)
        status, penalty = conic.status, model.slope / model.unit
        if status is Status.INFEASIBLE:
            return
        if status is Status.UNBOUNDED and is_small:
            yield from self._rounds()
            return
        if x is not None and model.offer(x) and status is Status.SOLVED:
            # No stable matrix can do better than the best of all. Of several, take the nearest.
            if (nearer := model.nearest(A, _FAINT * penalty)) is not None:
                model.offer(nearer)
            model.offer(x, X=A)
            # The start and one step, unless A is the answer.
            yield from [None] * (1 if model.best and np.array_equal(model.best.X, A) else 2)
            return
        if status is Status.UNBOUNDED:
            self.setup.log.note(
                "The objective seems to have no lower bound on the matrices that meet the "
                "constraints, so it may have none on the stable ones either."
            )
        x = model.nearest(A, penalty if x is None else _FAINT * penalty)
        stages = iter(()) if x is None else self._search(self.problem, self.setup, model, x)
        rounds = self._rounds()
        if is_small:
            yield from zip_longest(rounds, stages)
            return
        is_restricted = model.constraints or self.problem.variables.is_restricted
        if is_restricted and self.setup.time_left() and self.problem.n <= _INSURED_UP_TO:
            next(rounds, None)
        yield from islice(stages, _EASY_STAGES)
        is_hard = model.best is self._from_alternation
        yield from stages
        yield from rounds if is_hard else ()

    def _rounds(self) -> Iterator[None]:
        """The alternation, until it would have stopped by itself."""
        if self._alternation is None:
            return
        checkpoint, variables = np.inf, self.model.model.variables()
        try:
            for count, step in enumerate(self._cleanup.enter_context(closing(self._alternation()))):
                values = [(variable, variable.value) for variable in variables]
                found = step.build()
                point = Accepted(found.X, np.eye(len(found.X)), found.T, step.value, 0.0, values)
                if self.model.best is None or point.objective < self.model.best.objective:
                    self.model.best = self._from_alternation = point
                yield
                if count == self.setup.max_iter:
                    return
                if count % PATIENCE == 0:
                    if self.setup.tol and not self._gains(checkpoint, step.value):
                        return
                    checkpoint = step.value
        except SolveError as error:
            self._failure = error

    def _offer_init(self) -> None:
        """The start itself, with the values that the user's variables hold or else their best."""
        model, start = self.model, self.setup.start
        if start is None or (answer := proven_start(self.problem, start)) is None:
            return
        model.offer_values(answer.X, start.T)
        # Without its variables the start has no objective, so max_time does not cut this short.
        if (x := model.pinned(answer.X)) is not None:
            model.offer(x, start.T, answer.X)

    def _gains(self, before: float, after: float) -> bool:
        return before - after > self.setup.tol * abs(after)

    def _iterate(self, point: Accepted) -> Iterate:
        point.restore()
        if self.model.conic.trouble not in (None, Trouble.TIME):
            self.setup.log.note(f"In a step of the splitting, {self._trouble()}.")
        self.setup.log.algorithm = ALTERNATION if point is self._from_alternation else SPLITTING
        build = partial(Candidate, point.X, point.proof, proven=True)
        return Iterate(norm(self.problem.A - point.X), build, point.objective)

    def _trouble(self) -> str:
        return f"{self.setup.solver} {self.model.conic.trouble}"

    def _cause(self) -> str:
        conic = self.model.conic
        if self.setup.time_left() == 0:
            return f"{spelled('max_time')} ran out before a stable matrix met the constraints."
        if conic.status is Status.INFEASIBLE:
            return (
                "The model is infeasible: a checked dual solution shows that no X meets the "
                "constraints and keeps any fixed entries, stable or not. Loosen them."
            )
        if conic.trouble is not None:
            return f"No stable matrix that meets the constraints was found: {self._trouble()}."
        return (
            f"A local search found no matrix with {self.problem.region} that meets the "
            f"constraints. One may still exist: pass it as {spelled('init')}, or loosen them."
        )
