"""MATLAB's version 5 to 7 files: a header, then tagged elements that may nest.

scipy.io is not used. Damaged files can crash its compiled reader, and loading a model to save it
again would lose the objects and function handles that a copy of the other bytes keeps.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .limits import check_bytes
from .source import Source
from .variables import Variable, field_name, from_columns, from_parts

HEADER = 128  # bytes: text, where the data of objects starts, version, byte order
SUBSYSTEM = slice(116, 124)
SIGNATURES = {b"\0\1IM": "<", b"\1\0MI": ">"}  # the header's last four bytes
PEEK = 4096  # bytes that cover the class, shape and name of a compressed variable
LARGEST = 2**31 - 1  # bytes in a variable that MATLAB still loads

# Types of elements.
INT8, INT32, UINT32, DOUBLE, ARRAY, COMPRESSED = 1, 5, 6, 9, 14, 15
DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}

# Classes of arrays, and their flags.
CELL, STRUCT, OBJECT, SPARSE, DOUBLE_CLASS, OPAQUE = 1, 2, 3, 5, 6, 17
CONTAINERS = (CELL, STRUCT, OBJECT)
NUMERIC = range(SPARSE, 16)
LOGICAL, GLOBAL, COMPLEX = 0x200, 0x400, 0x800

Rewrite = Callable[[BinaryIO, bytes], None]  # writes the file with new contents for one array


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


def mat5_variables(source: Source) -> list[Variable]:
    data = memoryview(source.read())
    return list(Reader(source, data, SIGNATURES[bytes(data[HEADER - 4 : HEADER])]).variables())


def write_mat(file: BinaryIO, X: Matrix, name: str) -> None:
    text = b"MATLAB 5.0 MAT-file, written by dhconvex".ljust(SUBSYSTEM.start)
    array = _pack("<", ARRAY, _contents("<", X, name.encode(), flags=0))
    file.writelines([text, bytes(8), b"\0\1IM", array])


def _pack(order: str, kind: int, data: bytes) -> bytes:
    if len(data) > LARGEST:
        raise InputError("A variable in a .mat file holds at most 2 GB. Write .npy instead.")
    padding = 0 if kind == COMPRESSED else -len(data) % 8
    return b"".join([struct.pack(order + "2I", kind, len(data)), data, bytes(padding)])


def _contents(order: str, X: Matrix, name: bytes, flags: int) -> bytes:
    parts = [X.real, X.imag] if X.dtype.kind == "c" else [X]
    flags = flags & GLOBAL | DOUBLE_CLASS | (COMPLEX if len(parts) == 2 else 0)
    elements = [
        (UINT32, struct.pack(order + "2I", flags, 0)),
        (INT32, struct.pack(order + "2i", *X.shape)),
        (INT8, name),
        *((DOUBLE, part.astype(order + "f8").tobytes("F")) for part in parts),
    ]
    return b"".join(_pack(order, *element) for element in elements)


@dataclass
class Reader:
    source: Source
    data: memoryview
    order: str
    unpacked: int = 0

    def variables(self) -> Iterator[Variable]:
        for element in self._elements(self.data, HEADER):
            head = self._head(self._open(element, peek=True))
            if head.name:  # the data of objects is an array without a name
                name = head.name.decode("latin-1")
                contents = partial(self._open, element)
                yield from self._walk(name, head, contents, partial(self._splice, element))

    def _walk(
        self, name: str, head: Head, contents: Callable[[], memoryview], rewrite: Rewrite
    ) -> Iterator[Variable]:
        kind = head.flags & 0xFF
        if kind in NUMERIC:
            yield Variable(
                name,
                head.shape,
                lambda: self._matrix(self._head(contents())),
                lambda file, X: rewrite(file, _contents(self.order, X, head.name, head.flags)),
            )
        elif kind == STRUCT and head.shape == (1, 1):
            yield from self._inside(name, contents, rewrite)
        elif kind in CONTAINERS and 0 not in head.shape:
            yield Variable(name, members=lambda: list(self._inside(name, contents, rewrite)))
        else:  # MATLAB's own objects are opaque: their layout is not published
            yield Variable(name, members=list if kind == OPAQUE else None)

    def _inside(
        self, name: str, contents: Callable[[], memoryview], rewrite: Rewrite
    ) -> Iterator[Variable]:
        data = contents()

        def splice(old: Element, file: BinaryIO, new: bytes) -> None:
            array = _pack(self.order, ARRAY, new)
            rewrite(file, b"".join([data[: old.start], array, data[old.end :]]))

        for label, member in self._members(name, self._head(data)):
            head, inner = self._head(self._open(member, peek=True)), partial(self._open, member)
            yield from self._walk(label, head, inner, partial(splice, member))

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

    def _splice(self, old: Element, file: BinaryIO, contents: bytes) -> None:
        new = _pack(self.order, ARRAY, contents)
        if old.type == COMPRESSED:
            new = _pack(self.order, COMPRESSED, zlib.compress(new, level=1))
        before = bytearray(self.data[: old.start])
        (objects,) = struct.unpack(self.order + "Q", before[SUBSYSTEM])
        if old.start < objects < len(self.data):
            moved = objects + len(new) - (old.end - old.start)
            before[SUBSYSTEM] = struct.pack(self.order + "Q", moved)
        file.writelines([before, new, self.data[old.end :]])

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

    def _matrix(self, head: Head) -> Matrix:
        elements = list(head.rest)
        is_sparse = head.flags & 0xFF == SPARSE
        indices = [self._numbers(elements.pop(0)) for _ in range(2 * is_sparse)]
        if len(elements) != (2 if head.flags & COMPLEX else 1):
            raise ValueError("a variable has the wrong number of parts")
        if is_sparse and head.flags & LOGICAL and len(elements[0].data) == len(indices[0]):
            # MATLAB tags these bytes as doubles.
            elements[0] = elements[0]._replace(type=INT8)
        parts = [self._numbers(element) for element in elements]
        values = from_parts(*parts) if head.flags & COMPLEX else parts[0]
        if is_sparse:
            return from_columns(self.source, head.shape[0], indices[0], indices[1], values)
        return values.reshape(head.shape, order="F")
