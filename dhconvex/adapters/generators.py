"""A user's own generator function as a method.

It is called as ``function(A)``, with ``start=(J, R, Q)`` and ``region=`` too if it names them, and
yields either X or (J, R, Q). Its first yield is iteration 0.
"""

import functools
import inspect
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from ..engine.protocol import Iterate, Iterates, Method, Setup
from ..engine.starts import starting_factors
from ..errors import InputError, SolveError
from ..linalg.basics import Matrix, norm, skew, sym
from ..problem import Candidate, Factors, Problem
from ..proof.decide import decide
from .arrays import as_matrix

# A generator may never end. These stop it when the caller has set no limit.
_DEFAULT_STEPS = 10_000
_PATIENCE = 100
# Relative to a matrix's norm: how far rounding may take a factor from its cone, and how far it may
# take a double eigenvalue from the boundary.
_FACTOR_ROUNDING = 1e-10
_EIGENVALUE_ROUNDING = 1e-6


def custom_method(function: Callable[..., Any]) -> Method:
    name = _name_of(function)
    extras = _extra_arguments(function, name)
    honours = {"margin", "complex"} | {{"start": "init"}.get(extra, extra) for extra in extras}
    return Method(
        name,
        functools.partial(_iterate, function, name, extras),
        frozenset(honours),
        lambda n: _DEFAULT_STEPS,
        patience=_PATIENCE,
        rescaled=False,
        scripted=True,
        remedies=(
            ("region", "Give it a parameter named region."),
            ("init", "Give it a parameter named start."),
        ),
    )


def _name_of(function: Any) -> str:
    while isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _extra_arguments(function: Callable[..., Any], name: str) -> list[str]:
    """Which of `start` and `region` the function takes."""
    bound = function.keywords if isinstance(function, functools.partial) else {}
    try:
        signature = inspect.signature(function)
        extras = [x for x in ("start", "region") if x in signature.parameters and x not in bound]
        signature.bind(None, **dict.fromkeys(extras))
    except (TypeError, ValueError):
        raise InputError(
            f"Solver {name} must take A, and may take start and region. "
            "Set its other arguments with functools.partial."
        ) from None
    return extras


def _iterate(
    function: Callable[..., Any], name: str, extras: list[str], problem: Problem, setup: Setup
) -> Iterates:
    arguments: dict[str, Any] = {}
    if "start" in extras:
        arguments["start"] = Factors(*map(np.array, starting_factors(problem, setup)))
    if "region" in extras:
        arguments["region"] = problem.region
    try:
        steps = function(np.array(problem.A), **arguments)
    except AttributeError as error:
        if error.name not in ("A", "X", "J", "R", "Q") or not isinstance(error.obj, np.ndarray):
            raise
        raise InputError(
            "A plain function is taken for a solver, and gets the matrix. For an objective in "
            "CVXPY, pass dhconvex.convex.Formulation(function)."
        ) from error
    if not isinstance(steps, Iterator):
        raise InputError(f"Solver {name} must yield its iterates, not return them.")
    try:
        for step in steps:
            iterate = _as_iterate(problem, _matrices(step, problem.A, name))
            if not iterate.feasible:
                setup.log.note(
                    f"Solver {name} yielded unstable iterates. They are passed over; "
                    "if no iterate is stable, the last is moved inside the region."
                )
            yield iterate
    finally:
        if isinstance(steps, Generator):
            steps.close()


def _matrices(step: Any, A: Matrix, name: str) -> list[Matrix]:
    """Copies of X, or of J, R and Q: the solver may overwrite its own arrays."""
    is_triple = isinstance(step, tuple | list) and len(step) == 3 and not _is_row(step[0])
    matrices = []
    for part in step if is_triple else [step]:
        if isinstance(part, np.ndarray) and part.dtype.kind in "fc" and not np.isfinite(part).all():
            raise SolveError(f"Solver {name} yielded NaN or infinite entries.")
        try:
            matrix = as_matrix(part, "its value")
        except InputError as error:
            raise InputError(f"Solver {name} must yield X or (J, R, Q), but {error}") from None
        if matrix.shape != A.shape:
            m, n = len(matrix), len(A)
            raise InputError(f"Solver {name} yielded a {m} by {m} matrix, but A is {n} by {n}.")
        if np.iscomplexobj(matrix) and not np.iscomplexobj(A):
            raise InputError(
                f"Solver {name} yielded a complex matrix, but A is real. Yield X.real."
            )
        matrices.append(matrix)
    return matrices


def _is_row(value: Any) -> bool:
    return np.iterable(value) and not any(map(np.iterable, value))


def _as_iterate(problem: Problem, matrices: list[Matrix]) -> Iterate:
    """Only a stable iterate can become the best one. Valid factors vouch for their product."""
    factors = Factors(*matrices) if len(matrices) == 3 else None
    with np.errstate(all="ignore"):
        X = matrices[0] if factors is None else factors.X
    if not np.isfinite(X).all():
        raise SolveError("The product (J - R) Q of the solver's factors overflowed.")
    region = problem.region
    if factors and region.is_half_plane and region.interval[1] == 0 and _are_valid(factors):
        return Iterate(problem.value(X), lambda: Candidate(X, factors=factors))
    is_inside = region.excess(np.linalg.eigvals(X)).max() <= _EIGENVALUE_ROUNDING * norm(X)
    is_inside = is_inside or decide(X, region) is not None
    as_it_is = Candidate(X, proven=True)
    return Iterate(problem.value(X), lambda: as_it_is, feasible=bool(is_inside))


def _are_valid(factors: Factors) -> bool:
    J, R, Q = factors
    d, q = _FACTOR_ROUNDING * norm(factors.D), _FACTOR_ROUNDING * norm(Q)
    return norm(sym(J)) <= d and _is_semidefinite(R, d) and _is_semidefinite(Q, q)


def _is_semidefinite(H: Matrix, tolerance: float) -> bool:
    return bool(norm(skew(H)) <= tolerance and np.linalg.eigvalsh(H)[0] >= -tolerance)
