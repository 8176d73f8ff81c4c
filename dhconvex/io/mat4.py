"""MATLAB's version 4 files: each variable is five integers, a name and its numbers.

scipy.io is not used. It drops the signs of zeros in complex entries, and does not say where a
variable lies, which is needed to replace one and copy the others.
"""

import struct
from collections.abc import Iterator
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


def mat4_variables(source: Source) -> Iterator[Variable]:
    data, end = memoryview(source.read()), 0
    while (start := end) < len(data):
        if not (order := byte_order(data[start:])):
            raise ValueError(f"no variable starts at byte {start}")
        code, rows, columns, is_complex, length = struct.unpack_from(order + "5i", data, start)
        precision, kind = divmod(code - BYTE_ORDERS[order], 10)
        dtype = np.dtype(order + PRECISIONS[precision])
        first = start + HEADER + length
        end = first + (1 + is_complex) * rows * columns * dtype.itemsize
        if end > len(data):
            raise ValueError("a variable runs past the end of the file")
        name = bytes(data[start + HEADER : first]).rstrip(b"\0").decode("latin-1")
        parts = np.frombuffer(data[first:end], dtype).reshape(1 + is_complex, columns, rows).mT
        rewrite = partial(_rewrite, order, data[:start], data[start + HEADER : first], data[end:])
        if kind == FULL:
            yield Variable(name, (rows, columns), partial(from_parts, *parts), rewrite)
        elif kind == SPARSE:  # a table of row, column and value, whose last row gives the size
            i, j, *values = parts[0, :-1].T
            shape = int(parts[0, -1, 0]), int(parts[0, -1, 1])
            load = partial(from_entries, source, shape, i, j, from_parts(*values))
            yield Variable(name, shape, load, rewrite)
        else:
            yield Variable(name)


def _rewrite(order: str, head: memoryview, name: memoryview, tail: memoryview, X: Matrix) -> bytes:
    parts = [part.astype(order + "f8").tobytes("F") for part in to_parts(X)]
    header = struct.pack(order + "5i", BYTE_ORDERS[order], *X.shape, len(parts) - 1, len(name))
    return b"".join([head, header, name, *parts, tail])
