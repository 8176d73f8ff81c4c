"""MATLAB's version 5 to 7 files: a header, then tagged elements that may nest.

scipy.io is not used. Damaged files can crash its compiled reader, and loading a model to save it
again would lose the objects and function handles that a copy of the other bytes keeps.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source, check_bytes
from .variables import Variable, field_name, from_columns, from_parts, to_parts

HEADER = 128  # bytes: text, where the data of objects starts, version, byte order
SUBSYSTEM = slice(116, 124)
SIGNATURES = {b"\0\1IM": "<", b"\1\0MI": ">"}  # the header's last four bytes
PEEK = 4096  # bytes that cover the class, shape and name of a compressed variable
LARGEST = 2**31 - 1  # bytes in a variable that MATLAB still loads

# Types of elements.
INT8, INT32, UINT32, DOUBLE, ARRAY, COMPRESSED = 1, 5, 6, 9, 14, 15
INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
DTYPES = INTEGERS | {7: "f4", DOUBLE: "f8"}

# Classes of arrays, and their flags.
CELL, STRUCT, OBJECT, SPARSE, DOUBLE_CLASS, OPAQUE = 1, 2, 3, 5, 6, 17
CONTAINERS = (CELL, STRUCT, OBJECT)
NUMERIC = range(SPARSE, 16)
LOGICAL, GLOBAL, COMPLEX = 0x200, 0x400, 0x800


class Element(NamedTuple):
    type: int
    data: memoryview
    start: int
    end: int


class Head(NamedTuple):
    """How an array begins, and the elements that follow."""

    flags: int
    shape: tuple[int, ...]
    name: bytes
    rest: Iterator[Element]


def write_mat(file: BinaryIO, X: Matrix, name: str) -> None:
    text = b"MATLAB 5.0 MAT-file, written by dhconvex".ljust(SUBSYSTEM.start)
    file.writelines([text, bytes(8), b"\0\1IM", _array("<", X, name.encode(), flags=0)])


def _pack(order: str, kind: int, data: bytes) -> bytes:
    if len(data) > LARGEST:
        raise InputError("A variable in a .mat file holds at most 2 GB. Write .npy instead.")
    padding = 0 if kind == COMPRESSED else -len(data) % 8
    return b"".join([struct.pack(order + "2I", kind, len(data)), data, bytes(padding)])


def _array(order: str, X: Matrix, name: bytes, flags: int) -> bytes:
    parts = to_parts(X)
    flags = flags & GLOBAL | DOUBLE_CLASS | (COMPLEX if len(parts) == 2 else 0)
    elements = [
        (UINT32, struct.pack(order + "2I", flags, 0)),
        (INT32, struct.pack(order + "2i", *X.shape)),
        (INT8, name),
        *((DOUBLE, part.astype(order + "f8").tobytes("F")) for part in parts),
    ]
    return _pack(order, ARRAY, b"".join(_pack(order, *element) for element in elements))


class Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.data = source, memoryview(source.read())
        self.order = SIGNATURES[bytes(self.data[HEADER - 4 : HEADER])]
        self.unpacked = 0

    def variables(self) -> Iterator[Variable]:
        for element in self._elements(self.data, HEADER):
            # The data of objects is an array without a name.
            if name := self._head(self._open(element, peek=True)).name.decode("latin-1"):
                yield from self._walk(name, element, partial(self._splice, element))

    def _walk(self, name: str, array: Element, put: Callable[[bytes], bytes]) -> list[Variable]:
        """The variables in an array. `put` returns the file with another array in its place."""
        flags, shape, label, _ = self._head(self._open(array, peek=True))
        kind = flags & 0xFF

        def rewrite(X: Matrix) -> bytes:
            return put(_array(self.order, X, label, flags))

        def inside() -> list[Variable]:
            data = self._open(array)

            def splice(old: Element, new: bytes) -> bytes:
                contents = b"".join([data[: old.start], new, data[old.end :]])
                return put(_pack(self.order, ARRAY, contents))

            members = self._members(name, self._head(data))
            return [v for path, m in members for v in self._walk(path, m, partial(splice, m))]

        if kind in NUMERIC:
            return [Variable(name, shape, partial(self._matrix, array), rewrite)]
        if kind == STRUCT and shape == (1, 1):
            return inside()
        if kind in CONTAINERS and 0 not in shape:
            return [Variable(name, members=inside)]
        # MATLAB's own objects are opaque: their layout is not published.
        return [Variable(name, members=list if kind == OPAQUE else None)]

    def _members(self, name: str, head: Head) -> Iterator[tuple[str, Element]]:
        """The arrays in a container, named as in MATLAB: c{2}, sys.A or runs(2).A."""
        kind, count = head.flags & 0xFF, math.prod(head.shape)
        if kind == CELL:
            yield from ((f"{name}{{{k + 1}}}", self._next(head.rest)) for k in range(count))
            return
        *_, width, names = islice(head.rest, 2 + (kind == OBJECT))  # an object names its class
        step = int(self._numbers(width)[0]) or 1
        fields = [bytes(names.data[k : k + step]) for k in range(0, len(names.data), step)]
        for k in range(count if fields else 0):
            owner = name if count == 1 else f"{name}({k + 1})"
            for field in fields:
                label = field.split(b"\0")[0].decode("latin-1")
                yield field_name(owner, label, kind == OBJECT), self._next(head.rest)

    def _splice(self, old: Element, new: bytes) -> bytes:
        if old.type == COMPRESSED:
            new = _pack(self.order, COMPRESSED, zlib.compress(new, level=1))
        before = bytearray(self.data[: old.start])
        (objects,) = struct.unpack(self.order + "Q", before[SUBSYSTEM])
        if old.start < objects < len(self.data):
            moved = objects + len(new) - (old.end - old.start)
            before[SUBSYSTEM] = struct.pack(self.order + "Q", moved)
        return b"".join([before, new, self.data[old.end :]])

    def _elements(self, data: memoryview, start: int = 0) -> Iterator[Element]:
        while start < len(data):
            kind, size = struct.unpack_from(self.order + "2I", data, start)
            if kind >> 16:  # up to four bytes share eight with their tag
                kind, size, first, end = kind & 0xFFFF, kind >> 16, start + 4, start + 8
            else:
                first = start + 8
                if kind == ARRAY and b"Octave" in bytes(self.data[:HEADER]):
                    size = self._measured(data[first : first + size]) or size
                end = first + size + (0 if kind == COMPRESSED else -size % 8)
            if first + size > min(end, len(data)):
                raise ValueError("a variable is shorter than it declares")
            yield Element(kind, data[first : first + size], start, end)
            start = end

    def _measured(self, contents: memoryview) -> int:
        """Where a container's last member ends. Octave declares a wrong size for objects."""
        head = self._head(contents)
        members = self._members("", head) if head.flags & 0xFF in CONTAINERS else ()
        return max((member.end for _, member in members), default=0)

    def _open(self, element: Element, peek: bool = False) -> memoryview:
        """The contents of an array; with `peek`, at least their beginning."""
        if element.type == ARRAY:
            return element.data
        if element.type != COMPRESSED:
            raise ValueError(f"no variable starts at byte {element.start}")
        beginning = zlib.decompressobj().decompress(element.data[: 2 * PEEK], PEEK)
        if peek:
            return memoryview(beginning)[8:]
        size = 8 + struct.unpack_from(self.order + "2I", beginning)[1]
        head = self._head(memoryview(beginning)[8:])
        if head.flags & 0xFF in NUMERIC[1:] and size > 16 * math.prod(head.shape) + PEEK:
            raise ValueError("a variable declares more data than its shape holds")
        self.unpacked += size
        check_bytes(self.unpacked, f"{self.source.name}, unpacked,")
        stream = zlib.decompressobj()
        whole = stream.decompress(element.data, size + 8)  # room to reach the checksum
        if not stream.eof:
            raise ValueError("compressed data does not end where it should")
        return memoryview(whole)[8:size]

    def _head(self, contents: memoryview) -> Head:
        rest = self._elements(contents)
        if not contents:  # an empty field of a struct
            return Head(DOUBLE_CLASS, (0, 0), b"", rest)
        flags = int(self._numbers(self._next(rest))[0])
        sizes = () if flags & 0xFF == OPAQUE else self._numbers(self._next(rest))
        return Head(flags, tuple(map(int, sizes)), bytes(self._next(rest).data), rest)

    def _next(self, elements: Iterator[Element]) -> Element:
        for element in elements:
            return element
        raise ValueError("part of a variable is missing")

    def _numbers(self, element: Element) -> Matrix:
        if element.type not in DTYPES:
            raise ValueError(f"numbers have the unknown type {element.type}")
        return np.frombuffer(element.data, self.order + DTYPES[element.type])

    def _matrix(self, array: Element) -> Matrix:
        head = self._head(self._open(array))
        elements = list(head.rest)
        is_sparse = head.flags & 0xFF == SPARSE
        indices = [self._numbers(elements.pop(0)) for _ in range(2 * is_sparse)]
        if len(elements) != (2 if head.flags & COMPLEX else 1):
            raise ValueError("a variable has the wrong number of parts")
        if is_sparse and head.flags & LOGICAL and len(elements[0].data) == len(indices[0]):
            # MATLAB tags these bytes as doubles.
            elements[0] = elements[0]._replace(type=INT8)
        values = from_parts(*map(self._numbers, elements))
        if is_sparse:
            return from_columns(self.source, head.shape, indices[0], indices[1], values)
        return values.reshape(head.shape, order="F")
