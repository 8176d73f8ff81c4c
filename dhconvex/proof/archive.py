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
from .claims import UnstableSplit
from .kinds import KINDS
from .verdict import Verdict

_VERSION_KEY = "dhconvex_certificate"
_EXTRA = "extra_"

# Version 2 adds a kind and its extras. A claim about one matrix needs neither, and is written as
# version 1, which every release reads.
_NEWEST = 2


def write_fields(path: str | PathLike[str], values: dict[str, Any]) -> None:
    arrays = {name: value for name, value in values.items() if value is not None}
    arrays[_VERSION_KEY], arrays["verdict"] = 1, str(arrays["verdict"])
    kind, extras = arrays.pop("kind"), arrays.pop("extras")
    if kind != "matrix":
        arrays |= {_VERSION_KEY: _NEWEST, "kind": kind}
        arrays |= {_EXTRA + name: value for name, value in extras.items() if value is not None}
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
        if version <= _NEWEST:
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
    version = as_count(float(arrays[_VERSION_KEY]), "The format version", least=1)
    if version > 1 and "kind" not in arrays:
        raise InputError("It has no kind.")
    kind, verdict = str(arrays["kind"]) if version > 1 else "matrix", str(arrays.get("verdict"))
    if verdict not in {known for _, known, _ in KINDS}:
        raise InputError("Its verdict is not stable, marginal, unstable, passive or not passive.")
    if (claim := KINDS.get((kind, verdict, "T" in arrays))) is None:
        raise InputError(f"This dhconvex knows no such {verdict} claim of the kind {kind!r}.")
    names = [name for name in arrays if name.startswith(_EXTRA) and version > 1]
    values: dict[str, Any] = {
        "kind": kind,
        "extras": {name.removeprefix(_EXTRA): _extra(arrays, name) for name in names},
        "verdict": Verdict(verdict),
        "region": Region(map(_decode, _numbers(arrays, "faces", (-1, 3)))),
        "T": (T := as_matrix(arrays["T"], "T") if "T" in arrays else None),
        "slack": as_number(float(_numbers(arrays, "slack", ())), "slack", least=0),
        "size": (size := as_count(float(_numbers(arrays, "size", ())), "size", least=1)),
    }
    if T is not None and issubclass(claim, UnstableSplit):
        values["signs"] = _numbers(arrays, "signs", (len(T),))
        values["barrier"] = _decode(_numbers(arrays, "barrier", (3,)))
    if T is not None and len(T) != size:
        raise InputError(f"T has {len(T)} rows instead of {size}.")
    return values


def _extra(arrays: dict[str, Matrix], name: str) -> Any:
    """A word, a number, or an array of finite doubles, real or complex."""
    array = np.asarray(arrays[name])
    if array.dtype.kind == "U" and array.ndim == 0:
        return str(array)
    if not (array.dtype.kind in "iufc" and np.isfinite(array).all()):
        raise InputError(f"Its entry {name} is neither a word nor finite numbers.")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    return array if array.ndim else array.item()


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
