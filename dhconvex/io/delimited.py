"""Text with commas, semicolons, tabs, bars or spaces between its entries."""

import csv
import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ..linalg.basics import Matrix
from .cells import Grid, Row, is_number
from .dates import is_time
from .source import Source
from .table import read_table
from .text import COMMENT, Line, without_comments, words

DELIMITERS = ",;\t| "  # in order of preference
SAMPLE_LINES, SAMPLE_LENGTH = 20, 500  # enough of a file to show its delimiter
CONTENT = re.compile(r'[^\s,;|"]')
ONE_NUMBER = re.compile(r"\s*[+-]?[0-9]+(?:,[0-9]+(?:[eE][+-]?[0-9]+)?)?\s*")
# How MATLAB, Octave and SciPy print an entry of a sparse matrix. (1,2) alone is a complex number.
SPARSE_ENTRY = re.compile(r"\s*\([0-9]+, *[0-9]+\)\s+(?:->|[-+.0-9])")


def read_delimited(source: Source, lines: list[Line]) -> Matrix:
    used = [k for k, (_, line) in enumerate(lines) if CONTENT.search(line)]
    if used and all(SPARSE_ENTRY.match(lines[k][1]) for k in used[-2:]):
        raise source.error(
            "is a printed sparse matrix, which may not give its size. "
            "Print full(A), or save it as .mat or .mtx."
        )
    if any(b > a + 1 for a, b in pairwise(used)):
        source.note("skipped empty rows")
    lines = [lines[k] for k in used]
    return read_table(source, _grid(lines, _delimiter(lines, is_number)))


def delimited_grid(source: Source, lines: list[Line]) -> Grid:
    """The cells of a table of samples. In its header, "load %" and "run #" start no comment."""
    kept, whole = without_comments(source, lines), dict(lines)
    kept = [(number, line) for number, line in kept if CONTENT.search(line)]
    for k, (number, line) in enumerate(kept[:SAMPLE_LINES]):
        if not re.match(r"\W*[0-9]", line) and re.search(r"[%#](?! \w+ )", whole[number]):
            kept[k] = number, whole[number]
    above = [line for line in lines[: kept[0][0] - 1 if kept else 0] if COMMENT.match(line[1])]
    comments = [(number, line.lstrip("#%/! \t")) for number, line in above[-1:]]
    delimiter = _delimiter(kept, lambda cell: is_number(cell) or is_time(cell))
    top = [line for _, line in kept[:SAMPLE_LINES]]
    if top and not re.match(r"\W*[0-9]|.*,", top[0]) and all(map(ONE_NUMBER.fullmatch, top[1:])):
        delimiter = ";"  # under a single name, 1,5 is a single number
    return _grid(kept, delimiter)._replace(
        comment=next(iter(_grid(comments, delimiter).rows), None)
    )


def _grid(lines: list[Line], delimiter: str) -> Grid:
    return Grid([Row(k, partial(_split, line, delimiter)) for k, line in lines], delimiter == ";")


def _delimiter(lines: list[Line], is_value: Callable[[str], bool]) -> str:
    sample = [line[:SAMPLE_LENGTH] for _, line in lines[:SAMPLE_LINES] + lines[-SAMPLE_LINES:]]
    return max(DELIMITERS, key=lambda mark: sum(_fit(line, mark, is_value) for line in sample))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != ";" and line.rstrip().endswith(";"):  # rows copied out of a MATLAB literal
        line = line.rstrip("; \t")
    if delimiter == " ":
        return words(line)
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def _fit(line: str, delimiter: str, is_value: Callable[[str], bool]) -> float:
    """The share of a line's digits that are in values when it is split at this delimiter."""
    cells = _split(line, delimiter)
    digits = [sum(map(str.isdigit, cell)) for cell in cells]
    good = sum(count for count, cell in zip(digits, cells, strict=True) if is_value(cell))
    return good / sum(digits) if good and len(cells) > 1 else 0.0
