"""Checks that turn what callers pass into matrices and numbers."""

import math
import numbers
import os
from typing import Any

import numpy as np

from .errors import InputError
from .linalg.basics import Matrix, frozen

SOLVERS = ("CLARABEL", "SCS")


def as_matrix(value: Any, name: str = "The matrix") -> Matrix:
    """A read-only, square, finite float64 or complex128 copy of an array-like or sparse matrix."""
    if isinstance(value, str | os.PathLike):
        raise InputError(f"{name} is text, not numbers. Read a file with dhconvex.load_matrix.")
    if hasattr(value, "certificate") and hasattr(value, "X"):
        raise InputError(f"{name} is a result. Pass its matrix, result.X.")
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Every entry needs a value.")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows differ in length.") from None
    if array.size == 0:
        raise InputError(f"{name} is empty.")
    array = _as_doubles(array, name)
    if array.ndim == 0:
        array = array.reshape(1, 1)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        shape = " by ".join(map(str, array.shape)) if array.ndim > 1 else f"a list of {array.size}"
        raise InputError(f"{name} must be square, but is {shape}.")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        kind = "NaN" if np.isnan(array[row, column]) else "infinite"
        raise InputError(f"{name} is {kind} at row {row + 1}, column {column + 1}.")
    return frozen(array)


def _as_doubles(array: Matrix, name: str) -> Matrix:
    if array.dtype.kind in "biufc":
        is_complex = array.dtype.kind == "c"
    elif array.dtype.kind == "O" and all(isinstance(x, numbers.Number) for x in array.flat):
        is_complex = any(isinstance(x, complex | np.complexfloating) for x in array.flat)
    else:
        raise InputError(f"{name} holds entries that are not numbers.")
    try:
        with np.errstate(over="ignore"):
            return array.astype(complex if is_complex else float, copy=False)
    except OverflowError:
        raise InputError(f"{name} holds an entry too large for double precision.") from None


def as_number(value: Any, name: str, least: float = -math.inf) -> float:
    """A finite real number that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}.")
    if float(value) < least:
        raise InputError(f"{name} must be at least {least:g}, not {float(value):g}.")
    return float(value)


def as_count(value: Any, name: str, least: int = 0) -> int:
    """A whole number that is at least `least`. Floats such as 1e6 are accepted."""
    if not as_number(value, name, least).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def as_seconds(max_time: Any) -> float:
    """A time limit, which is infinite if there is none."""
    is_unlimited = max_time is None or (isinstance(max_time, float) and max_time == math.inf)
    return math.inf if is_unlimited else as_number(max_time, "max_time", least=0)


def as_solver(solver: Any) -> str:
    """One of `SOLVERS`, from its name in any case. None means Clarabel."""
    if solver is None:
        return SOLVERS[0]
    if isinstance(solver, str) and solver.upper() in SOLVERS:
        return solver.upper()
    raise InputError(f"Unknown solver {solver!r}. Choose {' or '.join(SOLVERS)}.")
