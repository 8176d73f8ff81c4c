"""A verdict with the data that prove it, and its file format."""

import math
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from ..adapters.arrays import as_matrix
from ..adapters.scalars import as_count, as_number
from ..adapters.systems import matrix_and_region
from ..errors import InputError
from ..io.atomic import atomic_write
from ..io.numpy_files import read_npz
from ..linalg.basics import Matrix, frozen
from ..regions import Circle, Face, Line, Region, is_within
from .check.basis import condition_bound, proves_inside, proves_outside
from .exact.spectrum import exact_verdict, rational_verdict
from .exact.unrounded import read_exactly
from .search.marginal import proven_growth
from .verdict import Verdict

FORMAT_VERSION = 1
_VERSION_KEY = "dhconvex_certificate"


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A claim about a matrix, which `verify` proves or refuses.

    Attributes:
        verdict: Stable, marginal or unstable.
        region: The region that the verdict is about.
        T: A basis. For a stable X, TXT⁻¹ meets the region's inequalities strictly, and for a
            marginal one to rounding. None if the proof is by exact arithmetic alone.
        signs: For an unstable X, Tᴴ·diag(signs)·T is an indefinite Lyapunov matrix.
        barrier: The face, on or outside the region's, beyond which each sign −1 puts an eigenvalue.
        slack: For a marginal X, by what fraction the growth bound exceeds cond(T).
        size: The number of rows of X. Taken from T if there is one.
    """

    verdict: Verdict
    region: Region
    T: Matrix | None = None
    signs: Matrix | None = None
    barrier: Face | None = None
    slack: float = 0.0
    size: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.region, Region):
            raise InputError(f"A certificate's region must be a Region, not {self.region!r}.")
        as_number(self.slack, "slack")
        if self.T is not None:
            object.__setattr__(self, "size", len(self.T))
        for name in ("T", "signs"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))

    @property
    def growth_bound(self) -> float:
        """A bound on ‖exp(Xt)‖₂, or on ‖Xᵏ‖₂ in discrete time, for any X that `verify` accepts.

        It is inf for an unstable verdict, where there is no T, and in a region that allows growth,
        such as `Disk(2)`. Time is discrete if the region `is_discrete`.
        """
        return self._condition if self.region.bounds_growth else math.inf

    @cached_property
    def _condition(self) -> float:
        """A bound on cond(T)·(1 + slack), for a basis in which X meets the region's faces."""
        if self.T is None or self.verdict not in (Verdict.STABLE, Verdict.MARGINAL):
            return math.inf
        return condition_bound(self.T) * (1 + max(self.slack, 0.0))

    def verify(self, X: Any) -> bool:
        """Whether the verdict and the growth bound are proven for X, a matrix or a system."""
        if (T := self.T) is None:
            X, _, exact = read_exactly(X, self.region)
        else:
            X, exact = matrix_and_region(X, self.region)[0], None
        if self.verdict == Verdict.UNDECIDED or len(X) != self.size:
            return False
        if exact is not None:
            return rational_verdict(exact, self.region).verdict == self.verdict
        if T is None:
            return exact_verdict(X, self.region).verdict == self.verdict
        if self.verdict == Verdict.STABLE:
            return proves_inside(X, T, self.region)
        if self.verdict == Verdict.UNSTABLE:
            return (
                self.signs is not None
                and self.barrier is not None
                and any(is_within(face, self.barrier) for face in self.region.faces)
                and proves_outside(X, T, self.signs, self.barrier)
            )
        finding = exact_verdict(X, self.region)
        return (
            finding.verdict == self.verdict
            and proven_growth(X, T, self.region, finding) <= self._condition
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write plain arrays in NumPy's .npz format, at exactly this path."""
        arrays: dict[str, Any] = {
            _VERSION_KEY: FORMAT_VERSION,
            "verdict": str(self.verdict),
            "faces": [_encode(face) for face in self.region.faces],
            "T": self.T,
            "signs": self.signs,
            "barrier": None if self.barrier is None else _encode(self.barrier),
            "slack": self.slack,
            "size": self.size,
        }
        with atomic_write(path) as file:
            np.savez(file, **{name: value for name, value in arrays.items() if value is not None})

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        proof = "exact arithmetic" if self.T is None else f"a basis of size {len(self.T)}"
        return f"<Certificate: {self.verdict} for {self.region}, by {proof}>"


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Read what `Certificate.save` wrote. Nothing in it is believed until `verify` accepts it."""
    arrays = read_npz(path)
    if _VERSION_KEY not in arrays:
        raise InputError(f"{path} is not a dhconvex certificate.")
    try:
        version = _numbers(arrays, _VERSION_KEY, ())
        if version <= FORMAT_VERSION:
            return _decode_certificate(arrays)
    except InputError as error:
        raise InputError(f"{path} is a damaged certificate. {error}") from None
    raise InputError(f"{path} has format version {version:g}, which needs a newer dhconvex.")


def _encode(face: Face) -> list[float]:
    """[point, side, tilt] for a line, and [center, 0, radius] for a circle."""
    if isinstance(face, Circle):
        return [float(face.center), 0.0, float(face.radius)]
    return [float(value) for value in astuple(face)]


def _decode(row: Matrix) -> Face:
    position, side, shape = map(float, row)
    if side == 0 and shape > 0:
        return Circle(position, shape)
    if abs(side) == 1 and abs(shape) < 1:
        return Line(position, int(side), shape)
    raise InputError("A face is neither a line nor a circle.")


def _decode_certificate(arrays: dict[str, Matrix]) -> Certificate:
    as_count(float(arrays[_VERSION_KEY]), "The format version", least=1)
    verdict = str(arrays.get("verdict"))
    if verdict not in (Verdict.STABLE, Verdict.MARGINAL, Verdict.UNSTABLE):
        raise InputError("Its verdict is not stable, marginal or unstable.")
    faces = [_decode(row) for row in _numbers(arrays, "faces", (-1, 3))]
    T = as_matrix(arrays["T"], "T") if "T" in arrays else None
    signs = barrier = None
    if T is not None and verdict == Verdict.UNSTABLE:
        signs = _numbers(arrays, "signs", (len(T),))
        barrier = _decode(_numbers(arrays, "barrier", (3,)))
    slack = as_number(float(_numbers(arrays, "slack", ())), "slack", least=0)
    size = as_count(float(_numbers(arrays, "size", ())), "size", least=1)
    if T is not None and len(T) != size:
        raise InputError(f"T has {len(T)} rows instead of {size}.")
    return Certificate(Verdict(verdict), Region(faces), T, signs, barrier, slack, size)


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
