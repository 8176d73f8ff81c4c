"""The size of the change, in the coordinates of whatever varies."""

from ..linalg.basics import Matrix, norm
from .protocol import Objective


class Distance(Objective):
    """‖x‖."""

    def value(self, x: Matrix) -> float:
        return norm(x)

    def loss(self, x: Matrix) -> tuple[float, Matrix]:
        return 0.5 * float(x @ x), x

    def in_units_of(self, unit: float) -> "Distance":
        return self
