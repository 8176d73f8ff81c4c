"""MATLAB's version 7.3 files: HDF5, with every array stored transposed."""

import io
import math
import re
import struct
from collections.abc import Iterator
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from ..linalg.basics import Matrix
from .source import Source, check_bytes, require
from .variables import Variable, from_columns, from_parts

SIGNATURES = (b"\0\2IM", b"\2\0MI")  # the last four bytes of MATLAB's header
NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
COMPLEX = np.dtype([("real", float), ("imag", float)])
BASE = 512  # HDF5's addresses count from the end of MATLAB's header
HEAP = re.compile(rb"HEAP\0{4}(.{24})", re.DOTALL)  # then its size, first free block and address


def mat73_variables(source: Source) -> list[Variable]:
    _check_heaps(source.read())
    root = source.stack.enter_context(_h5py().File(source.file, "r"))
    return list(_walk(source, root, set()))


def _h5py() -> ModuleType:
    return require("h5py", "A MATLAB 7.3 file")


def _check_heaps(data: bytes) -> None:
    """HDF5 follows a circular list of free blocks in a group's heap until memory runs out."""
    for heap in HEAP.finditer(data):
        size, block, address = struct.unpack("<3Q", heap[1])
        seen = set()
        while block != 1 and block < size:  # 1 ends the list
            if block in seen:
                raise ValueError("the index of a group runs in a circle")
            seen.add(block)
            (block,) = struct.unpack_from("<Q", data, BASE + address + block)


def _walk(source: Source, group: Any, seen: set[Any]) -> Iterator[Variable]:
    seen.add(group.id)
    for key in group:
        if key.startswith("#"):  # MATLAB's own store for cells and objects
            continue
        node = _child(group, key)
        name = node.name[1:].replace("/", ".")
        kind = np.asarray(node.attrs.get("MATLAB_class", "")).astype(str).item()
        if kind == "struct" and isinstance(node, _h5py().Group) and node.id not in seen:
            yield from _walk(source, node, seen)
        elif kind in NUMERIC:
            load, rewrite = partial(_load, source, node), partial(_rewrite, source, node.name)
            yield Variable(name, _shape(node), load, rewrite)
        else:
            yield Variable(name, members=None if kind == "char" else list)


def _child(group: Any, key: str) -> Any:
    if not isinstance(group.get(key, getlink=True), _h5py().HardLink):
        raise ValueError(f"{key} is missing, or a link to somewhere else")
    return group[key]


def _shape(node: Any) -> tuple[int, ...]:
    if node.attrs.get("MATLAB_empty"):  # its data is then its shape
        return (0, 0)
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(_child(node, "jc")) - 1
    return node.shape[::-1]


def _load(source: Source, node: Any) -> Matrix:
    if "MATLAB_sparse" not in node.attrs:
        return _values(source, node).T
    shape, starts = _shape(node), _values(source, _child(node, "jc"))
    if not starts.any():
        return np.zeros(shape)
    rows, values = (_values(source, _child(node, key)) for key in ("ir", "data"))
    return from_columns(source, shape, rows, starts, values)


def _values(source: Source, dataset: Any) -> Matrix:
    if dataset.external or dataset.is_virtual:
        raise source.error("keeps its numbers in other files, which are not read.")
    largest = max(dataset.size, math.prod(dataset.chunks or ()))
    check_bytes(largest * dataset.dtype.itemsize, f"{source.name}, unpacked,")
    if not _is_stored(dataset):
        raise ValueError("part of a variable is missing")
    types = _h5py().h5t
    ieee = (types.IEEE_F64LE, types.IEEE_F64BE, types.IEEE_F32LE, types.IEEE_F32BE)
    if dataset.dtype.kind == "f" and dataset.id.get_type() not in ieee:
        raise ValueError("numbers have a type that MATLAB does not write")
    values = np.asarray(dataset[()])
    return from_parts(values["real"], values["imag"]) if values.dtype.names else values


def _is_stored(dataset: Any) -> bool:
    """HDF5 would fill in what it cannot find, with zeros or with whatever memory holds."""
    if not dataset.chunks:
        return dataset.id.get_storage_size() == dataset.nbytes
    try:
        corners = (tuple(part.start for part in chunk) for chunk in dataset.iter_chunks())
        skipped_filters = [dataset.id.read_direct_chunk(corner)[0] for corner in corners]
    except (RuntimeError, OSError):
        return False
    is_packed = dataset.compression and not all(skipped_filters)
    return is_packed or dataset.id.get_storage_size() >= dataset.nbytes


def _rewrite(source: Source, path: str, X: Matrix) -> bytes:
    stored = np.ascontiguousarray(X.T)
    with _h5py().File(file := io.BytesIO(source.read()), "r+") as root:
        del root[path]
        root[path] = stored.view(COMPLEX) if X.dtype.kind == "c" else stored
        root[path].attrs["MATLAB_class"] = np.bytes_("double")
    return file.getvalue()
