"""The options of `nearest_stable`, checked and turned into a problem."""

from typing import Any

import numpy as np

from ..errors import InputError, bad_option, spelled
from ..linalg.basics import Matrix, frozen
from ..linalg.threads import blas_threads
from ..objectives.entries import Entries
from ..problem import Problem
from ..proof.search.mirror import LEAST_LIMIT, automatic_limit
from .arrays import as_mask, as_matrix
from .libraries import recognise
from .scalars import as_number, warn_caller
from .systems import matrix_and_region


def read_problem(
    model: Any,
    region: Any,
    margin: Any,
    max_growth: Any,
    free: Any,
    weights: Any,
    bounds: Any = None,
) -> Problem:
    A, region = matrix_and_region(model, region, margin)
    is_automatic = isinstance(max_growth, str)
    if is_automatic and max_growth != "auto":
        raise bad_option("max_growth", f'must be a number or "auto", not {max_growth!r}.')
    if max_growth is not None:
        max_growth = LEAST_LIMIT if is_automatic else as_number(max_growth, "max_growth", least=1)
        if not region.bounds_growth:
            warn_caller(
                f"{spelled('max_growth')} cannot be honoured: with {region} a response may grow "
                "without bound. It limits only the condition number of the certificate's basis."
            )
    if free is not None:
        free = as_mask(matrix_like(A, free, "free"))
        free = None if free.all() else free
    if (own := recognise(model)) is not None and own.free is not None and not own.free.all():
        free = frozen(own.free if free is None else own.free & free)
    if weights is not None:
        weights = matrix_like(A, weights, "weights")
        if np.iscomplexobj(weights) or not (weights > 0).all():
            advice = f"To fix an entry, use {spelled('free')} instead."
            raise bad_option("weights", f"must be positive. {advice}")
    entries = Entries(A, free, weights)
    entries = entries if bounds is None else _bounded(entries, bounds)
    if is_automatic and region.bounds_growth:
        with blas_threads(len(A)):
            limit = automatic_limit(entries, region)
        return Problem(entries, region, max_growth=limit.peak, max_peak=limit)
    return Problem(entries, region, max_growth=max_growth)


def _bounded(entries: Entries, bounds: Any) -> Entries:
    A = entries.A
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise bad_option("bounds", "must be a pair (lower, upper), such as (0, None).")
    if np.iscomplexobj(A):
        raise bad_option("bounds", "need a real matrix: complex numbers have no order.")
    lower, upper = _bound(A, bounds[0], "lower", -np.inf), _bound(A, bounds[1], "upper", np.inf)
    free = np.ones(A.shape, bool) if entries.free is None else entries.free
    for faults, complaint in (
        ((lower > upper) | (lower == np.inf) | (upper == -np.inf), "leave no value"),
        (~free & ((lower > A) | (upper < A)), f"exclude an entry that {spelled('free')} fixes,"),
    ):
        for row, column in np.argwhere(faults)[:1] + 1:
            where = f"at row {row}, column {column}"
            raise InputError(f"The bounds {complaint} {where}.", option="bounds")
    # As a mask, an entry that cannot move shows which eigenvalues cannot either.
    free = free & ~((lower == A) & (upper == A))
    binds = (np.isfinite(lower) | np.isfinite(upper))[free].any()
    return Entries(
        A, None if free.all() else free, entries.weights, (lower, upper) if binds else None
    )


def _bound(A: Matrix, value: Any, side: str, default: float) -> Matrix:
    """A number, or an array of A's shape, in which None stands for no bound."""
    try:
        given = np.array(value, dtype=object)
        bound = np.where(np.equal(given, np.array(None)), default, given).astype(float)
    except (TypeError, ValueError):
        bound = np.array(np.nan)
    if np.isnan(bound).any():
        raise InputError(f"The {side} bound must hold real numbers or None.", option="bounds")
    if bound.shape not in ((), A.shape):
        shapes = f"has shape {bound.shape}, but the matrix has {A.shape}"
        raise InputError(f"The {side} bound {shapes}.", option="bounds")
    return frozen(np.broadcast_to(bound, A.shape))


def matrix_like(A: Matrix, value: Any, name: str) -> Matrix:
    """`value` as a matrix of A's size, which is real if A is."""
    try:
        other = as_matrix(value, spelled(name))
    except InputError as error:
        raise InputError(*error.args, option=name) from None
    m, n = len(other), len(A)
    if m != n:
        raise bad_option(name, f"is {m} by {m}, but the matrix is {n} by {n}.")
    if np.iscomplexobj(other) and not np.iscomplexobj(A):
        raise bad_option(name, "is complex, but the matrix is real.")
    return other


def options_in_use(problem: Problem, **others: Any) -> list[str]:
    """The names, as in `Method.honours`, of everything that departs from the plain problem."""
    region, variables = problem.region, problem.variables
    used = {
        "complex": np.iscomplexobj(problem.A) or None,
        "region": not region.is_half_plane or None,
        "margin": (region.is_half_plane and region.interval[1] != 0) or None,
        "max_growth": problem.max_growth,
        "bounds": variables.limits,
        "free": variables.is_restricted or None,
        "weights": not variables.is_isometric or None,
    }
    return [name for name, value in (used | others).items() if value is not None]
