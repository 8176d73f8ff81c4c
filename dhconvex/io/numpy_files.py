"""NumPy's .npy and .npz files, never unpickled."""

import math
import os
import shutil
from functools import partial
from typing import IO, BinaryIO
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from ..linalg.basics import Matrix
from .limits import check_bytes, check_order
from .source import Source, open_archive, open_source
from .variables import Variable


def read_npz(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    """Every array of a certificate's .npz file."""
    with open_source(path) as source:
        if source.read(2) != b"PK":
            raise InputError(f"{source.name} is not an .npz file, so it is no certificate.")
        archive = open_archive(source)
        return {_key(member): _member(source, archive, member) for member in archive.infolist()}


def npy_variables(source: Source) -> list[Variable]:
    size = source.file.seek(0, os.SEEK_END)
    return [Variable("", _header(source.file)[0], partial(_array, source, source.file, size))]


def npz_variables(source: Source, archive: ZipFile) -> list[Variable]:
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if {"format", "shape", "data"} <= set(map(_key, members)):
        # Its array "data" may well be square, but is not the matrix.
        raise InputError(
            f"{source.name} is in SciPy's sparse layout. Save the matrix with scipy.io.mmwrite."
        )
    variables = []
    for member in members:
        with archive.open(member) as file:
            shape, _ = _header(file)
        load = partial(_member, source, archive, member)
        variables.append(Variable(_key(member), shape, load, partial(_rewrite, archive, member)))
    return variables


def write_npy(file: IO[bytes], X: Matrix, name: str) -> None:
    npy.write_array(file, X, allow_pickle=False)


def write_npz(file: BinaryIO, X: Matrix, name: str) -> None:
    with ZipFile(file, "w") as archive, archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
        write_npy(entry, X, name)


def _rewrite(archive: ZipFile, replaced: ZipInfo, file: BinaryIO, X: Matrix) -> None:
    """Copy the other members as bytes, so that even pickled ones survive unread."""
    with ZipFile(file, "w", replaced.compress_type) as copy:
        for member in archive.infolist():
            with copy.open(member.filename, "w", force_zip64=True) as entry:
                if member is replaced:
                    write_npy(entry, X, _key(member))
                else:
                    shutil.copyfileobj(archive.open(member), entry)


def _key(member: ZipInfo) -> str:
    return member.filename.removesuffix(".npy")


def _member(source: Source, archive: ZipFile, member: ZipInfo) -> Matrix:
    with archive.open(member) as file:
        return _array(source, file, member.file_size)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    file.seek(0)
    version = npy.read_magic(file)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _array(source: Source, file: IO[bytes], size: int) -> Matrix:
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise InputError(f"{source.name} holds pickled objects, which are never loaded.")
    if len(shape) > 1:
        check_order(min(shape[-2:]), source.name)
    declared = math.prod(shape) * max(dtype.itemsize, 1)
    check_bytes(declared, source.name)
    if declared != size - file.tell():
        raise ValueError(f"{declared:,} bytes of data are declared, {size - file.tell():,} follow")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
