"""The half planes and disks that regions are made of, each with its own matrix formulas.

A face has an `origin` on the real axis, and a `length`: a disk's radius, or 0 for a half plane,
which sets no scale. `centred` moves the origin to 0 and turns a line into the imaginary axis.
A *place* on the centred boundary is a height on that axis, or an angle, which has a `period`.

`inequality` is stated once for every arithmetic. It takes a pair with Z = centred(M)·G, except that
a disk's G comes multiplied by its radius, and the product ``inner(L, R)`` = LᴴQR. M meets the face
with the Lyapunov matrix Q when the Hermitian part of the result is positive definite. `blocks` says
the same in a form that is linear in P = Q⁻¹ and Z = (M − origin·I)P, and real if they are.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
import scipy.linalg

from .errors import InputError
from .linalg.basics import Matrix, adjoint, sym
from .linalg.equations import Gramian, solve_hermitian
from .linalg.projections import decompose, positive_part

# A face farther than this from a matrix of size 1 is moved in to here, so that nothing overflows.
FAR = 1e100


@dataclass(frozen=True)
class Line:
    """The half plane Re(n̄·(z − point)) < 0, with outward normal n = side·√(1 − tilt²) + i·tilt.

    The three fields are exact; `normal` is rounded unless tilt is 0. A matrix M meets the face
    when sym(n̄·(M − point·I)) ≺ 0.
    """

    point: float
    side: int = 1
    tilt: float = 0.0
    length: ClassVar[float] = 0.0
    period: ClassVar[float] = math.inf
    is_bounded: ClassVar[bool] = False

    @property
    def origin(self) -> float:
        return self.point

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

    def centred(self, M: Matrix) -> Matrix:
        return self.normal.conjugate() * _shifted(M, self.point)

    def inequality(self, G: Any, Z: Any, inner: Callable[..., Any]) -> Any:
        return -inner(G, Z)

    def blocks(self, Z: Any, P: Any, is_real: bool) -> list[list[Any]]:
        if self.tilt and is_real:
            S, K = self.normal.real * Z, self.tilt * Z
            return [[-S, -K], [K, -S]]
        return [[-self.normal.conjugate() * Z]]

    def matrix_excess(self, M: Matrix) -> float:
        """By how much M appears to miss the inequality with Q = I. Negative if it meets it."""
        return float(np.linalg.eigvalsh(sym(self.centred(M)))[-1])

    def excesses(self, M: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """U, the excess along each of its columns, and Vᴴ. The gradient of one is normal·uvᴴ."""
        values, U = np.linalg.eigh(sym(self.centred(M)))
        return U, values, adjoint(U)

    def beyond(self, M: Matrix) -> Matrix:
        """M minus the nearest matrix that meets the face. It is complex if the face is tilted."""
        return self.normal * positive_part(sym(self.centred(M)))

    def solve(self, S: Matrix, C: Matrix) -> Matrix:
        """The Q with −ZᴴQ − QZ = C, for an upper triangular S and Z = centred(S)."""
        return solve_hermitian(self.centred(S), C, is_stein=False)

    def gramian(self, S: Matrix, widening: float) -> Gramian:
        """For a Schur form S, real or complex, and the face moved out by `widening`."""
        return Gramian(self.centred(S) - widening * np.eye(len(S)), self.normal, is_stein=False)

    def place(self, z: Matrix) -> Matrix:
        return self.centred(z).imag

    def boundary(self, places: Matrix) -> Matrix:
        return 1j * places

    def level_roots(self, B: Matrix, level: float) -> Matrix:
        """Numbers that include i·place wherever B − boundary(place)·I has the singular value."""
        coupling = level * np.eye(len(B))
        return np.linalg.eigvals(np.block([[B, -coupling], [coupling, -adjoint(B)]]))

    def shrunk(self, margin: float) -> "Line":
        # A tilted line's shift is irrational, so it is overstated by a few roundings.
        shift = margin / self.normal.real * (1 + 1e-15 if self.tilt else 1)
        return replace(self, point=_rounded_difference(self.point, shift))

    def mapped(self, shift: float, unit: float) -> "Line":
        return replace(self, point=(self.point - shift) / unit)

    def scaled(self, unit: float) -> "Line":
        """The face in units of `unit`, to rounding, and brought nearer if it is distant."""
        return replace(self, point=min(max(self.point / unit, -FAR), FAR))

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
    period: ClassVar[float] = 2 * math.pi
    is_bounded: ClassVar[bool] = True
    # Centring neither mirrors nor turns a disk.
    side: ClassVar[int] = 1
    tilt: ClassVar[float] = 0.0
    normal: ClassVar[complex] = 1.0

    @property
    def origin(self) -> float:
        return self.center

    @property
    def length(self) -> float:
        return self.radius

    @property
    def interval(self) -> tuple[float, float]:
        return self.center - self.radius, self.center + self.radius

    def excess(self, z: Matrix) -> Matrix:
        return np.abs(z - self.center) - self.radius

    def outward(self, z: Matrix) -> Matrix:
        return np.exp(1j * np.angle(z - self.center))

    def centred(self, M: Matrix) -> Matrix:
        return _shifted(M, self.center)

    def inequality(self, G: Any, Z: Any, inner: Callable[..., Any]) -> Any:
        return inner(G, G) - inner(Z, Z)

    def blocks(self, Z: Any, P: Any, is_real: bool) -> list[list[Any]]:
        return [[self.radius * P, 2 * Z], [np.zeros(P.shape), self.radius * P]]

    def matrix_excess(self, M: Matrix) -> float:
        return float(np.linalg.norm(self.centred(M), 2)) - self.radius

    def excesses(self, M: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        U, values, Vh = np.linalg.svd(self.centred(M))
        return U, values - self.radius, Vh

    def beyond(self, M: Matrix) -> Matrix:
        Z = self.centred(M)
        squares, vectors = decompose(adjoint(Z) @ Z)
        first = np.searchsorted(squares, self.radius**2, side="right")
        W = vectors[:, first:]
        return (Z @ W) * (1 - self.radius / np.sqrt(squares[first:])) @ adjoint(W)

    def solve(self, S: Matrix, C: Matrix) -> Matrix:
        """The Q with Q − ZᴴQZ = C, for an upper triangular S and Z = centred(S)/radius."""
        return solve_hermitian(self.centred(S) / self.radius, C, is_stein=True)

    def gramian(self, S: Matrix, widening: float) -> Gramian:
        factor = 1 / (self.radius + widening)
        return Gramian(factor * self.centred(S), factor, is_stein=True)

    def place(self, z: Matrix) -> Matrix:
        return np.angle(self.centred(z))

    def boundary(self, places: Matrix) -> Matrix:
        return self.radius * np.exp(1j * places)

    def level_roots(self, B: Matrix, level: float) -> Matrix:
        identity, zero = np.eye(len(B)), np.zeros(B.shape)
        left = np.block([[B, -level * identity], [zero, self.radius * identity]])
        right = np.block([[self.radius * identity, zero], [-level * identity, adjoint(B)]])
        with np.errstate(all="ignore"):
            z = np.log(scipy.linalg.eigvals(left, right))
        return z[np.isfinite(z)]

    def shrunk(self, margin: float) -> "Circle":
        return replace(self, radius=_rounded_difference(self.radius, margin))

    def mapped(self, shift: float, unit: float) -> "Circle":
        return Circle((self.center - shift) / unit, self.radius / unit)

    def scaled(self, unit: float) -> "Circle":
        unit = max(unit, self.radius / FAR, abs(self.center) / FAR)
        return Circle(self.center / unit, max(self.radius / unit, 1 / FAR))

    def __str__(self) -> str:
        offset = f" {'-' if self.center > 0 else '+'} {_digits(abs(self.center))}"
        return f"|z{offset if self.center else ''}| < {_digits(self.radius)}"


Face = Line | Circle

# Pickles name the classes by this path.
Line.__module__ = Circle.__module__ = "dhconvex.regions"


def _shifted(M: Matrix, origin: float) -> Matrix:
    """M − origin·I for a matrix, and z − origin for a vector of eigenvalues."""
    return M - origin * (np.eye(len(M)) if M.ndim == 2 else 1) if origin else M


def _digits(value: float) -> str:
    """The shortest digits that read back as this very double."""
    return repr(float(value) + 0.0).removesuffix(".0")


def is_face(face: object) -> bool:
    """Whether this is a line or a circle whose fields the formulas would read as they are meant."""
    is_line = isinstance(face, Line) and face.side in (-1, 1) and abs(face.tilt) < 1
    # The comparison refuses NaN, and numbers that a double would round.
    return (is_line or isinstance(face, Circle)) and all(float(x) == x for x in vars(face).values())


def distinct_faces(faces: Iterable[Face], is_complex: bool) -> list[Face]:
    """The faces that need an inequality. For a real matrix a line implies its mirror image."""
    return [face for face in faces if is_complex or face.tilt >= 0]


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


def _rounded_difference(value: float, shift: float) -> float:
    """value − shift, rounded away from value, so that a margin is never understated."""
    result = value - shift
    if not math.isfinite(result):
        raise InputError("The margin is too large for double precision.")
    if abs(Fraction(value) - Fraction(result)) < abs(Fraction(shift)):
        return math.nextafter(result, -math.copysign(math.inf, shift))
    return result
