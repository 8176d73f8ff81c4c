"""Text with commas, semicolons, tabs, bars or spaces between its entries."""

import csv
import re
from functools import partial
from itertools import pairwise

from ..linalg.basics import Matrix
from .source import Source
from .table import Row, is_number, read_table
from .text import Line, words

DELIMITERS = ",;\t| "  # in order of preference
SAMPLE_LINES, SAMPLE_LENGTH = 20, 500  # enough of a file to show its delimiter
CONTENT = re.compile(r'[^\s,;|"]')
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
    sample = [line[:SAMPLE_LENGTH] for _, line in lines[:SAMPLE_LINES] + lines[-SAMPLE_LINES:]]
    delimiter = max(DELIMITERS, key=lambda mark: sum(_fit(line, mark) for line in sample))
    rows = [Row(number, partial(_split, line, delimiter)) for number, line in lines]
    return read_table(source, rows, semicolons=delimiter == ";")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != ";" and line.rstrip().endswith(";"):  # rows copied out of a MATLAB literal
        line = line.rstrip("; \t")
    if delimiter == " ":
        return words(line)
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def _fit(line: str, delimiter: str) -> float:
    """The share of a line's digits that are in numbers when it is split at this delimiter."""
    cells = _split(line, delimiter)
    digits = [sum(map(str.isdigit, cell)) for cell in cells]
    good = sum(count for count, cell in zip(digits, cells, strict=True) if is_number(cell))
    return good / sum(digits) if good and len(cells) > 1 else 0.0
