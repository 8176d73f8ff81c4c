"""A file as named columns: the header and body of a grid of cells, or the columns of arrays."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import mode

import numpy as np

from ..adapters.arrays import as_doubles
from ..linalg.basics import Matrix
from .cells import MISSING, TOTALS, Grid, Row, convert, counts, is_number, is_word, skip_rows
from .dates import is_time
from .load import variables_of
from .source import Source, check_bytes
from .text import ragged
from .variables import Variable, listing, title, within_reach

PROBES = 9  # rows, spread over a table, that show which of its columns hold values
UNIT = re.compile(r"[\[(].*[\])]|[mµun]?s|sec|min|h|-")
TRANSPOSED = "Rows are samples and columns are variables, so transpose it."


@dataclass
class Columns:
    """Either `arrays`, one for each column, or the rows of a `grid`. A name may be empty."""

    source: Source
    names: list[str]
    arrays: list[Matrix]
    grid: Grid | None = None

    def rows(self, count: int) -> Sequence[int]:
        """The first samples' rows in the file."""
        return [row.number for row in self.grid.rows[:count]] if self.grid else range(1, count + 1)

    def label(self, j: int) -> str:
        """What follows "column" in a message. Named arrays are in no order."""
        name = self.names[j]
        return str(j + 1) if not name else f"{j + 1} ({name!r})" if self.grid else repr(name)

    def cells(self, j: int) -> Iterator[str]:
        if self.grid is None:
            return map(str, self.arrays[j])
        return ("".join(row.cells()[j : j + 1]).strip() for row in self.grid.rows)

    def numbers(self, chosen: list[int], may_be_short: bool = False) -> Matrix:
        """With `may_be_short`, a last row that holds no values is left out."""
        if self.grid is None:
            lengths = {len(self.arrays[j]): j for j in reversed(chosen)}
            if len(lengths) > 1:
                sizes = [f"{count} rows in {self.label(j)}" for count, j in lengths.items()]
                raise self.source.error(f"has {sizes[0]}, but {sizes[1]}.")
            return as_doubles(np.array([self.arrays[j] for j in chosen]).T, self.source.name)
        rows = self.grid.rows
        if may_be_short and all(is_blank(cell) for cell in self._pick(rows[-1], chosen)):
            rows = rows[:-1]
        picked = ((row.number, self._pick(row, chosen)) for row in rows)
        labels = [self.label(j) for j in chosen]
        values = list(convert(self.source, picked, labels, self.grid.semicolons))
        return np.array(values).reshape(-1, len(chosen))

    def _pick(self, row: Row, chosen: list[int]) -> list[str]:
        cells, width = row.cells(), len(self.names)
        if len(cells) != width and ("".join(cells[width:]).strip() or len(cells) <= max(chosen)):
            raise self.source.error(
                f"has {len(cells)} cells, but the table has {width} columns.",
                f"row {row.number}",
            )
        return [cells[j] for j in chosen]


def is_blank(cell: str) -> bool:
    cell = cell.strip()
    return cell.lower() in ("", "nan") or bool(MISSING.fullmatch(cell))


def read_columns(source: Source, variable: str | None) -> Columns:
    source.is_square, source.wants_cells = False, True
    variables = within_reach(list(variables_of(source)), variable)
    found = [v for v in variables if variable is None or f"{v.name}.".startswith(f"{variable}.")]
    if variable is not None and not found:
        raise source.error(f"has no variable {variable!r}. It holds {listing(variables)}.")
    found = [v for v in found if _has_samples(v)]
    if not found:
        raise source.error("holds no table of samples.")
    if len(found) == 1:
        source = replace(source, name=title(source, found[0].name))
    if not found[0].grid:
        return _from_arrays(source, found)
    if len(found) > 1:
        raise source.error(f"holds the tables {listing(found)}. Choose one with --variable.")
    return _from_grid(source, found[0].grid)


def _has_samples(variable: Variable) -> bool:
    if variable.grid:
        return bool(_value_columns(variable.grid.rows))
    return bool(variable.fault or (variable.load and math.prod(variable.shape) > 1))


def _from_arrays(source: Source, variables: list[Variable]) -> Columns:
    columns = Columns(source, [], [])
    check_bytes(sum(8 * math.prod(v.shape) for v in variables), f"{source.name}, unpacked,")
    for variable in variables:
        if variable.fault:
            raise variable.fault
        assert variable.load is not None
        array, name = variable.load(), variable.name
        source.notes += variable.notes
        if array.ndim > 2 and len(variables) == 1:
            raise source.error(f"has {array.ndim} axes. Give each trajectory its own file.")
        if array.dtype.names:
            columns.names += array.dtype.names
            columns.arrays += [array[field].ravel() for field in array.dtype.names]
        elif array.size == max(array.shape):
            columns.names.append(name)
            columns.arrays.append(array.ravel())
        elif array.ndim == 2:
            columns.names += [name and f"{name}[{j + 1}]" for j in range(array.shape[1])]
            columns.arrays += list(array.T)
        else:
            source.note(f"skipped {name}, which has {array.ndim} axes")
    return columns


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def _value_columns(rows: list[Row]) -> list[int]:
    """The columns in which many rows hold a number or a time."""
    lower = rows[len(rows) // 3 :]
    probes = [row.cells() for row in lower[:: len(lower) // PROBES + 1]]
    found = Counter(j for cells in probes for j, cell in enumerate(cells) if _is_value(cell))
    return sorted(j for j, count in found.items() if 2 * count > max(found.values()))


def _from_grid(source: Source, grid: Grid) -> Columns:
    rows, header, used = grid.rows, grid.header, _value_columns(grid.rows)
    if header is None:
        start, stop = _body(rows, used)
        header = _header(rows[:start], used)
        for edge in ([row for row in rows[:start] if row is not header], rows[stop:]):
            if edge:
                skip_rows(source, edge)
        rows = rows[start:stop]
    width = mode(len(row.cells()) for row in rows[:PROBES][::-1])
    if header is None and grid.comment and len(grid.comment.filled()) == len(used) > 1:
        header = grid.comment
    names = [" ".join(cell.split()) for cell in header.cells()] if header else [""] * width
    columns = Columns(source, names, [], grid._replace(rows=rows))
    for row in filter(None, (header, rows[0])):
        cells = list(filter(str.strip, row.cells()[1:]))
        if len(cells) > 2 and len(set(cells)) == len(cells) and all(map(is_time, cells)):
            raise source.error(f"holds times. {TRANSPOSED}", f"row {row.number}")
    if header and len(names) <= used[-1]:
        first = list(islice(columns.cells(0), PROBES))
        if len(names) < used[-1] or not (counts(first) or all(map(is_word, first))):
            raise ragged(source.name, rows[0].number, width, header.number, len(names))
        names.insert(0, "")  # R gives its row labels no header
    return columns


def _tally(row: Row, used: list[int]) -> tuple[int, int]:
    """How many values, and how many words, a row has in the columns of values."""
    cells = row.cells()
    picked = [cells[j].strip() for j in used if j < len(cells)]
    values = sum(map(_is_value, picked))
    return values, sum(not is_blank(cell) and not _is_value(cell) for cell in picked)


def _body(rows: list[Row], used: list[int]) -> tuple[int, int]:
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
    has_header = _header(rows[:start], used) is not None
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


def _header(above: list[Row], used: list[int]) -> Row | None:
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
