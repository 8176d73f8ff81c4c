"""A region as linear matrix inequalities.

X has its eigenvalues in a face exactly when some P ≻ 0 makes the face's matrix positive definite:

    Re(n̄(z − p)) < 0:   −sym(n̄(XP − pP))
    |z − c| < r:         [[rP, XP − cP], [(XP − cP)ᴴ, rP]]

Both are linear in the pair (XP, P). With Q = P⁻¹ the pair (QX, Q) gives a congruent matrix.
"""

import cvxpy as cp
import numpy as np

from ..regions import Face, Region


def distinct_faces(region: Region, is_complex: bool) -> list[Face]:
    """The faces that need an inequality. For a real matrix a line implies its mirror image."""
    return [face for face in region.faces if is_complex or face.tilt >= 0]


def face_matrix(face: Face, XP: cp.Expression, P: cp.Expression) -> cp.Expression:
    """The Hermitian matrix that is positive definite inside the face. Real if XP and P are."""
    Z = XP - face.origin * P if face.origin else XP
    if face.is_bounded:
        # By Schur's complement, this is the disk's inequality in a form that is linear in P.
        return cp.bmat([[face.length * P, Z], [adjoint(Z), face.length * P]])
    if not face.tilt:
        return -face.side * sym(Z)
    if Z.is_complex():
        return -sym(face.normal.conjugate() * Z)
    S, K = face.normal.real * sym(Z), face.tilt * skew(Z)
    return -cp.bmat([[S, K], [-K, S]])


def inside(
    region: Region, XP: cp.Expression, P: cp.Expression, slack: float | cp.Expression = 0.0
) -> list[cp.Constraint]:
    """One constraint for each of `distinct_faces`: its matrix is at least slack·I."""
    faces = distinct_faces(region, XP.is_complex() or P.is_complex())
    matrices = [face_matrix(face, XP, P) for face in faces]
    return [M >> slack * np.eye(M.shape[0]) for M in matrices]


def cone_sides(region: Region, n: int, is_complex: bool) -> list[int]:
    """The sides of the real cones that `inside` gives a solver, for `backend.check_size`."""
    sides = []
    for face in distinct_faces(region, is_complex):
        is_doubled = face.is_bounded or (face.tilt != 0 and not is_complex)
        sides.append(n * (2 if is_doubled else 1) * (2 if is_complex else 1))
    return sides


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
