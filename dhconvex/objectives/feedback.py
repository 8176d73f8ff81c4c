"""The entries of a feedback gain as the variables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from ..linalg.basics import EPS, Matrix, adjoint, magnitude, norm
from .protocol import Objective, Variables


@dataclass(frozen=True, eq=False)
class Feedback(Variables):
    """x lists the `free` entries of K in X = A − BKC, in `units`. A complex one takes two places.

    A, B and C have one type. X may hold too few of K's digits, so a search should keep x itself.
    """

    B: Matrix
    C: Matrix
    free: Matrix
    units: Matrix | float = 1.0

    @property
    def size(self) -> int:
        return int(self.free.sum()) * (2 if self.A.dtype.kind == "c" else 1)

    def gain(self, x: Matrix) -> Matrix:
        K = np.zeros(self.free.shape, self.A.dtype)
        K[self.free] = (self.units * x).view(self.A.dtype)
        return K

    def listed(self, K: Matrix) -> Matrix:
        entries = K[self.free]
        return entries.astype(complex).view(float) if self.A.dtype.kind == "c" else entries.real

    def change(self, x: Matrix) -> Matrix:
        return self.B @ self.gain(-x) @ self.C

    def slopes(self, gradient: Matrix) -> Matrix:
        return -self.units * self.listed(adjoint(self.B) @ gradient @ adjoint(self.C))

    def coordinates(self, change: Matrix) -> Matrix:
        flat = np.ascontiguousarray(change, self.A.dtype).ravel().view(float)
        return self._least_squares(self._forward, self._backward, flat, self.size)

    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        flat = self._least_squares(self._backward, self._forward, slopes, self.A.nbytes // 8)
        return flat.view(self.A.dtype).reshape(self.A.shape)

    def _forward(self, x: Matrix) -> Matrix:
        return self.change(x).ravel().view(float)

    def _backward(self, flat: Matrix) -> Matrix:
        return self.slopes(flat.view(self.A.dtype).reshape(self.A.shape))

    def _least_squares(
        self, apply: Callable[..., Matrix], back: Callable[..., Matrix], target: Matrix, size: int
    ) -> Matrix:
        if not (size and target.any()):
            return np.zeros(size)
        scale, unit = magnitude(self.B) * magnitude(self.C), magnitude(target)
        operator = LinearOperator(
            (len(target), size), lambda v: apply(v) / scale, lambda v: back(v) / scale, dtype=float
        )
        return lsqr(operator, target / unit, atol=EPS, btol=EPS, iter_lim=100)[0] * (unit / scale)


@dataclass(frozen=True, eq=False)
class GainNorm(Objective):
    """‖K‖, where x lists its entries in these `units`."""

    units: Matrix

    def value(self, x: Matrix) -> float:
        return norm(self.units * x)

    def loss(self, x: Matrix) -> tuple[float, Matrix]:
        slopes = self.units**2 * x
        return 0.5 * float(x @ slopes), slopes

    def in_units_of(self, unit: float) -> "GainNorm":
        return self
