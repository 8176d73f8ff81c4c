"""The entries of A in E·dx/dt = Ax as the variables, while the solvers see E⁻¹A."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..linalg.basics import Matrix, adjoint, norm
from .entries import Entries
from .protocol import Variables


@dataclass(frozen=True, eq=False)
class Descriptor(Variables):
    """`A` is the state matrix, and x lists the free `entries` of E times its change."""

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

    def in_own_units(self, may_rescale_states: bool) -> tuple[Self, Matrix, float]:
        unit = norm(self.E) / len(self.E) ** 0.5
        own = replace(self, E=self.E / unit, inverse=self.inverse * unit)
        return own, np.ones(len(self.A)), unit


class StateView(NamedTuple):
    """Variables for a state matrix, whose change Z stands for the change lift·Z·rotation of A."""

    variables: Variables
    entries: Entries
    lift: Matrix
    rotation: Matrix

    @classmethod
    def of(cls, entries: Entries, E: Matrix, state_matrix: Matrix, unit: float) -> "StateView":
        """‖x‖·unit is the size of A's change.

        With E = UΣVᴴ, that is the change of Σ⁻¹UᴴAV with its rows weighted by Σ. This form keeps
        the slow modes accurate when E is ill-conditioned, but a mask does not survive it.
        """
        if entries.free is not None:
            variables = Descriptor(state_matrix, E / unit, np.linalg.inv(E / unit), entries)
            return cls(variables, entries, E, np.eye(len(E)))
        U, values, Vh = np.linalg.svd(E)
        rotated = adjoint(U) @ entries.A @ adjoint(Vh) / values[:, None]
        weights = np.outer(values / unit, np.ones(len(E)))
        return cls(Entries(rotated, weights=weights), entries, U * values, Vh)

    def in_pair(self, state_matrix: Matrix) -> Matrix:
        change = self.lift @ (state_matrix - self.variables.A) @ self.rotation
        return self.entries.restricted(self.entries.A + change)
