"""Where the eigenvalues must lie.

A region is an intersection of *faces*, each a half plane (`Line`) or a disk (`Circle`). Solvers and
proofs know only these two. Every region is convex and symmetric about the real axis.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .adapters.scalars import as_number
from .errors import InputError
from .linalg.basics import Matrix


@dataclass(frozen=True)
class Line:
    """The half plane Re(n̄·(z − point)) < 0, with outward normal n = side·√(1 − tilt²) + i·tilt.

    The three fields are exact; `normal` is rounded unless tilt is 0. A matrix M meets the face
    when sym(n̄·(M − point·I)) ≺ 0.
    """

    point: float
    side: int = 1
    tilt: float = 0.0

    @property
    def normal(self) -> complex:
        """A float for a vertical line, so that real matrices stay real."""
        across = self.side * math.sqrt((1 - self.tilt) * (1 + self.tilt))
        return complex(across, self.tilt) if self.tilt else across

    @property
    def interval(self) -> tuple[float, float]:
        return (-math.inf, self.point) if self.side > 0 else (self.point, math.inf)

    def excess(self, z: Matrix) -> Matrix:
        return np.real(self.normal.conjugate() * (z - self.point))

    def outward(self, z: Matrix) -> Matrix:
        return np.full(np.shape(z), self.normal)

    def shrunk(self, margin: float) -> "Line":
        # A tilted line's shift is irrational, so it is overstated by a few roundings.
        shift = margin / self.normal.real * (1 + 1e-15 if self.tilt else 1)
        return replace(self, point=_rounded_difference(self.point, shift))

    def mapped(self, shift: float, unit: float) -> "Line":
        return replace(self, point=(self.point - shift) / unit)

    def __str__(self) -> str:
        if not self.tilt:
            return f"Re z {'<' if self.side > 0 else '>'} {_digits(self.point)}"
        apex = f" as seen from z = {_digits(self.point)}" if self.point else ""
        return f"damping ratio > {_digits(abs(self.tilt))}{apex}"


@dataclass(frozen=True)
class Circle:
    """The disk |z − center| < radius. A matrix M meets it when ‖M − center·I‖₂ < radius."""

    center: float
    radius: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.center - self.radius, self.center + self.radius

    def excess(self, z: Matrix) -> Matrix:
        return np.abs(z - self.center) - self.radius

    def outward(self, z: Matrix) -> Matrix:
        return np.exp(1j * np.angle(z - self.center))

    def shrunk(self, margin: float) -> "Circle":
        return replace(self, radius=_rounded_difference(self.radius, margin))

    def mapped(self, shift: float, unit: float) -> "Circle":
        return Circle((self.center - shift) / unit, self.radius / unit)

    def __str__(self) -> str:
        offset = f" {'-' if self.center > 0 else '+'} {_digits(abs(self.center))}"
        return f"|z{offset if self.center else ''}| < {_digits(self.radius)}"


Face = Line | Circle


def _digits(value: float) -> str:
    """The shortest digits that read back as this very double."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _check_faces(faces: tuple[Face, ...]) -> None:
    """Refuse faces that the names, solvers and proofs of regions would misread."""
    if not faces:
        raise InputError("A region needs at least one face.")
    for face in faces:
        is_line = isinstance(face, Line) and face.side in (-1, 1) and abs(face.tilt) < 1
        # The comparison refuses NaN, and numbers that a double would round.
        if not (is_line or isinstance(face, Circle)) or any(
            float(value) != value for value in vars(face).values()
        ):
            raise InputError("A face is neither a line nor a circle.")
        if isinstance(face, Line) and face.tilt:
            if face.side < 0:
                raise InputError("A tilted line must belong to a sector that opens to the left.")
            if replace(face, tilt=-face.tilt) not in faces:
                raise InputError("The region is not symmetric about the real axis.")


def is_within(inner: Face, outer: Face) -> bool:
    """Whether one face lies wholly within another, in exact arithmetic."""
    if isinstance(outer, Circle):
        return isinstance(inner, Circle) and (
            abs(Fraction(inner.center) - Fraction(outer.center)) + Fraction(inner.radius)
            <= outer.radius
        )
    if isinstance(inner, Circle):
        gap = outer.side * (Fraction(outer.point) - Fraction(inner.center))
        return gap > 0 and gap**2 * (1 - Fraction(outer.tilt) ** 2) >= Fraction(inner.radius) ** 2
    is_parallel = (inner.side, inner.tilt) == (outer.side, outer.tilt)
    return is_parallel and outer.side * outer.point >= inner.side * inner.point


def lies_within(inner: "Region", outer: "Region") -> bool:
    """Whether each face of `outer` holds a whole half plane, disk or sector of `inner`.

    This is exact but for a disk or sector that holds only the intersection of several parts.
    """

    def holds(face: Face, part: Face) -> bool:
        if isinstance(part, Line) and part.tilt and isinstance(face, Line):
            # The part comes with its mirror image, so it stands for a whole sector.
            return face.side > 0 and abs(face.tilt) <= abs(part.tilt) and part.point <= face.point
        return is_within(part, face)

    return all(any(holds(face, part) for part in inner.faces) for face in outer.faces)


