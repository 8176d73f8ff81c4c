"""What the splitting asks of a convex model in X."""

from typing import Protocol

from ...linalg.basics import Matrix
from ...objectives.entries import Entries


class ConvexSide(Protocol):
    """A convex cost over a convex set of vectors x, each of which holds a matrix X."""

    @property
    def slope(self) -> float:
        """The rough size of the cost's gradient in X."""

    @property
    def has_equations(self) -> bool:
        """Whether linear equations tie entries of X to each other or to other variables."""

    def nearest(self, V: Matrix, penalty: float) -> Matrix | None:
        """The x of least cost + (penalty/2)·‖X − V‖². None after a failure, or out of time."""

    def pinned(self, X: Matrix) -> Matrix | None:
        """The best x whose matrix is as near to X as can be, however late it is."""

    def cost(self, x: Matrix) -> float: ...

    def matrix(self, x: Matrix) -> Matrix:
        """X, which is linear in x."""

    def exact(self, x: Matrix) -> Matrix:
        """x with its bounds and equations met to the last bit."""

    def directions(self) -> Matrix | None:
        """Columns that span the changes of x which keep the equations, unless 0 or too many do."""

    def entries(self) -> Entries:
        """The fixed entries of X, and the bounds on the others."""

    def best_matrix(self) -> Matrix | None:
        """The X of the best answer so far."""

    def offer(self, x: Matrix, T: Matrix | None = None, X: Matrix | None = None) -> bool:
        """Whether an answer as good as x is now known. X, if given, replaces its matrix."""
