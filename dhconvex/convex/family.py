"""A common Lyapunov matrix as a semidefinite program, and its dual.

Maximise t subject to Q ⪰ tI, trace Q = n, and F(Mᵢ, Q) ⪰ tI for each member and face. The program
always has a solution, so no status is read: Q is a candidate for a basis, and the dual variables
are one for the proof that there is none.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from ..engine.protocol import Setup
from ..errors import spelled
from ..faces import Line, distinct_faces
from ..linalg.basics import Matrix, adjoint, magnitude, sym
from ..proof.check.family import Multiplier, form_unit
from ..proof.search.coordinates import transformed
from ..proof.search.instability import signed_factor
from ..regions import Face, Region
from . import backend, lmi
from .feasibility import NOISE, solved

# Clarabel's time grows as the cube of a cone's entries, and passes some seconds at this side.
_CLARABEL_SIDE = 30


class Solution(NamedTuple):
    T: Matrix
    dual: list[Multiplier]


def check_size(members: Sequence[Matrix], region: Region, solver: str) -> None:
    instead = f"no {spelled('solver')}, which tries cheaper methods at any size"
    backend.check_size(solver, _sides(members, region), instead)


def suitable_solver(members: Sequence[Matrix], region: Region) -> str | None:
    """The more accurate solver where it is quick. None if neither can hold the program."""
    sides = _sides(members, region)
    if max(sides) <= _CLARABEL_SIDE and backend.fits("CLARABEL", sides):
        return "CLARABEL"
    return "SCS" if backend.fits("SCS", sides) else None


def solve_in(T: Matrix, members: Sequence[Matrix], region: Region, setup: Setup) -> Solution | None:
    """Solve in the coordinates of T, and give the solution in the members' own."""
    n, is_complex = len(T), np.iscomplexobj(members[0])
    Q, t = lmi.hermitian_variable(n, is_complex, "Q"), cp.Variable(name="t")
    inequalities = {}
    for k, A in enumerate(members):
        M = transformed(A, T)
        for face in distinct_faces(region.faces, is_complex):
            Z = face.centred(M)
            unit = face.length or magnitude(Z)
            F = face.inequality(np.eye(n), Z / unit, lambda L, R: adjoint(L) @ Q @ R)
            inequalities[k, face, unit] = _at_least(F, t)
    trace = cp.real(cp.trace(Q)) if Q.is_complex() else cp.trace(Q)
    constraints = [_at_least(Q, t), trace == n, *inequalities.values()]
    if not solved(cp.Problem(cp.Maximize(t), constraints), setup):
        return None

    dual = []
    for (k, face, unit), inequality in inequalities.items():
        L = np.linalg.solve(T, _factor(inequality.dual_value, n))
        L = L * (form_unit(members[k], face) / unit) ** (1 if face.is_bounded else 0.5)
        # The check states the adjoint inequality, which belongs to the mirrored face.
        if face.tilt and not is_complex:
            dual += [
                Multiplier(k, _mirrored(face), L / 2**0.5),
                Multiplier(k, face, L.conj() / 2**0.5),
            ]
        else:
            dual.append(Multiplier(k, _mirrored(face), L))
    size = magnitude(np.array([L for _, _, L in dual]))
    T = signed_factor(Q.value, NOISE[setup.solver])[0] @ T
    return Solution(T / magnitude(T), [each._replace(L=each.L / size) for each in dual])


def _at_least(F: cp.Expression, t: cp.Variable) -> cp.Constraint:
    """A complex inequality is written as a real one, whose dual every CVXPY release returns."""
    if F.is_complex():
        F = cp.bmat([[cp.real(F), -cp.imag(F)], [cp.imag(F), cp.real(F)]])
    return lmi.sym(F) >> t * np.eye(F.shape[0])


def _factor(Z: Matrix, n: int) -> Matrix:
    """L with LLᴴ near the dual variable, which is folded back if its inequality was complex."""
    Z = np.atleast_2d(Z)
    if len(Z) > n:
        Z = Z[:n, :n] + Z[n:, n:] + 1j * (Z[n:, :n] - Z[:n, n:])
    values, vectors = np.linalg.eigh(sym(Z))
    return vectors * np.sqrt(np.maximum(values, 0))


def _mirrored(face: Face) -> Face:
    return replace(face, tilt=-face.tilt) if isinstance(face, Line) and face.tilt else face


def _sides(members: Sequence[Matrix], region: Region) -> list[int]:
    n, is_complex = len(members[0]), np.iscomplexobj(members[0])
    faces = distinct_faces(region.faces, is_complex)
    sides = [2 * n if is_complex or face.tilt else n for face in faces]
    return [2 * n if is_complex else n, *sides * len(members)]
