"""Where the eigenvalues must lie.

A region is an intersection of *faces*, each a half plane (`Line`) or a disk (`Circle`). Solvers and
proofs know only these two. Every region is convex and symmetric about the real axis.
"""

import math
from collections.abc import Iterable

import numpy as np

from .adapters.scalars import as_number
from .errors import InputError
from .faces import Circle as Circle
from .faces import Face as Face
from .faces import Line as Line
from .faces import is_face, is_within
from .linalg.basics import Matrix


class Region:
    """A set of allowed eigenvalues: `HalfPlane`, `Disk`, `Strip`, `Sector`, or ``a & b``.

    Regions compare with ``==``, and print as inequalities.

    Example:
        >>> import dhconvex as dh
        >>> region = dh.HalfPlane(-1) & dh.Disk(10)
        >>> print(region)
        Re z < -1 and |z| < 10
        >>> dh.certify([[-20]], region=region).verdict == "unstable"
        True
    """

    __slots__ = ("_faces",)

    def __init__(self, faces: Iterable[Face]) -> None:
        self._faces = tuple(dict.fromkeys(faces))
        if not self.faces:
            raise InputError("A region needs at least one face.")
        for face in self.faces:
            if not is_face(face):
                raise InputError("A face is neither a line nor a circle.")
            if face.tilt and face.side < 0:
                raise InputError("A tilted line must belong to a sector that opens to the left.")
            if face.tilt and Line(face.origin, face.side, -face.tilt) not in self.faces:
                raise InputError("The region is not symmetric about the real axis.")
        left, right = self.interval
        if left == right and any(face.is_bounded for face in self.faces):
            # A disk's ends are rounded, so they can hide a sliver.
            raise InputError(f"The region {self} is empty or too narrow for double precision.")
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
        return all(f.side > 0 and not (f.tilt or f.is_bounded) for f in self.faces)

    @property
    def is_discrete(self) -> bool:
        """Whether this reads as discrete time: inside a disk, and reaching right of the axis."""
        return self.interval[1] > 0 and any(face.is_bounded for face in self.faces)

    @property
    def bounds_growth(self) -> bool:
        """Whether an M that meets the faces has ‖exp(Mt)‖₂ ≤ 1, or ‖Mᵏ‖₂ ≤ 1 if `is_discrete`."""
        return lies_within(self, Disk() if self.is_discrete else HalfPlane())

    def excess(self, z: Matrix) -> Matrix:
        """How far each z is beyond its worst face: negative inside, 0 on the boundary."""
        return np.max([face.excess(z) for face in self.faces], axis=0)

    def matrix_excess(self, M: Matrix) -> float:
        """How far the region must be widened for M to meet the inequality of every face."""
        return max(face.matrix_excess(M) for face in self.faces)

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

    def contracted(self, X: Matrix, outside: float, margin: float = 0.0) -> Matrix:
        """The `contraction`, applied to X."""
        alpha, beta = self.contraction(outside, margin)
        return alpha * X + beta * np.eye(len(X))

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


def lies_within(inner: Region, outer: Region) -> bool:
    """Whether each face of `outer` holds a whole half plane, disk or sector of `inner`.

    This is exact but for a disk or sector that holds only the intersection of several parts.
    """

    def holds(face: Face, part: Face) -> bool:
        if part.tilt and not face.is_bounded:
            # The part comes with its mirror image, so it stands for a whole sector.
            return face.side > 0 and abs(face.tilt) <= abs(part.tilt) and part.origin <= face.origin
        return is_within(part, face)

    return all(any(holds(face, part) for part in inner.faces) for face in outer.faces)


def refuse_as_method(method: object) -> None:
    """A region in the second place of a call, where the method goes."""
    if isinstance(method, Region):
        raise InputError(
            "The second argument is the method. Pass the region as region=.", option="method"
        )


class HalfPlane(Region):
    """Re z < `right`. The default is continuous-time stability.

    Example:
        >>> import dhconvex as dh
        >>> print(dh.certify([[-1]], region=dh.HalfPlane(-2)).verdict)  # it decays too slowly
        unstable
    """

    def __init__(self, right: float = 0.0) -> None:
        super().__init__([Line(as_number(right, "right"))])


class Disk(Region):
    """|z − `center`| < `radius`, with a real center. The default is discrete-time stability.

    Example:
        >>> import dhconvex as dh
        >>> print(dh.certify([[0.5, 9], [0, -0.5]], region=dh.Disk()).verdict)
        stable
    """

    def __init__(self, radius: float = 1.0, center: float = 0.0) -> None:
        super().__init__([Circle(as_number(center, "center"), as_number(radius, "radius"))])


class Strip(Region):
    """`left` < Re z < `right`.

    Example:
        >>> import dhconvex as dh
        >>> dh.nearest_stable([[-5]], region=dh.Strip(-3, -1)).X.round(3)
        array([[-3.]])
    """

    def __init__(self, left: float, right: float) -> None:
        super().__init__([Line(as_number(left, "left"), -1), Line(as_number(right, "right"))])


class Sector(Region):
    """The z whose damping ratio −Re z / |z| is at least `damping`, with 0 ≤ damping < 1.

    Example:
        >>> import dhconvex as dh
        >>> oscillator = [[0, 1], [-1, -1]]  # its damping ratio is 0.5
        >>> print(dh.certify(oscillator, region=dh.Sector(0.4)).verdict)
        stable
    """

    def __init__(self, damping: float) -> None:
        tilt = as_number(damping, "damping", least=0)
        if tilt >= 1:
            raise InputError(f"The region is empty: damping must be below 1, not {tilt:g}.")
        super().__init__([Line(0.0, 1, tilt), Line(0.0, 1, -tilt)])
