"""Where the samples lie in a grid of cells, and which row names them."""

import re
from collections import Counter

from .cells import MISSING, TOTALS, Row, counts, is_number, is_word
from .dates import is_time

PROBES = 9  # rows, spread over a table, that show which of its columns hold values
UNIT = re.compile(r"[\[(].*[\])]|[mµun]?s|sec|min|h|-")


def is_blank(cell: str) -> bool:
    cell = cell.strip()
    return cell.lower() in ("", "nan") or bool(MISSING.fullmatch(cell))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def value_columns(rows: list[Row]) -> list[int]:
    """The columns in which many rows hold a number or a time."""
    lower = rows[len(rows) // 3 :]
    probes = [row.cells() for row in lower[:: len(lower) // PROBES + 1]]
    found = Counter(j for cells in probes for j, cell in enumerate(cells) if _is_value(cell))
    most = max(found.values(), default=0)
    return sorted(j for j, count in found.items() if 2 * count > most)


def _tally(row: Row, used: list[int]) -> tuple[int, int]:
    """How many values, and how many words, a row has in the columns of values."""
    cells = row.cells()
    picked = [cells[j].strip() for j in used if j < len(cells)]
    values = sum(map(_is_value, picked))
    return values, sum(not is_blank(cell) and not _is_value(cell) for cell in picked)


def find_body(rows: list[Row], used: list[int]) -> tuple[int, int]:
    """Where the samples start and stop. A damaged row at either end is kept, to be refused."""

    def is_sample(row: Row) -> bool:
        values, words = _tally(row, used)
        if len(row.filled()) >= len(used) and _tally(row, used[:1])[0]:
            return True
        return values >= words and (values > 0 or all(map(is_blank, row.filled())))

    def is_whole(row: Row) -> bool:
        values, words = _tally(row, used)
        return not words and 2 * values > len(used)

    start = next((k for k, row in enumerate(rows) if is_whole(row)), len(rows) - 1)
    while start and is_sample(rows[start - 1]) and not _is_rule(rows[start - 1]):
        start -= 1
    stop = len(rows)
    while stop > start + 1 and (
        not (is_sample(last := rows[stop - 1]) or re.match(r"[-+.]*\d\S*$", last.filled()[0]))
        or last.filled()[0].lower().rstrip(":s") in TOTALS
        or _is_rule(last)
    ):
        stop -= 1
    has_header = find_header(rows[:start], used) is not None
    if not has_header and stop > start + 1 and _is_numbered(rows[start], rows[start + 1], used):
        start += 1
    return start, stop


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[-=:+ ]{3,}", cell) for cell in row.filled())


def _is_numbered(top: Row, below: Row, used: list[int]) -> bool:
    """Whether a first row of numbers is a header: after a corner, or pandas' 0, 1, 2."""
    corner, *names = (cell.strip() for cell in top.cells()[used[0] :])
    if not is_number(corner) and not is_time(corner):
        return bool(names) and (counts(names) or is_word(corner))
    return counts([corner, *names], (0,)) and not all(map(str.isdecimal, below.filled()))


def find_header(above: list[Row], used: list[int]) -> Row | None:
    """The last row that names most of the columns, or the one above it if it gives their units."""
    named = [
        row
        for row in above
        if not _is_rule(row) and len(row.filled()) >= max(len(used) / 2, min(len(used), 2))
    ]
    if len(named) > 1 and len(named[-2].filled()) >= len(named[-1].filled()):
        cells = named[-1].filled()
        if len(set(cells)) < len(cells) or UNIT.fullmatch(cells[0]):
            return named[-2]
    corners = [row for row in above[-1:] if len(used) == 2 and row.span() == (used[1], used[1] + 1)]
    return next(iter(corners + named[-1:]), None)
