"""A region as linear matrix inequalities.

X has its eigenvalues in a face exactly when some P ≻ 0 makes the face's matrix positive definite:

    Re(n̄(z − p)) < 0:   −sym(n̄(XP − pP))
    |z − c| < r:         [[rP, XP − cP], [(XP − cP)ᴴ, rP]]

Both are linear in the pair (XP, P). With Q = P⁻¹ the pair (QX, Q) gives a congruent matrix.
"""

import cvxpy as cp
import numpy as np

from ..faces import distinct_faces
from ..regions import Face, Region


def face_matrix(face: Face, XP: cp.Expression, P: cp.Expression) -> cp.Expression:
    """The Hermitian matrix that is positive definite inside the face. Real if XP and P are."""
    Z = XP - face.origin * P if face.origin else XP
    blocks = face.blocks(Z, P, is_real=not Z.is_complex())
    return sym(cp.bmat(blocks) if len(blocks) > 1 else blocks[0][0])


def inside(
    region: Region, XP: cp.Expression, P: cp.Expression, slack: float | cp.Expression = 0.0
) -> list[cp.Constraint]:
    """One constraint for each of `distinct_faces`: its matrix is at least slack·I."""
    faces = distinct_faces(region.faces, XP.is_complex() or P.is_complex())
    matrices = [face_matrix(face, XP, P) for face in faces]
    return [M >> slack * np.eye(M.shape[0]) for M in matrices]


def cone_sides(region: Region, n: int, is_complex: bool) -> list[int]:
    """The sides of the real cones that `inside` gives a solver, for `backend.check_size`."""
    one, side = np.eye(1), 2 * n if is_complex else n
    faces = distinct_faces(region.faces, is_complex)
    return [side * len(face.blocks(one, one, not is_complex)) for face in faces]


def hermitian_variable(n: int, is_complex: bool, name: str) -> cp.Variable:
    if is_complex and n > 1:
        return cp.Variable((n, n), name, hermitian=True)
    return cp.Variable((n, n), name, symmetric=True)


def adjoint(Z: cp.Expression) -> cp.Expression:
    return Z.H if Z.is_complex() else Z.T


def sym(Z: cp.Expression) -> cp.Expression:
    return (Z + adjoint(Z)) / 2


def skew(Z: cp.Expression) -> cp.Expression:
    return (Z - adjoint(Z)) / 2
