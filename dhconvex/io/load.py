"""Reading a matrix. The format is told from the contents of the file."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice

import numpy as np

from ..adapters.arrays import as_matrix, first_rounded
from ..errors import InputError
from ..linalg.basics import Matrix
from . import mat4, mat5, mat73
from .console import PROMPT, console_variables, is_console
from .delimited import delimited_grid, read_delimited
from .excel import excel_variables
from .json_files import json_grids, json_variables
from .literals import in_square_brackets, is_literal, literal_variables
from .market import is_market, market_variables
from .model_hints import note_discrete_lines, note_neighbours
from .numpy_files import npy_variables, npz_variables
from .octave import is_octave, octave_variables
from .source import FileWarning, Source, open_archive, open_source
from .text import COMMENT, read_lines, without_comments
from .variables import SAVE_IT, Variable, check_shape, choose, parsed, title, within_reach

BANNER_LINES = 10  # how far down the header of a Matrix Market or Octave file is looked for
UNSUPPORTED = {
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or .csv",
    b"\x89HDF": "plain HDF5, which does not say whether it is transposed. Save it as .mat or .npy",
    b"Octave-1-": "in Octave's binary format. Save it with -v7 or -text",
    b"MATLAB 5.0 MAT": "a truncated or corrupt .mat file",
    b"MATLAB 7.3 MAT": "a truncated or corrupt .mat file",
    b"\x80": "a pickle, which is never loaded. Save it as .npy",
}


def load_matrix(path: str | os.PathLike[str], variable: str | None = None) -> Matrix:
    """Read a square, finite matrix of doubles from `path`, or from standard input for "-".

    `variable` names a variable, a field such as "sys.A", or a sheet. The default is A, else the
    only square matrix. One FileWarning says whatever was skipped or guessed.

    Example:
        >>> import dhconvex as dh
        >>> from pathlib import Path
        >>> _ = Path("A.txt").write_text("A = [0 1; -2 -3]")
        >>> dh.load_matrix("A.txt")
        array([[ 0.,  1.],
               [-2., -3.]])
    """
    # Arithmetic on damaged data may meet NaN, which the checks then report.
    with open_source(path) as source, np.errstate(all="ignore"):
        matrix = numbers(source, find(source, variable))
    warn_of_notes(source)
    return matrix


def numbers(
    source: Source, chosen: Variable, check: Callable[[Matrix, str], Matrix] = as_matrix
) -> Matrix:
    assert chosen.load is not None
    stored = chosen.load()
    stored = stored.reshape(1, 1) if stored.size == 1 else stored
    matrix = np.array(check(stored, title(source, chosen.name)), order="C")
    if first_rounded(stored, matrix):
        source.note("rounded entries to double precision")
    return matrix


def warn_of_notes(source: Source) -> None:
    if source.notes:
        warnings.warn(f"{source.name}: {'; '.join(source.notes)}.", FileWarning, stacklevel=3)


def find(source: Source, variable: str | None, is_pair: bool = False) -> Variable:
    """The matrix that is meant, with its shape checked but its numbers perhaps not yet read."""
    variables = within_reach(list(variables_of(source)), variable)
    chosen = checked(source, choose(source, variables, variable))
    note_neighbours(source, variables, chosen, is_pair)
    return chosen


def checked(source: Source, chosen: Variable) -> Variable:
    name = title(source, chosen.name)
    if chosen.load is None:
        raise InputError(f"{name} is not a numeric matrix. {SAVE_IT}.")
    check_shape(chosen.shape, name, chosen.notes, source.is_square)
    return chosen


def variables_of(source: Source) -> Iterable[Variable]:
    start = source.read(mat5.HEADER)
    if start.startswith(b"\x93NUMPY"):
        return npy_variables(source)
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        archive = open_archive(source)
        if "[Content_Types].xml" in archive.namelist():
            return excel_variables(source)
        if arrays := npz_variables(source, archive):
            return arrays
        raise source.error("is a zip archive, but neither .npz nor .xlsx.")
    if start[mat5.HEADER - 4 :] in mat5.SIGNATURES:
        return mat5.Reader(source).variables()
    if start[mat5.HEADER - 4 :] in mat73.SIGNATURES:
        return mat73.mat73_variables(source)
    if mat4.byte_order(start):
        return mat4.mat4_variables(source)
    for signature, advice in UNSUPPORTED.items():
        if start.startswith(signature):
            raise source.error(f"is {advice}.")
    return _text_variables(source)


def _text_variables(source: Source) -> list[Variable]:
    stream = read_lines(source)
    top = list(islice(stream, BANNER_LINES))
    if any(is_market(line) for _, line in top):
        return market_variables(source, chain(top, stream))
    if is_octave([line for _, line in top]):
        return octave_variables(source, chain(top, stream))
    lines = [*top, *stream]
    # Only whole lines are comments in JSON: its strings may hold # and %.
    bare = ["" if COMMENT.match(line) else line for _, line in lines]
    opening = "".join(line[:100] for line in bare[:BANNER_LINES])
    if source.wants_cells and re.match(r'\s*(?:\{|\[\s*(?:\{|\[\s*"))', opening):
        return json_grids(source, "\n".join(bare))
    if source.wants_cells and not any(map(is_literal, bare[:BANNER_LINES])):
        return [Variable("", grid=delimited_grid(source, lines))]
    if re.match(r"\s*(?:\[\s*)?\{(?!\s*\{)", opening):
        if bare != [line for _, line in lines]:
            source.note("skipped comments")
        return json_variables(source, "\n".join(bare))
    note_discrete_lines(source, lines)
    lines = without_comments(source, lines)
    if source.name.lower().endswith(".mtx"):
        # Without its header, "2 2 2" and two entries would pass for a matrix of 3 by 3.
        raise source.error("lacks the %%MatrixMarket line that starts an .mtx file.")
    # A plain table may be too large to copy.
    has_brackets = any(mark in line for _, line in lines for mark in "[({=")
    text = in_square_brackets(lines) if has_brackets else ""
    literals = list(filter(is_literal, text.split("\n")))
    if all(map(PROMPT.match, literals)) and any(is_console(line) for _, line in lines):
        return console_variables(source, lines)
    if literals:
        return literal_variables(source, text)
    table = parsed(source, "", partial(read_delimited, lines=lines))
    if table.shape == (0, 0) and re.search(r"[\[({=][^\[({=]*[0-9]", text):
        raise source.error(
            "has neither a table nor plain numbers in matching brackets. "
            "Nothing is evaluated: give the numbers themselves."
        )
    return [table]
