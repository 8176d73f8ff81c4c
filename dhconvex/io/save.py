"""Writing a matrix, alone or into a copy of the model that it came from."""

import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from ..adapters.arrays import as_matrix
from ..errors import InputError
from ..linalg.basics import Matrix
from .atomic import atomic_write, check_writable
from .load import find
from .mat5 import write_mat
from .numpy_files import write_npz
from .source import open_source

FilePath = str | os.PathLike[str]


def _rows(X: Matrix, delimiter: str, quote: str = "") -> Iterator[str]:
    """Each row as text, with the 17 digits that identify a double, and complex entries quoted."""
    entry = quote + "{0.real:.16e}{0.imag:+.16e}j" + quote if X.dtype.kind == "c" else "{:.16e}"
    return (delimiter.join(map(entry.format, row.tolist())) for row in X)


def _write_delimited(delimiter: str, file: BinaryIO, X: Matrix, name: str) -> None:
    file.writelines(f"{row}\n".encode() for row in _rows(X, delimiter))


def _write_json(file: BinaryIO, X: Matrix, name: str) -> None:
    for k, row in enumerate(_rows(X, ", ", quote='"')):  # JSON has no complex numbers
        start, end = " " if k else "[", ",\n" if k < len(X) - 1 else "]\n"
        file.write(f"{start}[{row}]{end}".encode())


WRITERS: dict[str, Callable[[BinaryIO, Matrix, str], None]] = {
    ".mtx": lambda file, X, _: scipy.io.mmwrite(file, X, precision=17, symmetry="general"),
    ".mat": write_mat,
    ".npy": lambda file, X, _: np.save(file, X),
    ".npz": write_npz,
    ".csv": partial(_write_delimited, ","),
    ".tsv": partial(_write_delimited, "\t"),
    ".txt": partial(_write_delimited, " "),
    ".dat": partial(_write_delimited, " "),
    ".json": _write_json,
}
MODELS = (".mat", ".npz")  # the formats that hold named variables
VARIABLE = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")  # the names that MATLAB allows


def save_matrix(
    path: FilePath, X: Any, *, template: FilePath | None = None, variable: str | None = None
) -> None:
    """Write X in the format of the extension of `path`, so that it reads back bit for bit.

    With `template`, a .mat or .npz model, write that model with X in place of the matrix that
    `load_matrix(template, variable)` reads. Otherwise `variable` is the name that X gets in a
    .mat or .npz file, A by default. An existing file is replaced only by a complete one.

    Example:
        >>> import dhconvex as dh
        >>> dh.save_matrix("X.csv", [[0.1 + 0.2]])
        >>> print(dh.load_matrix("X.csv")[0, 0])
        0.30000000000000004
    """
    X = as_matrix(X)
    write = _writer(path, X, template, variable)
    with atomic_write(path) as file:
        write(file)


def save_rectangle(path: FilePath, Z: Matrix, variable: str) -> None:
    """Like `save_matrix`, for doubles of any shape."""
    write = _writer(path, Z, None, variable)
    with atomic_write(path) as file:
        write(file)


def check_output(
    path: FilePath, *, template: FilePath | None = None, variable: str | None = None
) -> None:
    """Raise InputError now if `save_matrix` with these arguments could not succeed later."""
    _writer(path, None, template, variable)
    check_writable(path)


def _writer(
    path: FilePath, X: Any, template: FilePath | None, variable: str | None
) -> Callable[[BinaryIO], object]:
    """What fills the output. A template is closed before that starts: they may be one file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file name must be text or a path, not {type(path).__name__}.")
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        cause = "its extension names no format"
        if suffix in (".xlsx", ".xls"):
            cause = "Excel keeps 15 digits, and a rounded matrix may be unstable"
        raise InputError(f"Cannot write {os.fspath(path)}: {cause}. Use {', '.join(WRITERS)}.")
    if template is not None:
        model = _model(template, suffix, variable, X)
        return lambda file: file.write(model)
    if suffix in MODELS and variable is not None and not VARIABLE.fullmatch(variable):
        raise InputError(f"{variable!r} cannot name a variable. Use letters, digits and _.")
    return lambda file: WRITERS[suffix](file, X, variable or "A")


def _model(template: FilePath, suffix: str, variable: str | None, X: Matrix | None) -> bytes:
    """The template with X, or zeros for a trial, in place of its matrix."""
    if template == "-":
        raise InputError("Standard input cannot be a template, since it can be read only once.")
    with open_source(template) as source:
        old = find(source, variable)
        if old.rewrite is None:
            raise InputError(f"The template {source.name} is not a binary .mat or .npz model.")
        needed = ".npz" if source.read(2) == b"PK" else ".mat"
        if suffix != needed:
            raise InputError(f"A copy of the model {source.name} must be a {needed} file.")
        n = max(old.shape, default=1)
        if X is not None and len(X) != n:
            raise InputError(
                f"{old.name} in {source.name} is {n} by {n}, and cannot be replaced by a "
                f"matrix of {len(X)} by {len(X)}."
            )
        return old.rewrite(np.zeros((n, n)) if X is None else X)
