"""What a formulation's two functions are given, and the checks on what they return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from ..errors import InputError, describe


@dataclass(frozen=True, eq=False)
class Symbols:
    """The `v` of a formulation: the array A, and CVXPY expressions with X = (J − R)Q.

    For several members, all but Q are lists.
    """

    A: Any
    X: Any
    J: Any
    R: Any
    Q: cp.Expression


Objective = Callable[[Symbols], Any]
Constraints = Callable[[Symbols], Any]


def _called(function: Callable[[Symbols], Any], v: Symbols, label: str) -> Any:
    """These errors are what a function gives that was written for other arguments."""
    try:
        return function(v)
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"{label} raised {describe(error)}. It gets one argument, v, with v.A, v.X, v.J, v.R "
            "and v.Q."
        ) from error


def checked_objective(function: Objective, v: Symbols) -> cp.Expression:
    objective = _called(function, v, "objective")
    if isinstance(objective, cp.Minimize):
        objective = objective.expr
    if not (isinstance(objective, cp.Expression) and objective.is_scalar() and objective.is_real()):
        raise InputError(
            "objective must return one real CVXPY expression to minimise, "
            "such as cp.sum_squares(v.A - v.X)."
        )
    return objective


def checked_constraints(function: Constraints, v: Symbols) -> list[cp.Constraint]:
    constraints = _called(function, v, "constraints")
    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    if not all(isinstance(constraint, cp.Constraint) for constraint in listed):
        raise InputError("constraints must return a list of CVXPY constraints.")
    return listed


def check_convex(objective: cp.Expression, constraints: list[cp.Constraint], moving: str) -> None:
    """Refuse a model that no solver here takes. `moving` names its variables."""
    faults = [f"Constraint {i}" for i, c in enumerate(constraints, 1) if not c.is_dcp()]
    if not objective.is_convex():
        faults.insert(0, "The objective")
    if faults:
        raise InputError(
            f"{faults[0]} is not convex in {moving} by CVXPY's rules. Use convex atoms of v.X, "
            "such as cp.sum_squares, in place of products. In a product with a variable of your "
            "own, one factor must stand still in each block: declare the variable in with_jr= or "
            "with_q=."
        )
    if cp.Problem(cp.Minimize(objective), constraints).is_mixed_integer():
        raise InputError("A formulation cannot have integer variables: no solver here takes them.")
