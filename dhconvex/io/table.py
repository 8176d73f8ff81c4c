"""Finding the matrix in a table of cells: titles, headers, row labels and decimal marks.

Only the edges of a table are ever dropped, each with a note.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..linalg.basics import Matrix
from .cells import TOTALS, Grid, Row, convert, counts, is_number, is_word, skip_rows
from .source import Source, check_order
from .text import quoted, ragged, to_numbers

GLANCE = 50  # cells that tell a row of numbers from a row of words


def read_table(source: Source, grid: Grid) -> Matrix:
    rows = grid.rows
    start = next((k for k, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        return _lone_entry(source, rows)
    stop = next(k + 1 for k in reversed(range(len(rows))) if _is_data(rows[k]))
    check_order(stop - start - 1, source.name)  # the first row may be a header
    left = min(row.span()[0] for row in rows[start:stop][:2])
    is_header = _is_numbered_header if source.is_square else _is_numbered_after_a_corner
    start += is_header(rows[start], rows[start + 1 : stop], left)
    body, header = rows[start:stop], rows[start - 1] if start else None
    right = body[0].span()[1]
    if len(body) > 1 and body[1].span()[1] <= len(body[0].cells()):
        right = max(right, body[1].span()[1])  # the first row may end in an empty cell
    check_order(right - left - 1, source.name)

    has_labels = _has_labels(header, body, left, right, source.is_square)
    first = left + has_labels
    if len(body) < right - first or not source.is_square:
        # A neighbour of the same width that holds a number is a damaged row, not a title.
        for row in rows[max(start - 1, 0) : start] + rows[stop : stop + 1]:
            if len(row.cells()) == right and any(map(is_number, row.filled())):
                place = f"{source.name}, row {row.number}"
                to_numbers(row.cells()[first:], place, range(first + 1, right + 1))
    entries, columns = _entries(source, body, left, first, right), range(first + 1, right + 1)
    matrix = np.array(list(convert(source, entries, columns, grid.semicolons)))

    for edge in filter(None, (rows[:start], rows[stop:])):
        skip_rows(source, edge)
    if left:
        source.note("skipped empty columns")
    if has_labels:
        source.note(f"skipped column {left + 1} as row labels")
    _note_doubts(source, header, body, left, has_labels)
    return matrix


def _is_data(row: Row) -> bool:
    """Mostly numbers. "Model 3" is a title, while "x 1 2" and "1 oops" are data."""
    cells = row.filled()[:GLANCE]
    numbers, others = sum(map(is_number, cells)), sum(map(is_word, cells))
    return numbers >= max(others, 1) and (numbers > 1 or not is_word(cells[0]))


def _column(rows: list[Row], column: int) -> Iterator[str]:
    return ("".join(row.cells()[column : column + 1]).strip() for row in rows)


def _is_numbered_header(top: Row, rest: list[Row], left: int) -> bool:
    if not rest:
        return False
    names, width = top.filled(), rest[0].span()[1] - left
    if width == len(rest) > 1 and len(names) == width and counts(names, (0,)):
        return True  # pandas, without its index
    names = names[is_word(names[0]) :]  # the corner may name the index
    origins = (0, 1) if len(rest) > 1 else (0,)
    if not (len(names) == len(rest) == width - 1 and counts(names, origins)):
        return False
    return counts(_column(rest, left), origins) or all(map(is_word, _column(rest, left)))


def _is_numbered_after_a_corner(top: Row, rest: list[Row], left: int) -> bool:
    """In a matrix of unknown shape, a first row of 0, 1 may well be numbers."""
    names = top.filled()
    if not rest or top.span()[0] > left:
        return bool(rest) and counts(names)
    return is_word(names[0]) and counts(names[1:]) and counts(_column(rest, left))


def _has_labels(
    header: Row | None, body: list[Row], left: int, right: int, is_square: bool
) -> bool:
    width = right - left
    if all(map(is_word, _column(body, left))):
        return True
    names = len(header.filled()) if header else 0
    if header and names == width - 1 and header.span() == (left + 1, right):
        return True  # the corner is empty
    if not is_square:
        is_named = header is not None and (len(body) > 2 or counts(header.filled()[1:]))
        return is_named and width > 1 and counts(_column(body, left))
    if width != len(body) + 1:
        return False
    if names in (width - 1, width):
        return counts(_column(body, left))
    return len(body) > 1 and counts(_column(body, left), (0,))


def _lone_entry(source: Source, rows: list[Row]) -> Matrix:
    """With no row of mostly numbers: one labelled entry, a row to point at, or nothing."""
    if len(rows) == 2 and rows[0].span() == (1, 2) and rows[1].span() == (0, 2):
        source.note("skipped the header and the row label")
        return to_numbers(rows[1].cells()[1:2], f"{source.name}, row {rows[1].number}", [2])[None]
    for row in rows:
        if re.match(r"[-+.(\[]*[0-9]", row.filled()[0]):
            to_numbers(row.cells(), f"{source.name}, row {row.number}")
    return np.empty((0, 0))


def _entries(
    source: Source, body: list[Row], left: int, first: int, right: int
) -> Iterator[tuple[int, list[str]]]:
    for row in body:
        cells = row.cells()
        if len(cells) < right or "".join(cells[:left] + cells[right:]).strip():
            raise ragged(source.name, row.number, len(row.filled()), body[0].number, right - left)
        yield row.number, cells[first:right]


def _note_doubts(
    source: Source, header: Row | None, body: list[Row], left: int, has_labels: bool
) -> None:
    if has_labels and header:
        labels, names = list(_column(body, left)), header.filled()[-len(body) :]
        if labels != names and sorted(labels) == sorted(names):
            raise source.error("lists its rows and its columns in different orders.")
        if labels[-1].lower() in TOTALS:
            source.note(f"kept the row {quoted(labels[-1])} as numbers, though it may hold totals")
    elif not has_labels and len(body) > (2 if source.is_square else 1):
        top = body[0].filled()
        both = len(body) > 2 and counts(top[1:]) and counts(_column(body[1:], left))
        if len(top) > 1 and (both or counts(top, (0,)) or counts(_column(body, left), (0,))):
            source.note("kept the first row and column as numbers, though they count like labels")
