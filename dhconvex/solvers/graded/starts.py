"""Where attempts start. A basis has its rows in order of rising q, so that X is nearly triangular.

Each is built from A alone, or drawn from a rotation-invariant law, so that the search does not
depend on the coordinates in which A is written.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...linalg.basics import Matrix, adjoint, sym
from ...problem import Problem
from .basis import Basis

# The staircase takes n singular value decompositions, so above this a random basis stands in.
_STAIRCASE_UP_TO = 150


class Start(NamedTuple):
    """A cold start knows nothing of the minimum, and is warmed up."""

    basis: Basis
    is_cold: bool = False


def steepest(problem: Problem) -> Matrix:
    """The eigenvectors of the objective's gradient in Q, at Q = I."""
    A = problem.A
    change = sum(face.beyond(A) for face in problem.region.faces)
    change = change if np.iscomplexobj(A) else np.real(change)
    X, back = A - change, adjoint(np.asarray(change))
    return adjoint(np.linalg.eigh(sym(back @ X - X @ back))[1])


def staircase(problem: Problem, kappa: float, rng: Generator) -> Start:
    """Deflate the smallest singular vector again and again, which finds nearby Jordan chains."""
    n = problem.n
    if n > _STAIRCASE_UP_TO:
        return random_basis(problem, kappa, rng)
    Z, U = problem.A - problem.centre * np.eye(n), np.eye(n, dtype=problem.A.dtype)
    for k in range(n - 1):
        W = adjoint(np.linalg.svd(Z)[2][::-1])
        U[:, k:], Z = U[:, k:] @ W, (adjoint(W) @ Z @ W)[1:, 1:]
    return Start(Basis.evenly_graded(adjoint(U), kappa))


def random_basis(problem: Problem, kappa: float, rng: Generator) -> Start:
    real, imag = rng.standard_normal((2, problem.n, problem.n))
    rows = np.linalg.qr(real + 1j * imag if np.iscomplexobj(problem.A) else real)[0]
    return Start(Basis.evenly_graded(rows, kappa), is_cold=True)


# `Settings` says which attempt takes which.
STARTS: dict[str, Callable[[Problem, float, Generator], Start]] = {
    "staircase": staircase,
    "random": random_basis,
}
