"""The options of `nearest_stable`, checked and turned into a problem."""

from typing import Any

import numpy as np

from .errors import InputError
from .inputs import as_matrix, as_number
from .linalg.basics import Matrix, frozen
from .problem import Candidate, Problem
from .result import Result
from .solvers.starts import NAMED_STARTS
from .systems import matrix_and_region, state_matrix


def read_problem(
    model: Any, region: Any, margin: Any, max_growth: Any, free: Any, weights: Any
) -> Problem:
    A, region = matrix_and_region(model, region, margin)
    if max_growth is not None:
        max_growth = as_number(max_growth, "max_growth", least=1)
    if free is not None:
        free = matrix_like(A, free, "free")
        if not np.isin(free, (0, 1)).all():
            raise InputError("free must hold only True and False, or 1 and 0.")
        free = None if free.all() else frozen(free != 0)
    if weights is not None:
        weights = matrix_like(A, weights, "weights")
        if np.iscomplexobj(weights) or not (weights > 0).all():
            raise InputError("weights must be positive. To fix an entry, use free instead.")
    return Problem(A, region, max_growth, free, weights)


def read_init(init: Any, A: Matrix) -> str | Candidate:
    if isinstance(init, str):
        if init not in NAMED_STARTS:
            raise InputError(
                f"Unknown init {init!r}. Choose one of {', '.join(NAMED_STARTS)}, "
                "or pass a stable matrix or an earlier result."
            )
        return init
    start = init._as_start() if isinstance(init, Result) else Candidate(state_matrix(init, "init"))
    matrix_like(A, start.X, "init")
    return start


def options_in_use(problem: Problem, **others: Any) -> list[str]:
    """The names, as in `Method.honours`, of everything that departs from the plain problem."""
    region = problem.region
    used = {
        "complex": np.iscomplexobj(problem.A) or None,
        "region": not region.is_half_plane or None,
        "margin": (region.is_half_plane and region.interval[1] != 0) or None,
        "max_growth": problem.max_growth,
        "free": problem.free,
        "weights": problem.weights,
    }
    return [name for name, value in (used | others).items() if value is not None]


def matrix_like(A: Matrix, value: Any, name: str) -> Matrix:
    """`value` as a matrix of A's size, which is real if A is."""
    other = as_matrix(value, name)
    if other.shape != A.shape:
        raise InputError(
            f"{name} is {len(other)} by {len(other)}, but the matrix is {len(A)} by {len(A)}."
        )
    if np.iscomplexobj(other) and not np.iscomplexobj(A):
        raise InputError(f"{name} is complex, but the matrix is real.")
    return other
