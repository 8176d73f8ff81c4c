"""Stability as a semidefinite program: find P ≻ 0 with AP = J − R and R ≻ 0.

Only the rigorous check decides. A solution that fails it still shows better coordinates, in which
the program is solved again. Where no P ≻ 0 exists, an indefinite one proves instability.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import cvxpy as cp
import numpy as np

from ..adapters.scalars import as_solver
from ..engine.protocol import Setup
from ..errors import spelled
from ..faces import distinct_faces
from ..linalg.basics import Matrix, adjoint, frozen, magnitude, skew, sym
from ..proof.certificate import Certificate
from ..proof.report import Report
from ..proof.search.coordinates import SchurView, balancing, transformed
from ..proof.search.instability import needs_complex, place_barrier, signed_factor
from ..proof.verdict import Verdict
from ..regions import Face, Region
from . import backend, lmi

# Each solve gains about four digits of cond(T), and a dense T holds sixteen.
ROUNDS = 5

# Eigenvalues of a solution that are below this fraction of the largest are the solver's noise.
NOISE = {"CLARABEL": 1e-8, "SCS": 1e-6}
_OPTIONS: dict[str, dict[str, Any]] = {
    "CLARABEL": {},
    "SCS": {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 5000},
}


def certify_by_sdp(A: Matrix, region: Region, solver: str | None, deadline: float) -> Report:
    """Alternate the searches for a definite and an indefinite solution until one is verified."""
    solver = as_solver(solver)
    n, is_complex = len(A), np.iscomplexobj(A)
    sides = [*lmi.cone_sides(region, n, is_complex), 2 * n if is_complex else n]
    backend.check_size(solver, sides, instead=spelled("method", "lyapunov"))
    setup = Setup(solver=solver, deadline=deadline)
    for search in [_definite(A, region, setup), _indefinite(A, region, setup)] * ROUNDS:
        with suppress(np.linalg.LinAlgError):
            certificate = next(search, None) if setup.time_left() != 0 else None
            if certificate is not None and certificate.verify(A):
                return _report(A, certificate, solver)
    if setup.time_left() == 0:
        reason = f"{spelled('max_time')} ran out before a solution from {solver} passed the check."
    else:
        doubt = "an eigenvalue may be on the boundary, or nearer to it than the solver resolves"
        cause = f"it {' and '.join(setup.log.notes)}" if setup.log.notes else doubt
        advice = f"Try {spelled('method', 'auto')}."
        reason = f"No solution from {solver} passed the check: {cause}. {advice}"
    return Report(Verdict.UNDECIDED, region, None, "sdp", reason)


def _definite(A: Matrix, region: Region, setup: Setup) -> Iterator[Certificate]:
    """Maximise t subject to P ⪰ tI, R = −sym(MP) ⪰ tI and trace P = n, or the region's like."""
    n, T = len(A), balancing(A)
    while True:
        M = transformed(A, T)
        P, t = lmi.hermitian_variable(n, np.iscomplexobj(A), "P"), cp.Variable(name="t")
        trace = cp.real(cp.trace(P)) if P.is_complex() else cp.trace(P)
        constraints = [P >> t * np.eye(n), trace == n]
        for face in distinct_faces(region.faces, np.iscomplexobj(A)):
            Z, standard = _standardised(M, face)
            slack = lmi.face_matrix(standard, Z @ P, P)
            constraints.append(slack >> t * np.eye(slack.shape[0]))
        if not solved(cp.Problem(cp.Maximize(t), constraints), setup):
            return
        root, _ = signed_factor(P.value, NOISE[setup.solver])
        T = (root / np.linalg.norm(root, axis=1, keepdims=True) ** 2) @ T
        T = T / magnitude(T)
        yield Certificate(Verdict.STABLE, region, T)


def _indefinite(A: Matrix, region: Region, setup: Setup) -> Iterator[Certificate]:
    """Maximise t subject to −sym(QM) ⪰ tI and ‖Q‖ ≤ 1, or its like, at the most violated face."""
    n, T = len(A), balancing(A)
    while True:
        view = SchurView.of(A, T)
        _, barrier = place_barrier(view, region)
        is_complex = needs_complex(A, barrier)
        if not backend.fits(setup.solver, [2 * n if is_complex else n]):
            setup.log.note("would need too much memory to look for a proof of instability")
            return
        Z, standard = _standardised(view.M, barrier.scaled(view.unit))
        Q, t = lmi.hermitian_variable(n, is_complex, "Q"), cp.Variable(name="t")
        # The block form of a disk's inequality, in `lmi`, would force Q to be definite.
        G = (standard.length or 1) * np.eye(n)
        F = standard.inequality(G, standard.centred(Z), lambda L, R, Q=Q: adjoint(L) @ Q @ R)
        constraints = [lmi.sym(F) >> t * np.eye(n), cp.norm(Q, "fro") <= n]
        if not solved(cp.Problem(cp.Maximize(t), constraints), setup):
            return
        root, signs = signed_factor(Q.value, NOISE[setup.solver])
        T = root @ T
        T = T / magnitude(T)
        yield Certificate(Verdict.UNSTABLE, region, T, signs, barrier)


def solved(problem: cp.Problem, setup: Setup) -> bool:
    """Whether the variables got values before the deadline. The log keeps what went wrong."""
    outcome = backend.solve(problem, setup.solver, setup.time_left(), **_OPTIONS[setup.solver])
    if outcome.trouble:
        setup.log.note(str(outcome.trouble))
    return outcome.has_values


def _standardised(M: Matrix, face: Face) -> tuple[Matrix, Face]:
    """M and the face, moved so that the face is about 0 and scaled so that the data are about 1."""
    Z = M - face.origin * np.eye(len(M))
    unit = max(magnitude(Z), face.length)
    return Z / unit, face.mapped(face.origin, unit)


def _report(A: Matrix, certificate: Certificate, solver: str) -> Report:
    verdict, region, T = certificate.verdict, certificate.region, certificate.T
    if verdict is Verdict.UNSTABLE or T is None:
        reason = f"{solver} found an indefinite P that passed the rigorous check."
        return Report(verdict, region, certificate, "sdp", reason)
    reason = f"{solver} found a positive definite P that passed the rigorous check."
    W = np.linalg.inv(T)
    AP = W @ transformed(A, T) @ adjoint(W)
    J, R = (frozen(skew(AP)), frozen(-sym(AP))) if region.interval[1] <= 0 else (None, None)
    return Report(
        verdict, region, certificate, "sdp", reason, P=frozen(sym(W @ adjoint(W))), J=J, R=R
    )
