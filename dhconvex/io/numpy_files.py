"""NumPy's .npy and .npz files, never unpickled."""

import io
import math
import os
import shutil
from collections.abc import Callable
from functools import partial
from typing import IO, BinaryIO
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy

from ..linalg.basics import Matrix
from .source import Source, check_order, open_archive, open_source
from .variables import Variable


def read_npz(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    """Every array of a certificate's .npz file."""
    with open_source(path) as source:
        if source.read(2) != b"PK":
            raise source.error("is not an .npz file, so it is no certificate.")
        archive = open_archive(source)
        arrays = [_member(source, archive, member) for member in archive.infolist()]
        return {array.name: array.load() for array in arrays if array.load}


def npy_variables(source: Source) -> list[Variable]:
    return [_array(source, lambda: source.file, source.file.seek(0, os.SEEK_END))]


def npz_variables(source: Source, archive: ZipFile) -> list[Variable]:
    arrays = [_member(source, archive, m) for m in archive.filelist if m.filename.endswith(".npy")]
    if {"format", "shape", "data"} <= {array.name for array in arrays}:
        # Its array "data" may well be square, but is not the matrix.
        raise source.error("is in SciPy's sparse layout. Save the matrix with scipy.io.mmwrite.")
    return arrays


def write_npz(file: BinaryIO, X: Matrix, name: str) -> None:
    with ZipFile(file, "w") as archive, archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
        npy.write_array(entry, X)


def _member(source: Source, archive: ZipFile, member: ZipInfo) -> Variable:
    def rewrite(X: Matrix) -> bytes:
        # The other members are copied as bytes, so that even pickled ones survive unread.
        with ZipFile(file := io.BytesIO(), "w", member.compress_type) as copy:
            for other in archive.infolist():
                with copy.open(other.filename, "w", force_zip64=True) as entry:
                    if other is member:
                        npy.write_array(entry, X)
                    else:
                        shutil.copyfileobj(archive.open(other), entry)
        return file.getvalue()

    array = _array(source, partial(archive.open, member), member.file_size)
    return Variable(member.filename.removesuffix(".npy"), array.shape, array.load, rewrite)


def _array(source: Source, reopen: Callable[[], IO[bytes]], size: int) -> Variable:
    (file := reopen()).seek(0)
    is_short = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0)(file)
    declared, stored = math.prod(shape) * max(dtype.itemsize, 1), size - file.tell()

    def load() -> Matrix:
        if dtype.hasobject:
            raise source.error("holds pickled objects, which are never loaded.")
        if len(shape) > 1:
            check_order(min(shape[-2:]), source.name)
        if declared != stored:  # what is stored is within the limit on bytes
            raise ValueError(f"{declared:,} bytes of data are declared, {stored:,} follow")
        (file := reopen()).seek(0)
        return npy.read_array(file, allow_pickle=False)

    return Variable("", shape, load)
