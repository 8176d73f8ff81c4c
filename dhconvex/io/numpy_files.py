"""NumPy's .npy and .npz files, never unpickled."""

import math
import os
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from .limits import check_bytes, check_order
from .source import open_archive, open_source


def read_npz(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    """Every array of an .npz file."""
    with open_source(path) as source:
        if source.read(2) != b"PK":
            raise InputError(f"{source.name} is not an .npz file.")
        archive = open_archive(source)
        return {
            member.filename.removesuffix(".npy"): _array(
                archive.open(member), member.file_size, source.name
            )
            for member in archive.infolist()
        }


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    version = npy.read_magic(file)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _array(file: IO[bytes], size: int, name: str) -> np.ndarray:
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never loaded. Save numbers.")
    if len(shape) > 1:
        check_order(min(shape[-2:]), name)
    declared = math.prod(shape) * max(dtype.itemsize, 1)
    check_bytes(declared, name)
    if declared != size - file.tell():
        raise ValueError(f"{declared:,} bytes of data are declared, {size - file.tell():,} follow")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
