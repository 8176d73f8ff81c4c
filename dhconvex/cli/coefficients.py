"""A file of coefficients in place of a matrix: a polynomial, or an AR or VAR model."""

from argparse import Namespace
from typing import Any

import numpy as np

from ..adapters.autoregression import Autoregression
from ..errors import InputError
from ..io.fits import as_json
from ..io.parts import load_rectangle
from ..linalg.basics import Matrix
from .reading import refuse_flags


def has_coefficients(args: Namespace) -> bool:
    return getattr(args, "polynomial", False) or getattr(args, "autoregression", False)


def refuse_with_coefficients(args: Namespace) -> None:
    """Refuse the arguments that need FILE to hold matrices."""
    own = "--polynomial" if args.polynomial else "--autoregression"
    others = "more family descriptor E passive keep_model gain B C state"
    refuse_flags(args, others.split(), f"{own} cannot be combined with {{}}.")


def usual_name(args: Namespace) -> str:
    """The variable to read from a file that names them, and to write."""
    return "a" if args.polynomial else "coefs"


def read_coefficients(args: Namespace) -> tuple[Any, Matrix]:
    """The object that FILE stands for, and the table that FILE holds."""
    table = load_rectangle(args.file, args.variable, usual_name(args))
    table = np.atleast_2d(table)
    (rows, columns), name = table.shape, "Standard input" if args.file == "-" else args.file
    if 1 in table.shape:
        return (np.poly1d if args.polynomial else Autoregression)(table.ravel()), table
    if args.polynomial:
        raise InputError(
            f"{name} is {rows} by {columns}, but a polynomial is one row or one column. For a "
            "filter, give its denominator alone."
        )
    if columns % rows:
        raise InputError(
            f"{name} is {rows} by {columns}, but a VAR model of k variables needs k rows, with its "
            "k by k matrices side by side, lag 1 first."
        )
    return Autoregression(np.array(np.hsplit(table, columns // rows))), table


def as_table(system: Any, like: Matrix) -> Matrix:
    """The coefficients, laid out as the table that was read."""
    if isinstance(system, np.poly1d):
        # poly1d drops the zeros before its leading coefficient.
        return np.pad(system.c, (like.size - len(system.c), 0)).reshape(like.shape)
    return np.hstack(list(system.coefs)).reshape(like.shape)


def as_lists(table: Matrix) -> Any:
    """A list of numbers, or a VAR model's rows."""
    return as_json(table.ravel() if 1 in table.shape else table)


def in_words(table: Matrix) -> str:
    """With every digit, since rounding them can undo the repair."""
    rows = [as_lists(table)] if 1 in table.shape else as_lists(table)
    return f"{'coefficients':<16}" + f"\n{'':<16}".join(" ".join(map(str, row)) for row in rows)
