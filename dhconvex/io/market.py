"""Matrix Market files, dense and sparse, in every symmetry.

scipy.io.mmread is not used: some of its versions read 1.5D-3 as 1.5, and 1,5 as 1.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source
from .text import Line, quoted, spell, to_table
from .variables import Variable, from_entries, from_parts, to_parts

WIDTHS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}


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
        table = to_table(data, source.name, count, 2 * is_sparse + WIDTHS[kind])
        values = from_parts(*table.T[2 * is_sparse :]) if WIDTHS[kind] else np.ones(count)
        if is_sparse:
            stored = from_entries(source, n, table[:, 0], table[:, 1], values)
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
        entries = map(" ".join, zip(*map(spell, to_parts(column)), strict=True))
        file.write("\n".join([*entries, ""]).encode())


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
