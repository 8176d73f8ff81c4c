"""Any affine set of matrices as the variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..linalg.basics import Matrix
from .protocol import Variables


@dataclass(frozen=True, eq=False)
class Subspace(Variables):
    """X = A + Σ xₖ·directions[k], for real x."""

    directions: Matrix

    def change(self, x: Matrix) -> Matrix:
        return (x @ self._rows).view(self.A.dtype).reshape(self.A.shape)

    def slopes(self, gradient: Matrix) -> Matrix:
        return self._rows @ self._listed(gradient)

    def coordinates(self, change: Matrix) -> Matrix:
        return self._listed(change) @ self._inverse

    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        return (self._inverse @ slopes).view(self.A.dtype).reshape(self.A.shape)

    @cached_property
    def _rows(self) -> Matrix:
        return np.array([self._listed(Z) for Z in self.directions])

    @cached_property
    def _inverse(self) -> Matrix:
        return np.linalg.pinv(self._rows)

    def _listed(self, Z: Matrix) -> Matrix:
        return Z.astype(complex).ravel().view(float) if self.A.dtype.kind == "c" else Z.real.ravel()
