"""Matrix Market files, dense and sparse, in every symmetry.

scipy.io.mmread is not used: some of its versions read 1.5D-3 as 1.5, and 1,5 as 1.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source
from .text import Line, quoted, spell, to_numbers
from .variables import Variable, from_entries, from_parts

WIDTHS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}
BATCH = 100_000  # lines converted at a time, to bound the memory that strings take


def is_market(line: str) -> bool:
    return line.lstrip().lower().lstrip("%").startswith("matrixmarket")


def market_variables(source: Source, lines: Iterator[Line]) -> list[Variable]:
    banner = next(line for _, line in lines if is_market(line))
    match banner.lower().split()[1:]:
        case ["matrix", "array" | "coordinate" as layout, kind, symmetry] if kind in WIDTHS and (
            symmetry == "general" or symmetry in MIRRORS
        ):
            is_sparse = layout == "coordinate"
        case _:
            raise InputError(f"{source.name} has the unknown header {quoted(banner[14:])}.")
    data = (line for line in lines if line[1].lstrip()[:1] not in ("", "%"))
    sizes = next(data, (0, ""))[1].split()
    if len(sizes) != 2 + is_sparse or not all(map(str.isdecimal, sizes)):
        raise InputError(f"{source.name} lacks the line of {2 + is_sparse} sizes after its header.")
    n = int(sizes[0])
    offset = int(symmetry == "skew-symmetric")  # its diagonal is not stored
    dense = n * n if symmetry == "general" else n * (n + 1) // 2 - offset * n

    def load() -> Matrix:
        count = int(sizes[2]) if is_sparse else dense
        table = _table(source, data, count, 2 * is_sparse + WIDTHS[kind])
        if kind == "complex":
            values = from_parts(table[:, -2], table[:, -1])
        else:
            values = np.ones(count) if kind == "pattern" else table[:, -1]
        if is_sparse:
            stored = from_entries(source, n, table[:, 0] - 1, table[:, 1] - 1, values)
        elif symmetry == "general":
            stored = values.reshape(n, n).T
        else:
            stored = np.zeros((n, n), values.dtype)
            stored.T[np.triu_indices(n, offset)] = values
        return stored if symmetry == "general" else _mirrored(source, stored, symmetry)

    return [Variable("", (n, int(sizes[1])), load)]


def write_market(file: BinaryIO, X: Matrix, name: str) -> None:
    kind = "complex" if X.dtype.kind == "c" else "real"
    file.write(f"%%MatrixMarket matrix array {kind} general\n{len(X)} {len(X)}\n".encode())
    for column in X.T:
        lines = spell(column.real)
        if kind == "complex":
            lines = list(map("{} {}".format, lines, spell(column.imag)))
        file.write("\n".join([*lines, ""]).encode())


def _table(source: Source, data: Iterator[Line], count: int, width: int) -> Matrix:
    batches = [np.empty((0, width))]
    found = 0
    while found <= count and (batch := list(islice(data, BATCH))):
        batches.append(_batch(source, batch, width))
        found += len(batch)
    if found != count:
        holds = f"is truncated after {found:,}" if found < count else "holds more"
        raise InputError(f"{source.name} declares {count:,} entries, but {holds}.")
    return np.concatenate(batches)


def _batch(source: Source, lines: list[Line], width: int) -> Matrix:
    with suppress(ValueError):
        table = np.loadtxt([line for _, line in lines], comments="%", ndmin=2)
        if table.shape == (len(lines), width):
            return table
    rows = []
    for number, line in lines:
        place = f"{source.name}, line {number}"
        rows.append(to_numbers(line.partition("%")[0].split(), place))
        if len(rows[-1]) != width or rows[-1].dtype.kind == "c":
            raise InputError(f"{place} is {quoted(line)}, but should hold {width} real numbers.")
    return np.array(rows)


def _mirrored(source: Source, stored: Matrix, symmetry: str) -> Matrix:
    """Fill in the other triangle. An entry given on both sides has to agree with itself."""
    mirror = MIRRORS[symmetry](stored.T)
    clash = (stored != 0) & (mirror != 0) & (stored != mirror) & ~np.isnan(stored)
    if clash.any():
        row, column = np.argwhere(clash)[0] + 1
        raise InputError(
            f"{source.name} is declared {symmetry}, but is not at row {row}, column {column}."
        )
    return np.where((stored == 0) & (mirror != 0), mirror, stored)
