"""Finding a basis that proves stability, by Lyapunov equations."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import scipy.linalg

from ..linalg.basics import EPS, Matrix, adjoint, magnitude
from ..regions import Face, Region
from .check import proves_inside
from .coordinates import Frame, balancing, real_basis
from .equations import solve_face

# A round gains up to eight digits of cond(T), and a dense T holds sixteen; the other rounds serve
# graded matrices and those whose eigenvalues were first computed on the wrong side.
ROUNDS = 6

# A computed eigenvalue is beyond doubt when it is this many first-order error bounds outside.
DOUBT_FACTOR = 100


def find_basis(X: Matrix, region: Region) -> Matrix | None:
    """A T that has passed `proves_inside`, real if X is, or None if none was found."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for T in _candidates(X, region):
            if proves_inside(X, T, region):
                return T
    return None


def is_clearly_outside(M: Matrix, eigenvalues: Matrix, excess: Matrix) -> bool:
    """Whether the worst computed eigenvalue of M, of size 1, is outside by more than its error."""
    n, worst = len(M), int(np.argmax(excess))
    error = DOUBT_FACTOR * n * EPS * np.linalg.norm(M)
    if not excess[worst] > error:
        return False
    # Inverse iteration finds both eigenvectors; the offset keeps its matrix invertible.
    shifted = M - (eigenvalues[worst] + 4 * EPS * abs(eigenvalues[worst]) + EPS) * np.eye(n)
    factor, solve = scipy.linalg.get_lapack_funcs(("getrf", "getrs"), (shifted,))
    lu, pivots, _ = factor(shifted)
    left = right = np.cos(np.arange(n))
    for _ in range(2):
        right, left = solve(lu, pivots, right)[0], solve(lu, pivots, left, trans=2)[0]
        right, left = right / np.linalg.norm(right), left / np.linalg.norm(left)
    return bool(excess[worst] * abs(np.vdot(left, right)) > error)


def gramian_bases(frame: Frame, faces: Sequence[Face]) -> tuple[Matrix, Matrix]:
    """Two bases in which M meets faces that hold its eigenvalues: a tame one and a sturdy one.

    The sturdy one factors the Lyapunov solution Q. The tame one factors the geometric mean of Q
    and of P⁻¹, where P solves the adjoint equation. Both prove stability, so their mean does too;
    and a slow mode, which Q weighs heavily, P⁻¹ weighs lightly, so the mean is well conditioned.
    """
    sturdy = _gramian_factor(frame.S, faces) @ adjoint(frame.U)
    # In reverse order Sᴴ is upper triangular. It needs the conjugate faces, which are the same.
    dual = _gramian_factor(adjoint(frame.S)[::-1, ::-1], faces) @ adjoint(frame.U)[::-1]
    if not np.iscomplexobj(frame.M):
        sturdy, dual = real_basis(sturdy), real_basis(dual)
    left, values, _ = np.linalg.svd(sturdy @ adjoint(dual))
    return (adjoint(left) @ sturdy) / np.sqrt(values)[:, None], sturdy


def _candidates(X: Matrix, region: Region) -> Iterator[Matrix]:
    """Bases to try, each round in the coordinates of the last, where X is nearer to normal."""
    yield np.eye(len(X))
    T = balancing(X)
    for _ in range(ROUNDS):
        frame = Frame.of(X, T)
        excess = frame.excess(region)
        if is_clearly_outside(frame.M, np.diag(frame.S), excess):
            return
        # Eigenvalues that rounding may have put outside are taken in by moving the faces.
        widening = 0.0 if excess.max() < 0 else 2 * excess.max() + len(X) * EPS
        faces = [frame.scaled(face).shrunk(-widening) for face in region.faces]
        tame, sturdy = gramian_bases(frame, faces)
        yield tame @ T
        yield sturdy @ T
        yield _modal_basis(frame) @ T
        T = tame @ T
        T = T / magnitude(T)


def _gramian_factor(S: Matrix, faces: Sequence[Face]) -> Matrix:
    """R such that S meets every face with Q = RᴴR.

    The faces' operators commute and their inverses keep matrices positive definite, so solving one
    equation after the other gives a Q that serves them all.
    """
    Q = np.eye(len(S))
    for face in faces:
        Q = solve_face(S, face, Q)
        Q = Q / magnitude(Q)
    return np.linalg.cholesky(Q + np.diag(4 * len(S) * EPS * np.diag(Q)), upper=True)


def _modal_basis(frame: Frame) -> Matrix:
    """The left eigenvectors as rows: the most that a basis can do for simple eigenvalues."""
    values, vectors = np.linalg.eig(frame.M.T)
    if np.iscomplexobj(frame.M):
        return vectors.T
    return np.where(values.imag < 0, vectors.imag, vectors.real).T
