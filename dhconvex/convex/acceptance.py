"""Whether a solver's X may become an iterate of a formulation.

It must be proven stable as stored, by the model's own Q, and meet the user's constraints in NumPy.
So the safety margin is part of every step, and no later repair can break a constraint.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ..linalg.basics import Matrix
from ..problem import Candidate, Problem
from ..proof import finish
from ..proof.finish import Answer, answer_for
from . import backend
from .blocks import Blocks

# A constraint holds if it is missed by less than this, relative to the size of its terms.
_TOLERANCE = 1e-7
# Relative to A's entries: changes that are only the solver's noise, and the inward moves for a
# model that allows no slack, such as one with a singular R.
NOISE = 1e-7
_NUDGES = (1e-11, 1e-10, 1e-9, 1e-8)


class Accepted(NamedTuple):
    """An iterate, with the slack that it was solved for and the values of all variables.

    Q = TᴴT. `proof` is the basis that proves X: T, unless X is the user's start.
    """

    X: Matrix
    T: Matrix
    proof: Matrix | None
    objective: float
    slack: float
    values: list[tuple[cp.Variable, Any]]

    def restore(self) -> None:
        for variable, value in self.values:
            variable.save_value(value)


def accept(problem: Problem, blocks: Blocks, T: Matrix, slack: float) -> Accepted | None:
    """The point that the (J, R) block has just found for the basis T, if it passes."""
    found = problem.restricted(blocks.X.value)
    passing = (_checked(problem, blocks, X, T, slack) for X in _versions(problem, found, blocks))
    point = next(filter(None, passing), None)
    # No solver returns A to the last bit, even when it is the answer.
    same = _checked(problem, blocks, problem.A, T, slack)
    return same if same and not (point and point.objective < same.objective) else point


def proven_start(problem: Problem, start: Candidate) -> Answer | None:
    """A start that is only factors, such as init="identity", is on the boundary, and no answer."""
    answer = as_it_is(problem, Candidate(problem.restricted(start.X), start.T))
    is_marginal = answer is not None and answer.certificate.verdict != "stable"
    return None if is_marginal and start.factors is not None else answer


def from_init(problem: Problem, blocks: Blocks, start: Candidate) -> Accepted | None:
    """The user's start itself, if it is proven and meets the constraints with its proof's Q."""
    if (answer := proven_start(problem, start)) is None:
        return None
    X, proof = answer.X, answer.certificate.T
    T = proof if proof is not None and np.can_cast(proof.dtype, X.dtype) else np.eye(problem.n)
    blocks.move_to(X, T, 0.0)
    pinned = blocks.pinned(X)
    own = [variable for variable in pinned.variables() if variable is not blocks.X]
    # After an earlier run the user's variables may already hold the values that belong to X.
    points = [_evaluated(blocks, X, T, 0.0)] if all(v.value is not None for v in own) else []
    # Without them the start has no objective, so max_time does not cut this solve short.
    if own and backend.solve(pinned, "CLARABEL").has_values:
        points.append(_evaluated(blocks, X, T, 0.0))
    point = min(filter(None, points), key=lambda point: point.objective, default=None)
    return point and point._replace(proof=proof)


def as_it_is(problem: Problem, candidate: Candidate) -> Answer | None:
    """The candidate's X with a certificate. It is never moved, which could break a constraint."""
    if candidate.T is not None and (answer := answer_for(problem, candidate.X, candidate.T)):
        return answer
    return finish.as_it_is(problem, candidate.X)


def holds(constraint: cp.Constraint, blocks: Blocks) -> bool:
    """Whether the constraint is met at the variables' present values."""
    return is_met(constraint, blocks.X, blocks.unit)


def is_met(constraint: cp.Constraint, X: cp.Variable, unit: float) -> bool:
    """As `holds`, for any model whose matrix X has entries of size `unit`."""
    has_x = any(variable is X for variable in constraint.variables())
    sizes = [np.abs(term.value).max() for term in constraint.args]
    size = max(*sizes, unit if has_x else min(unit, 1.0))
    if isinstance(constraint, cp.constraints.PSD):
        # CVXPY's own residual does not conjugate.
        H = constraint.args[0].value
        return bool(np.linalg.eigvalsh(H + H.conj().T)[0] / 2 >= -_TOLERANCE * size)
    return bool(np.max(np.abs(constraint.violation())) <= _TOLERANCE * size)


def _versions(problem: Problem, X: Matrix, blocks: Blocks) -> Iterator[Matrix]:
    """X without noise, which keeps a sparse change sparse; X itself; X moved inward."""
    yield np.where(np.abs(X - problem.A) <= NOISE * blocks.unit, problem.A, X)
    yield X
    for nudge in _NUDGES:
        yield problem.restricted(problem.region.contracted(X, 0.0, nudge * blocks.unit))


def _checked(
    problem: Problem, blocks: Blocks, X: Matrix, T: Matrix, slack: float
) -> Accepted | None:
    return None if answer_for(problem, X, T) is None else _evaluated(blocks, X, T, slack)


def _evaluated(blocks: Blocks, X: Matrix, T: Matrix, slack: float) -> Accepted | None:
    """X with its objective, if it meets the user's constraints at the blocks' present Q."""
    blocks.X.save_value(X)
    with np.errstate(all="ignore"):
        objective = float(np.asarray(blocks.jr.objective.value).item())
    if not (np.isfinite(objective) and all(holds(c, blocks) for c in blocks.jr.constraints)):
        return None
    values = [(variable, variable.value) for variable in blocks.jr.problem.variables()]
    return Accepted(X, T, T, objective, slack, values)
