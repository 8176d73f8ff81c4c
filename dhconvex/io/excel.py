"""Excel workbooks. Each sheet is a variable, and formulas count by their saved values."""

import warnings
from contextlib import closing
from functools import partial
from typing import Any

from ..linalg.basics import Matrix
from .limits import check_order
from .source import Source, require
from .table import Row, read_table
from .text import plain
from .variables import Variable, parsed

SPARE_ROWS = 100  # beyond the limit on n, for titles and notes around the matrix


def excel_variables(source: Source) -> list[Variable]:
    openpyxl = require("openpyxl", "An .xlsx file")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter
        with closing(openpyxl.load_workbook(source.file, read_only=True, data_only=True)) as book:
            return [parsed(source, s.title, partial(_matrix, s)) for s in book.worksheets]


def _matrix(sheet: Any, source: Source) -> Matrix:
    sheet.reset_dimensions()  # some programs declare too few rows and columns
    rows: list[Row] = []
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(map(str.strip, _cells(values))):
            if rows and number > rows[-1].number + 1:
                source.note("skipped empty rows")
            rows.append(Row(number, partial(_cells, values)))
            check_order(len(rows) - SPARE_ROWS, source.name)
    width = max((len(row.cells()) for row in rows), default=0)
    return read_table(source, [Row(row.number, partial(_padded, row, width)) for row in rows])


def _cells(values: tuple[Any, ...]) -> list[str]:
    return ["" if value is None else plain(str(value)) for value in values]


def _padded(row: Row, width: int) -> list[str]:
    cells = row.cells()
    return cells + [""] * (width - len(cells))
