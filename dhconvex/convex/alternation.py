"""Alternating a formulation's blocks.

One block proposes a Q within a trust region, and the (J, R) block is solved exactly for that Q.
The pair is kept if it is accepted and lowers the objective. Otherwise the trust region shrinks.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..engine.protocol import Iterate, Iterates
from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, norm
from ..problem import Candidate
from . import backend
from .acceptance import Accepted, from_init
from .first_point import first_point
from .fitting import LARGEST_RADIUS, RADIUS_RATIO, SLACKS, SMALLEST_RADIUS, Fitter
from .members import is_shared

# The radius grows after a step that gains this share of what was predicted.
_GOOD_SHARE = 0.5
# A predicted gain below this fraction of the objective is the solver's noise.
_LEAST_GAIN = 1e-8
# A start is a local minimum if the predicted gain per unit of radius is below this fraction of the
# objective, or if the gain is below the second fraction of A's entries, as at a perfect fit.
_FLAT, _NO_GAIN = 1e-2, 1e-6
_CORRECTIONS = 3


class _Proposal(NamedTuple):
    X: Matrix
    T: Matrix
    objective: float


class Alternation(Fitter):
    """One run of a formulation."""

    def iterates(self) -> Iterates:
        point = None if self.setup.start is None else self._given(self.setup.start)
        try:
            try:
                fitted = first_point(self)
                point = point if point and point.objective < fitted.objective else fitted
            except SolveError as error:
                if point is None:
                    raise
                yield self._iterate(point)
                raise SolveError(f"The run could not leave {spelled('init')}. {error}") from None
            # From here on a shorter step is a cheaper cure for a failure than the other solver.
            self.solvers = self.solvers[:1]
            yield self._iterate(point)
            better = self._step(point, LARGEST_RADIUS, is_first=True)
            while better is not None:
                point, radius = better
                yield self._iterate(point)
                better = self._step(point, radius)
        finally:
            # The user's own variables must belong to the answer, not to a rejected trial.
            if point is not None:
                point.restore()

    def _given(self, start: Candidate) -> Accepted | None:
        """`init` as a point. The variables of the Q block take the values that suit it best."""
        held = self.blocks.held
        point = self._as_point(start)
        if held.with_q and start.T is not None:
            held.hold(point.values if point else [])
            first = held.values()
            self.blocks.move_to(self.problem.restricted(start.X), start.T, 0.0)
            pinned = self.blocks.pinned_but_for_with_q()
            if pinned.variables() and backend.solve(pinned, "CLARABEL").has_values:
                held.hold_solution(pinned.variables())
                other = self._as_point(start)
                if other and not (point and point.objective <= other.objective):
                    return other
            held.hold(first)
        return point

    def _as_point(self, start: Candidate) -> Accepted | None:
        point = from_init(self.problem, self.blocks, start)
        if point is None or not is_shared(point.proof, self.blocks.members):
            return None
        return self.with_held(point)._replace(T=self.start_basis(), slack=SLACKS[0])

    def _iterate(self, point: Accepted) -> Iterate:
        point.restore()
        build = partial(Candidate, point.X, point.proof, proven=True)
        return Iterate(norm(self.problem.A - point.X), build, point.objective)

    def _step(
        self, point: Accepted, radius: float, is_first: bool = False
    ) -> tuple[Accepted, float] | None:
        """A better point and the next radius, or None if none was found."""
        self.rescale(point.objective)
        unit, is_flat = self.blocks.unit, False
        noise = _NO_GAIN * (unit if point.X is self.problem.A else min(unit, unit * unit))
        while radius >= SMALLEST_RADIUS and self.setup.time_left() != 0:
            self.troubles.clear()
            self.blocks.held.hold(point.values)
            proposal = self._propose(point.X, point.T, point.slack, radius)
            if proposal is not None:
                predicted = point.objective - proposal.objective
                if not self.troubles:
                    is_flat |= abs(predicted) <= _FLAT * radius * abs(point.objective) + noise
                    if abs(predicted) <= _LEAST_GAIN * abs(point.objective):
                        break
                good = point.objective - _GOOD_SHARE * predicted
                trial = self._realised(proposal, point.slack, radius, good)
                if trial and trial.objective < point.objective:
                    radius *= RADIUS_RATIO if trial.objective <= good else RADIUS_RATIO**-0.5
                    return trial, min(radius, LARGEST_RADIUS)
            self.setup.log.rejected_steps += 1
            radius /= RADIUS_RATIO**2
        if is_flat or self.setup.time_left() == 0:
            return None
        if self.troubles:
            raise SolveError(
                f"The last step failed: {backend.in_words(self.troubles)}. The other solver, "
                f"with this result as {spelled('init')}, may get further."
            )
        if is_first:
            another = f"try another {spelled('init')}"
            advice = another if self.size == 1 else "scale the model nearer to 1"
            self.setup.log.note(
                "No Q near the first gave a lower objective, but the start was not shown to be a "
                f"local minimum. It may help to {advice}."
            )
        return None

    def _propose(self, X: Matrix, T: Matrix, slack: float, radius: float) -> _Proposal | None:
        self.blocks.move_to(X, T, slack, radius)
        if not self.minimise(self.proposer.problem).has_values:
            return None
        objective = np.asarray(self.proposer.objective.value).item()
        return _Proposal(self.proposer.X.value, self.proposed(T), objective)

    def _realised(
        self, proposal: _Proposal, slack: float, radius: float, good: float
    ) -> Accepted | None:
        """The best point that a proposal leads to, stopping at an objective of `good`.

        Under tight constraints few Q admit any X, and the error of linearising misses them. Shorter
        steps from the proposal itself correct that error, as in Newton's method.
        """
        best = self.fit(proposal.T, slack)
        for _ in range(_CORRECTIONS):
            if best and best.objective <= good:
                break
            radius /= RADIUS_RATIO**2
            corrected = self._propose(proposal.X, proposal.T, slack, radius)
            if corrected is None:
                break
            proposal = corrected
            if trial := self.fit(proposal.T, slack):
                best = trial if best is None or trial.objective < best.objective else best
        return best
