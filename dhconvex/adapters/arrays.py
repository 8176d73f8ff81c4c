"""Checks that turn what callers pass into matrices."""

import numbers
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, bad_option, phrased
from ..linalg.basics import Matrix, frozen
from .scalars import differs

# Every whole number below this is a double.
_EXACT_INTEGERS = 2**53


def as_matrix(value: Any, name: str = "The matrix") -> Matrix:
    """A read-only, square, finite float64 or complex128 copy of an array-like or sparse matrix."""
    array = as_array(value, name)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        shape = " by ".join(map(str, array.shape)) if array.ndim > 1 else f"a list of {array.size}"
        raise InputError(f"{name} must be square, but is {shape}.")
    return _finite(array, name)


def as_rectangle(value: Any, name: str, vector: tuple[int, int] = (1, -1)) -> Matrix:
    """Like `as_matrix`, but of any shape. A list of numbers is given the shape `vector`."""
    array = as_array(value, name)
    if array.ndim > 2:
        raise InputError(f"{name} must be a matrix, but is {' by '.join(map(str, array.shape))}.")
    return _finite(array.reshape(vector) if array.ndim == 1 else array, name)


def as_array(value: Any, name: str) -> Matrix:
    """Doubles of any shape, which need not be finite."""
    if isinstance(value, str | os.PathLike):
        raise InputError(f"{name} is text, not numbers. Read a file with dhconvex.load_matrix.")
    refuse_result(value, name)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Every entry needs a value.")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows differ in length.") from None
    if array.size == 0:
        raise InputError(f"{name} is empty.")
    array = as_doubles(array, name)
    return array.reshape(1, 1) if array.ndim == 0 else array


def as_mask(values: Matrix) -> Matrix:
    if not np.isin(values, (0, 1)).all():
        raise bad_option("free", f"must hold only {phrased('True and False, or ', '')}1 and 0.")
    return frozen(values != 0)


def refuse_result(value: Any, name: str) -> None:
    """Name the part of a result that the caller meant. A fit's A alone would lose its time base."""
    if hasattr(value, "certificate"):
        if getattr(value, "system", None) is not None:
            raise InputError(f"{name} is a result. Pass its model, result.system.")
        if hasattr(value, "X"):
            raise InputError(f"{name} is a result. Pass its matrix, result.X.")


def depth(value: Any) -> int | None:
    """The number of axes of an array or of nested lists. None for other things."""
    if isinstance(value, list | tuple):
        return 1 + (depth(value[0]) or 0) if value else 1
    return getattr(value, "ndim", None)


def _finite(array: Matrix, name: str) -> Matrix:
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        kind = "NaN" if np.isnan(array[row, column]) else "infinite"
        raise InputError(f"{name} is {kind} at row {row + 1}, column {column + 1}.")
    return frozen(array)


def as_doubles(array: Matrix, name: str) -> Matrix:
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


def first_rounded(value: Any, matrix: Matrix) -> tuple[int, int] | None:
    """The row and column of the first entry of `value` that `matrix = as_matrix(value)` changed."""
    value = value.toarray() if hasattr(value, "toarray") else value
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "iu":
            if np.abs(matrix).max() < _EXACT_INTEGERS:
                return None
        elif np.can_cast(value.dtype, complex):
            return None
    # NumPy and pandas round integers that stand among floats, unless they are asked for objects.
    if isinstance(value, Sequence):
        entries = np.array(value, dtype=object)
    else:
        entries = np.asarray(value.astype(object) if hasattr(value, "iloc") else value)
    for k, (entry, double) in enumerate(zip(entries.flat, matrix.ravel().tolist(), strict=True)):
        if differs(entry, double):
            return divmod(k, len(matrix))
    return None
