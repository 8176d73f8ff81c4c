"""On which side of a face the roots of a rational polynomial lie, decided without error."""

from enum import IntEnum
from itertools import zip_longest
from typing import Any

import flint
from flint import arb, fmpq, fmpq_poly

from ...regions import Face

# Bits of ball arithmetic, tried in turn. A sign is taken only from a ball that excludes zero.
PRECISIONS = (256, 2048, 16384)

# Routh's table in fractions holds numbers of about degree × height bits; this many take seconds.
MOST_ROUTH_BITS = 2_000_000


class Side(IntEnum):
    """Where the outermost root lies. The largest of several is their joint result."""

    INSIDE = 0
    BOUNDARY = 1
    UNKNOWN = 2
    OUTSIDE = 3


def rational(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def locate(f: fmpq_poly, face: Face) -> Side:
    """The side of the roots of an irreducible f. With BOUNDARY, all of them are on the face."""
    scale = face.length if face.is_bounded else face.side
    f = f(fmpq_poly([rational(face.origin), rational(scale)]))
    if face.is_bounded:
        return _side_of(abs(f[0]) - abs(f[1])) if f.degree() == 1 else _locate_left(_cayley(f))
    is_tilted = face.tilt and f.degree() > 1  # A real root need only be left of the apex.
    return _locate_in_sector(f, rational(abs(face.tilt))) if is_tilted else _locate_left(f)


def _side_of(excess: fmpq) -> Side:
    return Side.OUTSIDE if excess > 0 else Side.INSIDE if excess < 0 else Side.BOUNDARY


def _cayley(f: fmpq_poly) -> fmpq_poly:
    """The polynomial with roots (z − 1)/(z + 1) = 1 − 2/(z + 1). f has no root −1."""
    inverted = fmpq_poly(f(fmpq_poly([-1, 1])).coeffs()[::-1])
    return inverted(fmpq_poly([fmpq(1, 2), fmpq(-1, 2)]))


def _locate_left(f: fmpq_poly) -> Side:
    """An irreducible f with a root on the imaginary axis shares it with f(−s), so is even or odd.

    The roots of such an f are all on the axis exactly when those of f + f′ are left of it.
    """
    mirrored = f(fmpq_poly([0, -1]))
    is_symmetric = mirrored in (f, -f)
    side = _hurwitz(f + f.derivative() if is_symmetric else f)
    return Side.BOUNDARY if is_symmetric and side is Side.INSIDE else side


def _hurwitz(f: fmpq_poly) -> Side:
    """The side of the open left half plane, so that a root on the axis counts as OUTSIDE."""
    coefficients = (f / f[f.degree()]).coeffs()[::-1]
    if any(c <= 0 for c in coefficients):
        return Side.OUTSIDE
    for bits in PRECISIONS:
        with flint.ctx.workprec(bits):
            if (side := _routh([arb(c) for c in coefficients])) is not Side.UNKNOWN:
                return side
    is_affordable = f.degree() * f.numer().height_bits() <= MOST_ROUTH_BITS
    return _routh(coefficients) if is_affordable else Side.UNKNOWN


def _routh(coefficients: list[Any]) -> Side:
    """Routh's test of a monic polynomial, in fractions or in balls, whose sign may be in doubt."""
    upper, lower = coefficients[0::2], coefficients[1::2]
    while lower:
        if not lower[0] > 0:
            return Side.OUTSIDE if lower[0] <= 0 else Side.UNKNOWN
        ratio = upper[0] / lower[0]
        columns = zip_longest(upper[1:], lower[1:], fillvalue=0)
        upper, lower = lower, [a - ratio * b for a, b in columns]
    return Side.INSIDE


def _locate_in_sector(f: fmpq_poly, damping: fmpq) -> Side:
    """The roots come in conjugate pairs, so a tilted line acts as it does with its mirror image."""
    if f.degree() == 2:
        b, c = f[1] / f[2], f[0] / f[2]
        # Complex roots have the damping ratio b/(2√c), and for real ones that exceeds 1.
        return _side_of(4 * damping**2 * c - b**2) if b > 0 and c > 0 else Side.OUTSIDE
    with flint.ctx.workprec(PRECISIONS[0]):
        excess = [z.real + arb(damping) * abs(z) for z, _ in f.numer().complex_roots()]
        if any(e > 0 for e in excess):
            return Side.OUTSIDE
        return Side.INSIDE if all(e < 0 for e in excess) else Side.UNKNOWN
