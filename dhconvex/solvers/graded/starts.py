"""Starting bases, as rows in order of rising q: bases in which A is nearly upper triangular.

Each is built from A alone, or drawn from a rotation-invariant law, so that the search does not
depend on the coordinates in which A is written.
"""

import numpy as np
import scipy.linalg

from ...linalg.basics import Matrix, adjoint, sym
from ...problem import Problem
from .model import GradedPoint

# The size of the perturbation that makes Schur vectors differ from one start to the next.
_SHAKE = 0.05
# The staircase takes n singular value decompositions, so above this a Schur basis stands in.
_STAIRCASE_UP_TO = 150


def steepest(problem: Problem) -> Matrix:
    """The eigenvectors of the objective's gradient in Q, at Q = I."""
    A = problem.A
    change = sum(face.beyond(A) for face in problem.region.faces)
    change = change if np.iscomplexobj(A) else np.real(change)
    X, back = A - change, adjoint(np.asarray(change))
    return adjoint(np.linalg.eigh(sym(back @ X - X @ back))[1])


def staircase(problem: Problem, piles: int, rng: np.random.Generator) -> Matrix:
    """Deflate the smallest singular vector again and again, which finds nearby Jordan chains.

    A long chain needs a wider grading than κ allows. Cut into `piles` and interleaved, it does not.
    """
    n = problem.n
    if n > _STAIRCASE_UP_TO:
        return shaken_schur(problem, rng, inside_first=piles % 2 == 0)
    Z, U = problem.A - problem.centre * np.eye(n), np.eye(n, dtype=problem.A.dtype)
    for k in range(n - 1):
        W = adjoint(np.linalg.svd(Z)[2][::-1])
        U[:, k:], Z = U[:, k:] @ W, (adjoint(W) @ Z @ W)[1:, 1:]
    places = np.concatenate([np.linspace(0, 1, len(p)) for p in np.array_split(U, piles)])
    return adjoint(U)[np.argsort(places, kind="stable")]


def schur_vectors(X: Matrix) -> Matrix:
    return adjoint(scipy.linalg.schur(X)[1])


def shaken_schur(problem: Problem, rng: np.random.Generator, inside_first: bool) -> Matrix:
    """Schur vectors of a matrix near A, with the eigenvalues that are inside first or last."""
    X = problem.A + _SHAKE / np.sqrt(problem.n) * rng.standard_normal(problem.A.shape)

    def is_first(real: complex, imag: float = 0.0) -> bool:
        return bool(problem.region.excess(np.array(real + 1j * imag)) < 0) == inside_first

    try:
        return adjoint(scipy.linalg.schur(X, sort=is_first)[1])
    except np.linalg.LinAlgError:
        return schur_vectors(X)


def random_rows(problem: Problem, rng: np.random.Generator) -> Matrix:
    real, imag = rng.standard_normal((2, problem.n, problem.n))
    return np.linalg.qr(real + 1j * imag if np.iscomplexobj(problem.A) else real)[0]


def reinserted(V: Matrix, rng: np.random.Generator) -> Matrix:
    """Two rows moved to random places: a hop to a neighbouring local minimum."""
    order = list(range(len(V)))
    for _ in range(2):
        order.insert(rng.integers(len(V)), order.pop(rng.integers(len(V))))
    return V[order]


def regraded(point: GradedPoint, rng: np.random.Generator) -> GradedPoint:
    """A hop that keeps all else: new grades for two of the vectors that carry the change.

    On a stiff plant a fresh start would spend all its steps on the fast modes again.
    """
    squares = np.abs(point.change()) ** 2
    share = squares.sum(0) + squares.sum(1) + 1e-300
    theta = point.basis.theta.copy()
    theta[rng.choice(len(theta), 2, p=share / share.sum())] = np.arcsin(rng.uniform(-1, 1, 2))
    return point.with_basis(point.basis._replace(theta=theta).at(point.basis.kappa))
