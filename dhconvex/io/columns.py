"""A file as named columns: the header and body of a grid of cells, or the columns of arrays."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from statistics import mode

import numpy as np

from ..adapters.arrays import as_doubles
from ..adapters.tables import Table, read_table
from ..errors import InputError
from ..linalg.basics import Matrix
from .cells import Grid, Row, convert, counts, is_word, skip_rows
from .dates import is_time
from .header import PROBES, find_body, find_header, is_blank, value_columns
from .load import variables_of
from .model_hints import SAMPLING_TIME
from .source import Source, check_bytes
from .text import BATCH, ragged, to_numbers
from .variables import Variable, choose_one, listing, title, within_reach

UNIT = re.compile(r"\s*[\[(][^\[(]*[\])]$| / \w+$")
TRANSPOSED = "Rows are samples and columns are variables, so transpose it."


@dataclass
class Columns:
    """Either `arrays`, one for each column, or the rows of a `grid`. A name may be empty."""

    source: Source
    names: list[str]
    arrays: list[Matrix]
    grid: Grid | None = None

    @cached_property
    def has_names(self) -> bool:
        return any(self.names)

    @cached_property
    def first(self) -> list[str]:
        """The cells of the first sample."""
        if self.grid is None:
            return [str(array[0]) for array in self.arrays]
        return [cell.strip() for cell in self.grid.rows[0].cells()] + [""] * len(self.names)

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
        if not self.grid.semicolons:
            with suppress(InputError):  # the quick way, where no decimal mark is in doubt
                return np.concatenate(list(self._batches(rows, chosen)))
        picked = ((row.number, self._pick(row, chosen)) for row in rows)
        labels = [self.label(j) for j in chosen]
        values = list(convert(self.source, picked, labels, self.grid.semicolons))
        return np.array(values).reshape(-1, len(chosen))

    def _batches(self, rows: list[Row], chosen: list[int]) -> Iterator[Matrix]:
        size = BATCH // len(chosen) + 1
        for k in range(0, len(rows) or 1, size):
            cells = [cell for row in rows[k : k + size] for cell in self._pick(row, chosen)]
            yield to_numbers(cells, "").reshape(-1, len(chosen))

    def _pick(self, row: Row, chosen: list[int]) -> list[str]:
        cells, width = row.cells(), len(self.names)
        if len(cells) != width and ("".join(cells[width:]).strip() or len(cells) <= max(chosen)):
            raise self.source.error(
                f"has {len(cells)} cells, but the table has {width} columns.",
                f"row {row.number}",
            )
        return [cells[j] for j in chosen]


def stem_of(name: str) -> str:
    """x, for "x (m)" and x[2]."""
    return UNIT.sub("", name)


def repeated(columns: Columns, same: list[int]) -> InputError:
    return columns.source.error(
        f"has the name {columns.names[same[0]]!r} on columns {same[0] + 1} and {same[1] + 1}. "
        "Rename one."
    )


def table_of(columns: Columns, chosen: list[int], may_be_short: bool = False) -> Table:
    names = tuple(columns.names[j] or f"column {j + 1}" for j in chosen)
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise repeated(columns, [j for j in chosen if columns.names[j] == name])
    values, labels = columns.numbers(chosen, may_be_short), list(map(columns.label, chosen))
    known, title = names if columns.has_names else None, columns.source.name
    table = Table(values, title, known, rows=columns.rows(len(values)), columns=labels)
    return read_table(table, title)


def read_columns(source: Source, variable: str | None) -> Columns:
    source.is_square, source.wants_cells = False, True
    variables = within_reach(list(variables_of(source)), variable)
    found = [v for v in variables if variable is None or f"{v.name}.".startswith(f"{variable}.")]
    if variable is not None and not found:
        raise source.error(f"has no variable {variable!r}. It holds {listing(variables)}.")
    for name in (v.name for v in found if SAMPLING_TIME.fullmatch(v.name) and not _has_samples(v)):
        source.note(f"{name} is not used (--dt gives the time step)")
    found = [v for v in found if _has_samples(v)]
    if not found:
        raise source.error("holds no table of samples.")
    if len(found) == 1:
        source = replace(source, name=title(source, found[0].name))
    if not found[0].grid:
        return _from_arrays(source, found)
    if len(found) > 1:
        raise source.error(f"holds the tables {listing(found)}. {choose_one()}")
    return _from_grid(source, found[0].grid)


def _has_samples(variable: Variable) -> bool:
    if variable.grid:
        return bool(value_columns(variable.grid.rows))
    return bool(variable.fault or (variable.load and math.prod(variable.shape) > 1))


def _from_arrays(source: Source, variables: list[Variable]) -> Columns:
    columns = Columns(source, [], [])
    check_bytes(sum(8 * math.prod(v.shape) for v in variables), f"{source.name}, unpacked,")
    struct = variables[0].name[: variables[0].name.rfind(".") + 1]
    struct *= all(v.name.startswith(struct) for v in variables)
    for variable in variables:
        if variable.fault:
            raise variable.fault
        assert variable.load is not None
        array, name = variable.load(), variable.name[len(struct) :]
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


def _from_grid(source: Source, grid: Grid) -> Columns:
    rows, header, used = grid.rows, grid.header, value_columns(grid.rows)
    if header is None:
        start, stop = find_body(rows, used)
        header = find_header(rows[:start], used)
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
