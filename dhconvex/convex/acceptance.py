"""Whether a solver's X may become an iterate of a formulation.

It must be proven stable as stored, by the model's own Q, and meet the user's constraints in NumPy.
So the safety margin is part of every step, and no later repair can break a constraint.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ..linalg.basics import Matrix
from ..linalg.faces import contracted
from ..problem import Problem
from ..proof.finish import answer_for
from .blocks import Blocks

# A constraint holds if it is missed by less than this, relative to the size of its terms.
_TOLERANCE = 1e-7
# Relative to A's entries: changes that are only the solver's noise, and the inward moves for a
# model that allows no slack, such as one with a singular R.
_NOISE = 1e-7
_NUDGES = (1e-11, 1e-10, 1e-9, 1e-8)


class Point(NamedTuple):
    """An iterate, with the slack that it was solved for and the values of all variables."""

    X: Matrix
    T: Matrix
    objective: float
    slack: float
    values: list[tuple[cp.Variable, Any]]

    def restore(self) -> None:
        for variable, value in self.values:
            variable.save_value(value)


def accept(problem: Problem, blocks: Blocks, T: Matrix, slack: float) -> Point | None:
    """The point that the (J, R) block has just found for the basis T, if it passes."""
    found = problem.masked(blocks.X.value)
    passing = (_checked(problem, blocks, X, T, slack) for X in _versions(problem, found, blocks))
    point = next(filter(None, passing), None)
    # No solver returns A to the last bit, even when it is the answer.
    same = _checked(problem, blocks, problem.A, T, slack)
    return same if same and not (point and point.objective < same.objective) else point


def holds(constraint: cp.Constraint, blocks: Blocks) -> bool:
    """Whether the constraint is met at the variables' present values."""
    has_x = any(variable is blocks.X for variable in constraint.variables())
    sizes = [np.abs(term.value).max() for term in constraint.args]
    size = max(*sizes, blocks.unit if has_x else min(blocks.unit, 1.0))
    if isinstance(constraint, cp.constraints.PSD):
        # CVXPY's own residual does not conjugate.
        H = constraint.args[0].value
        return bool(np.linalg.eigvalsh(H + H.conj().T)[0] / 2 >= -_TOLERANCE * size)
    return bool(np.max(np.abs(constraint.violation())) <= _TOLERANCE * size)


def _versions(problem: Problem, X: Matrix, blocks: Blocks) -> Iterator[Matrix]:
    """X without noise, which keeps a sparse change sparse; X itself; X moved inward."""
    yield np.where(np.abs(X - problem.A) <= _NOISE * blocks.unit, problem.A, X)
    yield X
    for nudge in _NUDGES:
        yield problem.masked(contracted(X, problem.region, 0.0, nudge * blocks.unit))


def _checked(problem: Problem, blocks: Blocks, X: Matrix, T: Matrix, slack: float) -> Point | None:
    if answer_for(problem, X, T) is None:
        return None
    blocks.X.save_value(X)
    with np.errstate(all="ignore"):
        objective = float(np.asarray(blocks.jr.objective.value).item())
    if not (np.isfinite(objective) and all(holds(c, blocks) for c in blocks.jr.constraints)):
        return None
    values = [(variable, variable.value) for variable in blocks.jr.problem.variables()]
    return Point(X, T, objective, slack, values)
