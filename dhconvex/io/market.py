"""Matrix Market files, dense and sparse, in every symmetry.

scipy.io.mmread is not used: some of its versions read 1.5D-3 as 1.5, and 1,5 as 1.
"""

import re
from collections.abc import Iterator

import numpy as np

from ..linalg.basics import Matrix
from .source import Source
from .text import Line, quoted, to_table
from .variables import Variable, from_entries, from_parts

WIDTHS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}
HEADER = re.compile(f"matrix (array|coordinate) ({'|'.join(WIDTHS)}) (general|{'|'.join(MIRRORS)})")


def is_market(line: str) -> bool:
    return line.lstrip().lower().lstrip("%").startswith("matrixmarket")


def market_variables(source: Source, lines: Iterator[Line]) -> list[Variable]:
    banner = next(line for _, line in lines if is_market(line))
    if not (header := HEADER.fullmatch(" ".join(banner.lower().split()[1:]))):
        raise source.error(f"has the unknown header {quoted(banner[14:])}.")
    is_sparse, kind, symmetry = header[1] == "coordinate", header[2], header[3]
    data = (line for line in lines if line[1].lstrip()[:1] not in ("", "%"))
    sizes = next(data, (0, ""))[1].split()
    if len(sizes) != 2 + is_sparse or not all(map(str.isdecimal, sizes)):
        raise source.error(f"lacks the line of {2 + is_sparse} sizes after its header.")
    m, n = map(int, sizes[:2])
    if m != n and symmetry != "general":
        raise source.error(f"is declared {symmetry}, so it must be square, but is {m} by {n}.")
    offset = int(symmetry == "skew-symmetric")  # its diagonal is not stored
    dense = m * n if symmetry == "general" else n * (n + 1) // 2 - offset * n

    def load() -> Matrix:
        count = int(sizes[2]) if is_sparse else dense
        table = to_table(source, data, source.name, count, 2 * is_sparse + WIDTHS[kind])
        values = from_parts(*table.T[2 * is_sparse :]) if WIDTHS[kind] else np.ones(count)
        if is_sparse:
            stored = from_entries(source, (m, n), table[:, 0], table[:, 1], values)
        elif symmetry == "general":
            stored = values.reshape(n, m).T
        else:  # the lower triangle, column by column
            stored = np.zeros((n, n), values.dtype)
            stored.T[np.tri(n, k=-offset, dtype=bool).T] = values
        return stored if symmetry == "general" else _mirrored(source, stored, symmetry)

    return [Variable("", (m, n), load)]


def _mirrored(source: Source, stored: Matrix, symmetry: str) -> Matrix:
    """Fill in the other triangle. An entry given on both sides has to agree with itself."""
    mirror = MIRRORS[symmetry](stored.T)
    clash = (stored != 0) & (mirror != 0) & (stored != mirror) & ~np.isnan(stored)
    if clash.any():
        row, column = np.argwhere(clash)[0] + 1
        raise source.error(f"is declared {symmetry}, but is not at row {row}, column {column}.")
    return np.where((stored == 0) & (mirror != 0), mirror, stored)
