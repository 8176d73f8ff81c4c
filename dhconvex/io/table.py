"""Finding the matrix in a table of cells: titles, headers, row labels and decimal marks.

Only the edges of a table are ever dropped, each with a note.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import tee
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source, check_order
from .text import quoted, ragged, to_number, to_numbers

MISSING = re.compile(r"n/?a|null|none|-+|\?|\.{2,3}|#.*[!?]|#n/a", re.IGNORECASE)  # never labels
DECIMAL_COMMA = re.compile(r"(?<![(,]),(?=[0-9])")
GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234 can be read two ways
FACTOR = re.compile(r"(?:10\S*|[0-9.]+e[+-]?[0-9]+) *[×x*]|[×x*] *(?:10|1(?:\.0*)?e)\S*", re.I)
TOTALS = ("total", "sum", "all", "grand total")  # what pivot tables call their margins
GLANCE = 50  # cells that tell a row of numbers from a row of words


class Row(NamedTuple):
    """A row that is not empty. It is split when needed: 25 million strings would fill memory."""

    number: int
    cells: Callable[[], list[str]]

    def filled(self) -> list[str]:
        return list(filter(None, map(str.strip, self.cells())))

    def span(self) -> tuple[int, int]:
        """From its first cell that is not empty to just past its last."""
        used = [k for k, cell in enumerate(self.cells()) if cell.strip()]
        return used[0], used[-1] + 1


def is_number(cell: str) -> bool:
    return to_number(cell) is not None or to_number(DECIMAL_COMMA.sub(".", cell)) is not None


def read_table(source: Source, rows: list[Row], semicolons: bool = False) -> Matrix:
    """The numbers of a table. Semicolons between cells are a sign of decimal commas."""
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
                to_numbers(row.cells()[first:], f"{source.name}, row {row.number}", first + 1)
    matrix = np.array(list(_convert(source, body, left, first, right, semicolons)))

    for edge in filter(None, (rows[:start], rows[stop:])):
        _skip(source, edge)
    if left:
        source.note("skipped empty columns")
    if has_labels:
        source.note(f"skipped column {left + 1} as row labels")
    _note_doubts(source, header, body, left, has_labels)
    return matrix


def _skip(source: Source, rows: list[Row]) -> None:
    texts = [" ".join(row.filled()) for row in rows]
    for row, text in zip(rows, texts, strict=True):
        if FACTOR.fullmatch(text):
            raise InputError(
                f"{source.name}, row {row.number} is the scale factor {quoted(text)}. "
                "Write it as in '1.0e+03 *', or multiply it in."
            )
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    source.note(f"skipped row {rows[0].number} ({quoted(texts[0])}){more}")


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not MISSING.fullmatch(cell)


def _is_data(row: Row) -> bool:
    """Mostly numbers. "Model 3" is a title, while "x 1 2" and "1 oops" are data."""
    cells = row.filled()[:GLANCE]
    numbers, others = sum(map(is_number, cells)), sum(map(_is_word, cells))
    return numbers >= max(others, 1) and (numbers > 1 or not _is_word(cells[0]))


def _counts(cells: Iterable[str], origins: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are spelt 0, 1, 2, ... or 1, 2, 3, ..."""
    trials = map(enumerate, tee(cells), origins)
    return any(all(cell == str(k) for k, cell in trial) for trial in trials)


def _column(rows: list[Row], column: int) -> Iterator[str]:
    return ("".join(row.cells()[column : column + 1]).strip() for row in rows)


def _is_numbered_header(top: Row, rest: list[Row], left: int) -> bool:
    if not rest:
        return False
    names, width = top.filled(), rest[0].span()[1] - left
    if width == len(rest) > 1 and len(names) == width and _counts(names, (0,)):
        return True  # pandas, without its index
    names = names[_is_word(names[0]) :]  # the corner may name the index
    origins = (0, 1) if len(rest) > 1 else (0,)
    if not (len(names) == len(rest) == width - 1 and _counts(names, origins)):
        return False
    return _counts(_column(rest, left), origins) or all(map(_is_word, _column(rest, left)))


