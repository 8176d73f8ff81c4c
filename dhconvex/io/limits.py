"""Limits on what a file may declare, checked before memory is asked for."""

import os

from ..errors import InputError

DEFAULTS = {
    "DHCONVEX_MAX_N": 10_000,  # one such matrix takes 800 MB, and a solve holds dozens
    "DHCONVEX_MAX_BYTES": 3_000_000_000,  # room for that matrix as text with 17 digits
}


def limit(variable: str) -> int:
    """The current value of one of the limits in DEFAULTS."""
    setting = os.environ.get(variable) or DEFAULTS[variable]
    try:
        value = int(float(setting))
    except (ValueError, OverflowError):
        value = 0
    if value < 1:
        raise InputError(f"{variable} must be a positive number, not {setting!r}.")
    return value


def check_order(n: int, name: str) -> None:
    """Refuse a matrix with too many rows or columns."""
    _check(n, "DHCONVEX_MAX_N", f"{name} has {n:,} or more rows or columns")


def check_bytes(count: int, name: str) -> None:
    """Refuse a file, or the unpacked contents of one, that is too large."""
    _check(count, "DHCONVEX_MAX_BYTES", f"{name} takes {count:,} bytes or more")


def _check(value: int, variable: str, finding: str) -> None:
    if value > limit(variable):
        raise InputError(
            f"{finding}, above the limit of {limit(variable):,}. "
            f"Set the environment variable {variable} to raise it."
        )