def _rounded_difference(value: float, shift: float) -> float:
    """value − shift, rounded away from value, so that a margin is never understated."""
    result = value - shift
    if not math.isfinite(result):
        raise InputError("The margin is too large for double precision.")
    if abs(Fraction(value) - Fraction(result)) < abs(Fraction(shift)):
        return math.nextafter(result, -math.copysign(math.inf, shift))
    return result


class Region:
    """A set of allowed eigenvalues: `HalfPlane`, `Disk`, `Strip`, `Sector`, or ``a & b``."""

    __slots__ = ("_faces",)

    def __init__(self, faces: Iterable[Face]) -> None:
        self._faces = tuple(dict.fromkeys(faces))
        _check_faces(self._faces)
        left, right = self.interval
        if not left < right:
            raise InputError(f"The region is empty: no z has {self}.")

    def __setstate__(self, state: tuple[object, dict[str, tuple[Face, ...]]]) -> None:
        """A pickle's faces are checked like any others."""
        Region.__init__(self, state[1]["_faces"])

    @property
    def faces(self) -> tuple[Face, ...]:
        return self._faces

    @property
    def interval(self) -> tuple[float, float]:
        """The part of the real axis inside the region."""
        lefts, rights = zip(*(face.interval for face in self.faces), strict=True)
        return max(lefts), min(rights)

    @property
    def is_half_plane(self) -> bool:
        """Whether this is Re z < c for some c."""
        return all(isinstance(f, Line) and f.side > 0 and not f.tilt for f in self.faces)

    @property
    def is_discrete(self) -> bool:
        """Whether this reads as discrete time: inside a disk, and reaching right of the axis."""
        return self.interval[1] > 0 and any(isinstance(face, Circle) for face in self.faces)

    @property
    def bounds_growth(self) -> bool:
        """Whether an M that meets the faces has ‖exp(Mt)‖₂ ≤ 1, or ‖Mᵏ‖₂ ≤ 1 if `is_discrete`."""
        if not self.is_discrete:
            # Rounding cannot change the sign of a sum, so this is exact.
            return self.interval[1] <= 0
        disks = (face for face in self.faces if isinstance(face, Circle))
        return any(abs(Fraction(disk.center)) + Fraction(disk.radius) <= 1 for disk in disks)

    def excess(self, z: Matrix) -> Matrix:
        """How far each z is beyond its worst face: negative inside, 0 on the boundary."""
        return np.max([face.excess(z) for face in self.faces], axis=0)

    def contraction(self, outside: float, margin: float = 0.0) -> tuple[float, float]:
        """(α, β) for which z ↦ αz + β takes points up to `outside` the region `margin` inside.

        This is a shift where the region is unbounded, and elsewhere a blend with its centre.
        It does the same for a matrix's inequality as for its eigenvalues.
        """
        left, right = self.interval
        if left == -math.inf:
            slope = min(float(face.outward(np.zeros(())).real) for face in self.faces)
            return 1.0, -(outside + margin) / slope
        centre = (left + right) / 2
        depth = -float(self.excess(np.array(centre)))
        blend = min((outside + margin) / (outside + depth), 1.0)
        return 1 - blend, blend * centre

    def shrunk(self, margin: float) -> "Region":
        """The points that are at least `margin` inside. A negative margin widens the region."""
        return Region(face.shrunk(margin) for face in self.faces) if margin else self

    def mapped(self, shift: float, unit: float) -> "Region":
        """The image under z ↦ (z − shift)/unit, to rounding."""
        return Region(face.mapped(shift, unit) for face in self.faces)

    def __and__(self, other: "Region") -> "Region":
        if not isinstance(other, Region):
            return NotImplemented
        return Region(self.faces + other.faces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and set(self.faces) == set(other.faces)

    def __hash__(self) -> int:
        return hash(frozenset(self.faces))

    def __str__(self) -> str:
        return " and ".join(dict.fromkeys(map(str, self.faces)))

    def __repr__(self) -> str:
        return f"<Region {self}>"


def refuse_as_method(method: object) -> None:
    """A region in the second place of a call, where the method goes."""
    if isinstance(method, Region):
        raise InputError("The second argument is the method. Pass the region as region=.")


class HalfPlane(Region):
    """Re z < `right`. The default is continuous-time stability."""

    def __init__(self, right: float = 0.0) -> None:
        super().__init__([Line(as_number(right, "right"))])


class Disk(Region):
    """|z − `center`| < `radius`, with a real center. The default is discrete-time stability."""

    def __init__(self, radius: float = 1.0, center: float = 0.0) -> None:
        super().__init__([Circle(as_number(center, "center"), as_number(radius, "radius"))])


class Strip(Region):
    """`left` < Re z < `right`."""

    def __init__(self, left: float, right: float) -> None:
        super().__init__([Line(as_number(left, "left"), -1), Line(as_number(right, "right"))])


class Sector(Region):
    """The z whose damping ratio −Re z / |z| is at least `damping`, with 0 ≤ damping < 1."""

    def __init__(self, damping: float) -> None:
        tilt = as_number(damping, "damping", least=0)
        if tilt >= 1:
            raise InputError(f"The region is empty: damping must be below 1, not {tilt:g}.")
        super().__init__([Line(0.0, 1, tilt), Line(0.0, 1, -tilt)])
