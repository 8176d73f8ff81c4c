"""Writing a fitted model, and a forecast."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from ..errors import InputError
from ..linalg.basics import Matrix
from .atomic import atomic_write, check_writable
from .source import require

MODEL_VERSION = 1
MODELS, FORECASTS = (".npz", ".mat", ".json"), (".csv", ".tsv", ".xlsx")
SHEET = 1_048_576, 16_384  # the rows and columns that Excel opens
FORMULA = re.compile(r"\s*[=+\-@]")  # what a spreadsheet would evaluate


def check_model_path(path: str) -> None:
    _check(path, "a model", MODELS)


def check_forecast_path(path: str, rows: int = 0, columns: int = 0) -> None:
    if _check(path, "a forecast", FORECASTS) == ".xlsx":
        require("openpyxl", "An .xlsx file")
        if rows >= SHEET[0] or columns >= SHEET[1]:
            raise InputError(f"The forecast is too large for a sheet in {path}. Write .csv.")


def _check(path: str, what: str, suffixes: Collection[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"Cannot save {what} as {path}. End its name in {', '.join(suffixes)}.")
    check_writable(path)
    return suffix


def save_model(path: str, parts: dict[str, Any]) -> None:
    """Arrays, numbers and lists of names, which read back bit for bit and without pickle."""
    parts, suffix = parts | {"format_version": MODEL_VERSION}, Path(path).suffix.lower()
    with atomic_write(path) as file:
        if suffix == ".json":
            lines = (f' "{key}": {json.dumps(v, default=as_json)}' for key, v in parts.items())
            file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())
        elif suffix == ".mat":
            scipy.io.savemat(file, {k: _matlab(v) for k, v in parts.items()}, oned_as="column")
        else:
            parts = {k: np.array(v, str) if isinstance(v, list) else v for k, v in parts.items()}
            np.savez(file, **parts)


def as_json(array: Matrix) -> Any:
    """Nested lists. JSON has no complex numbers, so those are text."""
    return (array.astype(str) if np.iscomplexobj(array) else array).tolist()


def _matlab(value: Any) -> Any:
    """Names make a cell array, and counts are doubles, which MATLAB's arithmetic expects."""
    return np.array(value, object) if isinstance(value, list) else np.asarray(value) * 1.0


def save_forecast(path: str, header: Sequence[str], times: Sequence[Any], values: Matrix) -> None:
    """Each time is a number, a date or text."""
    suffix = Path(path).suffix.lower()
    is_complex = np.iscomplexobj(values)
    rows = (
        [time, *(str(x).strip("()") if is_complex else x for x in row.tolist())]
        for time, row in zip(times, values, strict=True)
    )
    with atomic_write(path) as file:
        if suffix == ".xlsx":
            _write_sheet(file, header, rows)
            return
        # Without the mark, Excel misreads names that are not ASCII.
        encoding = "utf-8" if "".join(header).isascii() else "utf-8-sig"
        text = io.TextIOWrapper(file, encoding, newline="")
        writer = csv.writer(text, delimiter="," if suffix == ".csv" else "\t", lineterminator="\n")
        # Some spreadsheets also start a cell after a semicolon.
        names = [
            "'" * bool(FORMULA.match(name)) + re.sub(r";(?=\s*[=+\-@])", ";'", name)
            for name in header
        ]
        writer.writerows(chain([names], rows))
        text.detach()


def _write_sheet(file: BinaryIO, header: Sequence[str], rows: Iterable[list[Any]]) -> None:
    openpyxl = require("openpyxl", "An .xlsx file")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("forecast")
    sheet.column_dimensions["A"].width = 20  # or a date shows as ####
    cells = [openpyxl.cell.WriteOnlyCell(sheet, re.sub(r"[\0-\x1f]", " ", name)) for name in header]
    for cell in cells:
        cell.data_type = "s"
    for row in chain([cells], rows):
        sheet.append(row)
    book.save(file)