def _is_numbered_after_a_corner(top: Row, rest: list[Row], left: int) -> bool:
    """In a matrix of unknown shape, a first row of 0, 1 may well be numbers."""
    names = top.filled()
    if not rest or top.span()[0] > left:
        return bool(rest) and _counts(names)
    return _is_word(names[0]) and _counts(names[1:]) and _counts(_column(rest, left))


def _has_labels(
    header: Row | None, body: list[Row], left: int, right: int, is_square: bool
) -> bool:
    width = right - left
    if all(map(_is_word, _column(body, left))):
        return True
    names = len(header.filled()) if header else 0
    if header and names == width - 1 and header.span() == (left + 1, right):
        return True  # the corner is empty
    if not is_square:
        is_named = header is not None and (len(body) > 2 or _counts(header.filled()[1:]))
        return is_named and width > 1 and _counts(_column(body, left))
    if width != len(body) + 1:
        return False
    if names in (width - 1, width):
        return _counts(_column(body, left))
    return len(body) > 1 and _counts(_column(body, left), (0,))


def _lone_entry(source: Source, rows: list[Row]) -> Matrix:
    """With no row of mostly numbers: one labelled entry, a row to point at, or nothing."""
    if len(rows) == 2 and rows[0].span() == (1, 2) and rows[1].span() == (0, 2):
        source.note("skipped the header and the row label")
        return to_numbers(rows[1].cells()[1:2], f"{source.name}, row {rows[1].number}", 2)[None]
    for row in rows:
        if re.match(r"[-+.(\[]*[0-9]", row.filled()[0]):
            to_numbers(row.cells(), f"{source.name}, row {row.number}")
    return np.empty((0, 0))


def _convert(
    source: Source, body: list[Row], left: int, first: int, right: int, semicolons: bool
) -> Iterator[Matrix]:
    seen: dict[str, str] = {}  # where each decimal mark first appears
    certain: set[str] = set()  # marks that cannot be separating thousands
    for row in body:
        cells, place = row.cells(), f"{source.name}, row {row.number}"
        if len(cells) < right or "".join(cells[:left] + cells[right:]).strip():
            raise ragged(source.name, row.number, len(row.filled()), body[0].number, right - left)
        cells = cells[first:right]
        joined = "".join(cells)
        for mark in {mark for mark in ".," if mark in joined} - certain:
            for k, cell in enumerate(cells):
                if mark in cell and "(" not in cell and is_number(cell):
                    where = f"row {row.number}, column {first + k + 1} is {quoted(cell)}"
                    seen.setdefault(mark, where)
                    if not GROUPED.fullmatch(cell.strip()):
                        certain.add(mark)
                        break
        if "," in joined:  # a pair such as (1,2), and what is no number, stay as typed
            cells = [
                DECIMAL_COMMA.sub(".", c) if to_number(c) is None and is_number(c) else c
                for c in cells
            ]
        yield to_numbers(cells, place, first + 1)
    _judge_marks(source, seen, certain, semicolons)


def _judge_marks(source: Source, seen: dict[str, str], certain: set[str], semicolons: bool) -> None:
    advice = "Use one decimal mark, and no thousands separators."
    if len(seen) == 2:
        raise InputError(f"{source.name}, {seen[',']}, but {seen['.']}. {advice}")
    if "," in seen:
        if not certain and not semicolons:
            raise InputError(
                f"{source.name}, {seen[',']}, whose comma may mark decimals or thousands. "
                "Use decimal points, and no thousands separators."
            )
        source.note("read commas as decimal marks")
    elif seen and semicolons and not certain:
        source.note(f"read points as decimal marks, not thousands ({seen['.']})")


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
        both = len(body) > 2 and _counts(top[1:]) and _counts(_column(body[1:], left))
        if len(top) > 1 and (both or _counts(top, (0,)) or _counts(_column(body, left), (0,))):
            source.note("kept the first row and column as numbers, though they count like labels")
