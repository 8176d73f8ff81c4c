"""MATLAB's version 4 files: each variable is five integers, a name and its numbers.

scipy.io is not used. It drops the signs of zeros in complex entries, and does not say where a
variable lies, which is needed to replace one and copy the others.
"""

import struct
from functools import partial

import numpy as np

from ..linalg.basics import Matrix
from .source import Source
from .variables import Variable, from_entries, from_parts, to_parts

HEADER = 20  # bytes: type code, rows, columns, whether complex, length of the name
FULL, TEXT, SPARSE = range(3)  # the units digit of the type code
PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")  # its tens digit
BYTE_ORDERS = {"<": 0, ">": 1000}  # its thousands


def byte_order(header: bytes | memoryview) -> str | None:
    """The byte order of a variable's header, or None if this is not one."""
    if len(header) >= HEADER:
        for order, base in BYTE_ORDERS.items():
            code, rows, columns, is_complex, length = struct.unpack_from(order + "5i", header)
            precision, kind = divmod(code - base, 10)
            known = 0 <= precision < len(PRECISIONS) and kind <= SPARSE and is_complex in (0, 1)
            if known and min(rows, columns, length - 1) >= 0:
                return order
    return None


def mat4_variables(source: Source) -> list[Variable]:
    data = memoryview(source.read())
    variables = []
    start = 0
    while start < len(data):
        variable, start = _variable(source, data, start)
        variables.append(variable)
    return variables


def _variable(source: Source, data: memoryview, start: int) -> tuple[Variable, int]:
    order = byte_order(data[start:])
    if order is None:
        raise ValueError(f"no variable starts at byte {start}")
    code, rows, columns, is_complex, length = struct.unpack_from(order + "5i", data, start)
    precision, kind = divmod(code - BYTE_ORDERS[order], 10)
    dtype = np.dtype(order + PRECISIONS[precision])
    first = start + HEADER + length
    end = first + (1 + is_complex) * rows * columns * dtype.itemsize
    if end > len(data):
        raise ValueError("a variable runs past the end of the file")
    label = bytes(data[start + HEADER : first])
    name = label.rstrip(b"\0").decode("latin-1")
    if kind == TEXT:
        return Variable(name), end
    parts = np.frombuffer(data[first:end], dtype).reshape(1 + is_complex, columns, rows)

    def rewrite(X: Matrix) -> bytes:
        new = [part.astype(order + "f8").tobytes("F") for part in to_parts(X)]
        header = struct.pack(order + "5i", BYTE_ORDERS[order], *X.shape, len(new) - 1, length)
        return b"".join([data[:start], header, label, *new, data[end:]])

    if kind == FULL:
        return Variable(name, (rows, columns), lambda: from_parts(*parts).T, rewrite), end
    # A sparse matrix is a table of row, column and value, whose last row gives the size.
    table = parts[0].astype(float)
    shape = int(table[0, -1]), int(table[1, -1])
    entries = table[0, :-1], table[1, :-1], from_parts(*table[2:, :-1])
    return Variable(name, shape, partial(from_entries, source, shape[0], *entries), rewrite), end
