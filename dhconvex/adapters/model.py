"""What we need to know about another library's object, whichever library it is from."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .arrays import as_matrix, as_rectangle


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """An object's state matrix, and the way back to an object of its kind.

    Attributes:
        A: The matrix whose eigenvalues are the object's poles.
        rebuilt: Makes a new object with this matrix for A. The caller's is never changed.
        dt: 0 in continuous time, the step or True in discrete time, and None if it is left open.
        is_timed: False if the object has no time base, so that any region suits it.
        E: The matrix of E·dx/dt = Ax, if there is one.
        free: The entries of A that the object stores, unless it stores them all.
        exact: If A is rounded, the matrix in fractions; a complex one as [[Re, −Im], [Im, Re]].
        is_converted: Whether A is computed from what is stored, so `rebuilt(X)` may not have X.
        is_poles: Whether A's diagonal is a stored list of poles.
        parts: The independent blocks on A's diagonal, if there are several.
    """

    A: Any
    rebuilt: Callable[[Matrix], Any]
    dt: float | None = 0.0
    is_timed: bool = True
    E: Any = None
    free: Matrix | None = None
    exact: Matrix | None = None
    is_converted: bool = False
    is_poles: bool = False
    parts: tuple["Model", ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class StateSpace(Model):
    """A model with inputs and outputs.

    Attributes:
        with_matrices: Makes a new object from A, B, C and D, with no E.
        frequencies: Those of the data that it was fitted to, in rad/s, if it knows them.
        keeps_poles: Whether it can hold no other A and B.
    """

    B: Any
    C: Any
    D: Any
    with_matrices: Callable[..., Any]
    frequencies: Matrix | None = None
    keeps_poles: bool = False

    @classmethod
    def of(cls, matrices: Any, with_matrices: Callable[..., Any], **more: Any) -> "StateSpace":
        A, B, C, D = matrices

        def rebuilt(X: Matrix) -> Any:
            return with_matrices(X, B, C, D)

        return cls(A=A, B=B, C=C, D=D, with_matrices=with_matrices, **{"rebuilt": rebuilt, **more})

    def checked(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """A, B, C and D as finite matrices whose sizes agree."""
        A = as_matrix(self.A, "A")
        B, C = as_rectangle(self.B, "B", (-1, 1)), as_rectangle(self.C, "C")
        n, p, m = len(A), len(C), B.shape[1]
        D = as_rectangle(self.D, "D", (-1, 1) if m == 1 else (1, -1))
        # As in MATLAB and python-control, a plain 0 stands for no feedthrough.
        D = np.zeros((p, m)) if D.size == 1 and not D.any() else D
        for name, Z, shape in ("B", B, (n, m)), ("C", C, (p, n)), ("D", D, (p, m)):
            if Z.shape != shape:
                raise InputError(
                    f"{name} is {len(Z)} by {Z.shape[1]}, but must be {shape[0]} by {shape[1]} to "
                    f"match {'B and C' if name == 'D' else 'A'}."
                )
        return A, B, C, D


def is_instance(value: Any, module: str, *classes: str) -> bool:
    """An object's library is loaded already, so nothing needs importing to recognise it."""
    library = sys.modules.get(module)
    return isinstance(value, tuple(getattr(library, c) for c in classes if hasattr(library, c)))


def is_exactly(value: Any, module: str, *classes: str) -> bool:
    """Like `is_instance`, for a library whose subclasses have conventions of their own."""
    return any(type(value) is getattr(sys.modules.get(module), name, None) for name in classes)
