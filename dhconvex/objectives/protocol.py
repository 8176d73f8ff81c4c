"""What may vary, and what is minimised. With a region, these two make a problem.

Both speak of one real vector x, which is 0 at the matrix A that the search sets out from.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..linalg.basics import Matrix
from ..linalg.companion import Companion


@dataclass(frozen=True, eq=False)
class Variables(ABC):
    """The matrices X = A + change(x), where `change` is linear."""

    A: Matrix

    @abstractmethod
    def change(self, x: Matrix) -> Matrix: ...

    @abstractmethod
    def slopes(self, gradient: Matrix) -> Matrix:
        """A gradient in X as a gradient in x: the adjoint of `change`."""

    @abstractmethod
    def coordinates(self, change: Matrix) -> Matrix:
        """The x whose change is nearest to this one."""

    @abstractmethod
    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        """A gradient in x as a gradient in X: the adjoint of `coordinates`."""

    @property
    def is_restricted(self) -> bool:
        """Whether some matrices of A's size are ruled out."""
        return True

    @property
    def is_isometric(self) -> bool:
        """Whether ‖x‖ = ‖change(x)‖."""
        return False

    @property
    def companion(self) -> Companion | None:
        """The layout, if these are companion matrices."""
        return None

    @property
    def limits(self) -> tuple[Matrix, Matrix] | None:
        """The least and the greatest x, if there are any."""
        return None

    def violation(self, change: Matrix) -> Matrix:
        """The part of a change that is not allowed."""
        return change - self.change(self.coordinates(change))

    def restricted(self, X: Matrix) -> Matrix:
        """The allowed matrix nearest to X. It meets the restrictions as stored."""
        return self.A + self.change(self.coordinates(X - self.A))

    def mapped(self, shift: float, unit: float) -> Self:
        """The matrices (X − shift·I)/unit, with the coordinates x/unit."""
        return replace(self, A=(self.A - shift * np.eye(len(self.A)) if shift else self.A) / unit)

    def in_own_units(self, may_rescale_states: bool) -> tuple[Self, Matrix, float]:
        """The matrices DXD⁻¹ with the coordinates x/c, as isometric as can be; diag D; and c."""
        return self, np.ones(len(self.A)), 1.0

    def movable(self) -> tuple[Matrix, Self | None]:
        """The states whose eigenvalues x can move, and the variables on those alone, if any."""
        return np.arange(len(self.A)), self


class Objective(ABC):
    """A function of x that is scaled like a distance: at least 0, and about ‖x − x*‖.

    So the searches can compare its values by their ratios, and take I for its loss's Hessian.
    """

    @abstractmethod
    def value(self, x: Matrix) -> float: ...

    @abstractmethod
    def loss(self, x: Matrix) -> tuple[float, Matrix]:
        """½·value², which must be smooth, and its gradient."""

    @abstractmethod
    def in_units_of(self, unit: float) -> "Objective":
        """The function x ↦ value(unit·x)/unit."""
