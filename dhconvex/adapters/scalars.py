"""Checks that turn what callers pass into numbers, and a solver's name."""

import math
import numbers
import sys
import warnings
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError, bad_option, spelled

SOLVERS = ("CLARABEL", "SCS")


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package, however deep the call has gone."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "dhconvex":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def differs(number: Any, double: complex) -> bool:
    """An exact comparison, which NumPy's integers would make in floating point."""
    if isinstance(number, np.ndarray | np.generic):
        number = number.item()
    if not isinstance(number, float) and isinstance(number, numbers.Rational):
        number = Fraction(int(number.numerator), int(number.denominator))
    return bool(number != double)


def as_number(value: Any, name: str, least: float = -math.inf) -> float:
    """A finite real number that is at least `least`. Warns if it has to be rounded."""
    double = _as_double(value, name, least)
    if differs(value, double):
        warn_caller(
            f"{spelled(name)} was rounded to double precision, from {value!s} to {double!r}. "
            "Every result is about the rounded number."
        )
    return double


def as_step(dt: Any) -> float:
    """A time step: 0 in continuous time, and True for a discrete one that is not stated."""
    return bool(dt) if isinstance(dt, bool | np.bool_) else as_number(dt, "dt", least=0)


def _as_double(value: Any, name: str, least: float) -> float:
    try:
        is_finite = isinstance(value, numbers.Real) and math.isfinite(value)
    except OverflowError:
        raise bad_option(name, "is too large for double precision.") from None
    if isinstance(value, bool) or not is_finite:
        raise bad_option(name, f"must be a finite real number, not {value!r}.")
    if float(value) < least:
        raise bad_option(name, f"must be at least {least:g}, not {float(value):g}.")
    return float(value)


def as_count(value: Any, name: str, least: int = 0) -> int:
    """A whole number that is at least `least`. Floats such as 1e6 are accepted."""
    if not _as_double(value, name, least).is_integer():
        raise bad_option(name, f"must be a whole number, not {value!r}.")
    return int(value)


def as_seconds(max_time: Any) -> float:
    """A time limit, which is infinite if there is none."""
    is_unlimited = max_time is None or (isinstance(max_time, float) and max_time == math.inf)
    return math.inf if is_unlimited else _as_double(max_time, "max_time", least=0)


def as_solver(solver: Any) -> str:
    """One of `SOLVERS`, from its name in any case. None means Clarabel."""
    if solver is None:
        return SOLVERS[0]
    if isinstance(solver, str) and solver.upper() in SOLVERS:
        return solver.upper()
    raise InputError(f"Unknown solver {solver!r}. Choose {' or '.join(SOLVERS)}.", option="solver")
