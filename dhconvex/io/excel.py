"""Excel workbooks. Each sheet is a variable, and formulas count by their saved values."""

import warnings
from contextlib import closing
from functools import partial
from typing import Any

from ..linalg.basics import Matrix
from .cells import Grid, Row
from .source import Source, check_order, require
from .table import read_table
from .text import plain
from .variables import Variable, parsed

SPARE_ROWS = 100  # beyond the limit on n, for titles and notes around the matrix


def excel_variables(source: Source) -> list[Variable]:
    openpyxl = require("openpyxl", "An .xlsx file")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter
        with closing(openpyxl.load_workbook(source.file, read_only=True, data_only=True)) as book:
            if source.wants_cells:
                grids = {sheet.title: _grid(sheet, source) for sheet in book.worksheets}
                return [Variable(name, grid=grid) for name, grid in grids.items() if grid.rows]
            return [parsed(source, s.title, partial(_matrix, s)) for s in book.worksheets]


def _matrix(sheet: Any, source: Source) -> Matrix:
    return read_table(source, _grid(sheet, source))


def _grid(sheet: Any, source: Source) -> Grid:
    sheet.reset_dimensions()  # some programs declare too few rows and columns
    used = {}
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(map(str.strip, _cells(values))):
            used[number] = values
            if not source.wants_cells:
                check_order(len(used) - SPARE_ROWS, source.name)
    if used and not source.wants_cells and max(used) - min(used) >= len(used):
        source.note("skipped empty rows")
    width = max(map(len, used.values()), default=0)
    return Grid([Row(k, partial(_cells, row, width)) for k, row in used.items()])


def _cells(values: tuple[Any, ...], width: int = 0) -> list[str]:
    return ["" if x is None else plain(str(x)) for x in values] + [""] * (width - len(values))
