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
from .model import GradedPoint

# The staircase takes n singular value decompositions, so above this a random basis stands in.
_STAIRCASE_UP_TO = 150


class Start(NamedTuple):
    """A basis or a whole point. A cold one knows nothing of the minimum, and is warmed up."""

    at: Basis | GradedPoint
    is_cold: bool = False


def steepest(problem: Problem) -> Matrix:
    """The eigenvectors of the objective's gradient in Q, at Q = I."""
    A = problem.A
    change = sum(face.beyond(A) for face in problem.region.faces)
    change = change if np.iscomplexobj(A) else np.real(change)
    X, back = A - change, adjoint(np.asarray(change))
    return adjoint(np.linalg.eigh(sym(back @ X - X @ back))[1])


def staircase(problem: Problem, best: GradedPoint, rng: Generator) -> Start:
    """Deflate the smallest singular vector again and again, which finds nearby Jordan chains."""
    n = problem.n
    if n > _STAIRCASE_UP_TO:
        return random_basis(problem, best, rng)
    Z, U = problem.A - problem.centre * np.eye(n), np.eye(n, dtype=problem.A.dtype)
    for k in range(n - 1):
        W = adjoint(np.linalg.svd(Z)[2][::-1])
        U[:, k:], Z = U[:, k:] @ W, (adjoint(W) @ Z @ W)[1:, 1:]
    return Start(Basis.evenly_graded(adjoint(U), best.basis.kappa))


def random_basis(problem: Problem, best: GradedPoint, rng: Generator) -> Start:
    real, imag = rng.standard_normal((2, problem.n, problem.n))
    rows = np.linalg.qr(real + 1j * imag if np.iscomplexobj(problem.A) else real)[0]
    return Start(Basis.evenly_graded(rows, best.basis.kappa), is_cold=True)


def regraded(problem: Problem, best: GradedPoint, rng: Generator) -> Start:
    """A hop that keeps all else: new grades for two of the vectors that carry the change.

    On a stiff plant a fresh start would spend all its steps on the fast modes again.
    """
    squares = np.abs(best.change()) ** 2
    share = squares.sum(0) + squares.sum(1) + 1e-300
    theta = best.basis.theta.copy()
    theta[rng.choice(len(theta), 2, p=share / share.sum())] = np.arcsin(rng.uniform(-1, 1, 2))
    return Start(best.with_basis(best.basis._replace(theta=theta).at(best.basis.kappa)))


# `Settings` says which attempt takes which.
STARTS: dict[str, Callable[[Problem, GradedPoint, Generator], Start]] = {
    "staircase": staircase,
    "random": random_basis,
    "regraded": regraded,
}
