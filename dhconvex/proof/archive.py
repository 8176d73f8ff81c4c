"""A certificate's file: its fields as plain arrays in NumPy's .npz format."""

from os import PathLike
from typing import Any

import numpy as np

from ..adapters.arrays import as_matrix
from ..adapters.scalars import as_count, as_number
from ..errors import InputError
from ..io.atomic import atomic_write
from ..io.numpy_files import read_npz
from ..linalg.basics import Matrix
from ..regions import Circle, Face, Line, Region
from .claims import KINDS, UnstableSplit
from .verdict import Verdict

_VERSION_KEY = "dhconvex_certificate"


def write_fields(path: str | PathLike[str], version: int, values: dict[str, Any]) -> None:
    arrays = {name: value for name, value in values.items() if value is not None}
    arrays[_VERSION_KEY], arrays["verdict"] = version, str(arrays["verdict"])
    arrays["faces"] = [_encode(face) for face in arrays.pop("region").faces]
    if "barrier" in arrays:
        arrays["barrier"] = _encode(arrays["barrier"])
    with atomic_write(path) as file:
        np.savez(file, **arrays)


def read_fields(path: str | PathLike[str]) -> dict[str, Any]:
    arrays = read_npz(path)
    if _VERSION_KEY not in arrays:
        raise InputError(f"{path} is not a dhconvex certificate.")
    try:
        version = _numbers(arrays, _VERSION_KEY, ())
        if version <= max(kind.format_version for kind in KINDS.values()):
            return _decode_fields(arrays)
    except InputError as error:
        raise InputError(f"{path} is a damaged certificate. {error}") from None
    raise InputError(f"{path} has format version {version:g}, which needs a newer dhconvex.")


def _encode(face: Face) -> Matrix:
    """[point, side, tilt] for a line, and [center, 0, radius] for a circle."""
    shape = (0, face.length) if face.is_bounded else (face.side, face.tilt)
    return np.array([face.origin, *shape], float)


def _decode(row: Matrix) -> Face:
    position, side, shape = map(float, row)
    if side == 0 and shape > 0:
        return Circle(position, shape)
    if abs(side) == 1 and abs(shape) < 1:
        return Line(position, int(side), shape)
    raise InputError("A face is neither a line nor a circle.")


def _decode_fields(arrays: dict[str, Matrix]) -> dict[str, Any]:
    as_count(float(arrays[_VERSION_KEY]), "The format version", least=1)
    verdict = str(arrays.get("verdict"))
    if (verdict, "T" in arrays) not in KINDS:
        raise InputError("Its verdict is not stable, marginal or unstable.")
    values: dict[str, Any] = {
        "verdict": Verdict(verdict),
        "region": Region(map(_decode, _numbers(arrays, "faces", (-1, 3)))),
        "T": (T := as_matrix(arrays["T"], "T") if "T" in arrays else None),
        "slack": as_number(float(_numbers(arrays, "slack", ())), "slack", least=0),
        "size": (size := as_count(float(_numbers(arrays, "size", ())), "size", least=1)),
    }
    if T is not None and KINDS[verdict, True] is UnstableSplit:
        values["signs"] = _numbers(arrays, "signs", (len(T),))
        values["barrier"] = _decode(_numbers(arrays, "barrier", (3,)))
    if T is not None and len(T) != size:
        raise InputError(f"T has {len(T)} rows instead of {size}.")
    return values


def _numbers(arrays: dict[str, Matrix], name: str, shape: tuple[int, ...]) -> Matrix:
    """The finite real array of this name and shape, in which −1 stands for any length."""
    if name not in arrays:
        raise InputError(f"It has no {name}.")
    array = np.asarray(arrays[name])
    fits = array.ndim == len(shape) and all(
        wanted in (-1, length) for wanted, length in zip(shape, array.shape, strict=True)
    )
    if not (fits and array.size and array.dtype.kind in "iuf" and np.isfinite(array).all()):
        raise InputError(f"Its entry {name} has the wrong shape or is not finite and real.")
    return array.astype(float)
