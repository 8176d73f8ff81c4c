"""The entries of A in E·dx/dt = Ax as the variables, while the solvers see E⁻¹A."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..linalg.basics import EPS, Matrix, adjoint, norm
from .entries import Entries
from .protocol import Variables


@dataclass(frozen=True, eq=False)
class Descriptor(Variables):
    """`A` is the state matrix, and x lists the `entries` of E times its change."""

    E: Matrix
    inverse: Matrix
    entries: Entries

    def change(self, x: Matrix) -> Matrix:
        return self.inverse @ self.entries.change(x)

    def slopes(self, gradient: Matrix) -> Matrix:
        return self.entries.slopes(adjoint(self.inverse) @ gradient)

    def coordinates(self, change: Matrix) -> Matrix:
        return self.entries.coordinates(self.E @ change)

    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        return adjoint(self.E) @ self.entries.matrix_gradient(slopes)

    @property
    def is_restricted(self) -> bool:
        return self.entries.is_restricted

    def restricted(self, X: Matrix) -> Matrix:
        return super().restricted(X) if self.is_restricted else X

    def in_own_units(self, may_rescale_states: bool) -> tuple[Self, Matrix, float]:
        unit = norm(self.E) / len(self.E) ** 0.5
        own = replace(self, E=self.E / unit, inverse=self.inverse * unit)
        return own, np.ones(len(self.A)), unit

    def uncertainty(self, X: Matrix) -> Matrix:
        return EPS * np.abs(self.inverse) @ (np.abs(self.E) @ np.abs(X))
