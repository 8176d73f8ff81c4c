"""Real matrices with rigorous error bounds, at the speed of BLAS.

The bounds assume IEEE doubles rounded to nearest, and a matrix product that adds up its n terms in
some order. Overflow leaves an infinity or a NaN, which fails every test made on a ball.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...linalg.basics import EPS, Matrix

# Added to every radius. It dwarfs all that underflow can lose in one operation, yet its square
# is not subnormal, which would be slow. Callers scale their matrices to about 1.
TINY = 2.0**-500

# Makes up for the rounding of a radius, which is a sum of fewer than 2²⁴ nonnegative terms.
ROUND_UP = 1 + 2.0**-26


@dataclass(slots=True)
class Ball:
    """Every matrix within `radius` of `high` + `low`, entry by entry.

    A product with this ball on the left is about 20·`depth` bits more accurate than one in doubles,
    up to the 106 bits that two doubles hold.
    """

    high: Matrix
    low: Matrix
    radius: Matrix
    depth: int

    @classmethod
    def around(cls, Z: Matrix, depth: int) -> "Ball":
        """Z, and whatever underflow took from it while it was scaled by powers of two."""
        return cls(Z, np.zeros(Z.shape), np.full(Z.shape, TINY), depth)

    def rearranged(self, move: Callable[[Matrix], Matrix]) -> "Ball":
        """Apply a map that only moves or negates entries, or scales them by powers of two."""
        return Ball(move(self.high), move(self.low), np.abs(move(self.radius)) + TINY, self.depth)

    @property
    def T(self) -> "Ball":
        return Ball(self.high.T, self.low.T, self.radius.T, self.depth)

    @property
    def doubt(self) -> Matrix:
        """A bound on the distance from `high`."""
        return (np.abs(self.low) + self.radius) * ROUND_UP

    @property
    def sizes(self) -> Matrix:
        """A bound on each entry's absolute value."""
        return (np.abs(self.high) + self.doubt) * ROUND_UP

    def __neg__(self) -> "Ball":
        return Ball(-self.high, -self.low, self.radius, self.depth)

    def __add__(self, other: "Ball") -> "Ball":
        terms = [self.high, other.high]
        return _sum(terms, self.low + other.low, self.radius + other.radius, self.depth)

    def __sub__(self, other: "Ball") -> "Ball":
        return self + -other

    def times(self, value: Fraction, error: float = 0.0) -> "Ball":
        """The product with any number within `error` of `value`."""
        if abs(value) == 1 and not error:
            return self if value > 0 else -self
        high = float(value)
        low = float(value - Fraction(high))
        radius = (error + EPS * abs(low)) * ROUND_UP + TINY
        factor = Ball(np.array([[high]]), np.array([[low]]), np.array([[radius]]), self.depth)
        product = factor @ self.rearranged(lambda Z: Z.reshape(1, -1))
        return product.rearranged(lambda Z: Z.reshape(self.high.shape))

    def __matmul__(self, other: "Ball") -> "Ball":
        """Cut both factors into slices so short that their products are exact in doubles.

        Only products with what the slices leave over are rounded, and those are small.
        """
        inner = self.high.shape[1]
        bits = (53 - inner.bit_length()) // 2  # so that inner · 2^bits · 2^bits ≤ 2⁵³
        rows, row_rests = _slices(self.high, 1, bits, self.depth)
        columns, column_rests = _slices(other.high, 0, bits, self.depth)
        terms = [L @ R for i, L in enumerate(rows) for R in columns[: self.depth - i]]
        rests = [column_rests[self.depth - i] + other.low for i in range(self.depth)]
        last = row_rests[-1] + self.low
        terms += [L @ R for L, R in zip(rows, rests, strict=True)]
        terms.append(last @ (other.high + other.low))
        # A dot product is off by less than inner·EPS times the sum of its terms' sizes; the two
        # additions that formed its factors account for the rest.
        rounding = (inner + 2) * EPS
        radius = (rounding * np.abs(last) + self.radius) @ (np.abs(other.high) + other.doubt)
        radius += (np.abs(self.high) + np.abs(self.low)) @ other.radius
        for L, R in zip(rows, rests, strict=True):
            radius += rounding * (np.abs(L) @ np.abs(R))
        return _sum(terms, np.zeros(radius.shape), radius, self.depth)


def solution_error(M: Ball, W: Ball, B: Ball, Y: Ball) -> Ball | None:
    """Enclose D = M⁻¹B − Y, given W ≈ M⁻¹. None unless M is proven invertible.

    D = W(B − MY) + (I − WM)D. If the rows of |I − WM| sum to less than ½, then M is invertible, and
    the largest entry in each column of D is at most twice that in the first term.
    """
    leak = (Ball.around(np.eye(len(M.high)), M.depth) - W @ M).sizes.sum(axis=1) * ROUND_UP
    if not leak.max() < 0.5:
        return None
    D = W @ (B - M @ Y)
    D.radius = (D.radius + np.outer(leak, 2 * D.sizes.max(axis=0))) * ROUND_UP + TINY
    return D


def _slices(Z: Matrix, axis: int, bits: int, count: int) -> tuple[list[Matrix], list[Matrix]]:
    """Slices and rests with Z = slices[0] + ... + slices[k − 1] + rests[k] exactly, for every k.

    Along `axis`, a slice holds whole multiples, up to 2^bits, of one power of two.
    """
    slices, rests = [], [Z]
    for _ in range(count):
        largest = np.abs(rests[-1]).max(axis, keepdims=True, initial=TINY)
        unit = np.ldexp(1.0, np.frexp(largest)[1] - bits)
        slices.append(np.rint(rests[-1] / unit) * unit)
        rests.append(rests[-1] - slices[-1])
    return slices, rests


def _sum(terms: list[Matrix], low: Matrix, radius: Matrix, depth: int) -> Ball:
    """Enclose the sum of the terms and of `low`, which may have been rounded once."""
    high, rounded = terms[0], np.abs(low)
    for term in terms[1:]:
        high, lost = _two_sum(high, term)
        low = low + lost
        rounded += np.abs(low)
    if len(terms) > 1:
        high, low = _two_sum(high, low)
    return Ball(high, low, (radius + EPS * rounded) * ROUND_UP + TINY, depth)


def _two_sum(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix]:
    """The rounded a + b, and exactly what the rounding lost (Knuth)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)
