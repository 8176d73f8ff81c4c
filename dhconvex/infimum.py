"""The distance to stability, in Schur coordinates.

Rounding a dense X limits the growth bound that can be proven to about 1e14. A triangular T has its
eigenvalues on its diagonal whatever the rest holds, so in these coordinates that limit is gone.
"""

import time
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import scipy.linalg

from .adapters.libraries import recognise
from .engine.loop import Limits, ProgressBar, drive
from .engine.protocol import Setup
from .errors import InputError
from .history import StopReason
from .linalg.basics import EPS, Matrix, adjoint, frozen, magnitude, norm
from .linalg.schur import diagonal_blocks
from .linalg.threads import blas_threads
from .nearest import nearest_stable
from .objectives.entries import Entries
from .problem import Problem
from .proof.exact.spectrum import exact_verdict
from .proof.verdict import Verdict
from .regions import HalfPlane
from .result import Result
from .solvers.graded.closed_form import ClosedForm
from .solvers.graded.search import DEFAULT_TOL, GradedSearch
from .solvers.incumbent import Incumbent
from .solvers.settings import Settings
from .summary import rounded_down, rounded_up

# The largest κ whose q² stay within the range of doubles.
_KAPPA = 1e280
# The objective is far worse conditioned at that κ, so the best point gets this much more polish.
_POLISH_FACTOR = 12


@dataclass(frozen=True, eq=False, repr=False)
class Infimum:
    """A stable matrix UTUᴴ near A, kept in factors: multiplying them out usually makes it unstable.

    Attributes:
        distance: ‖A − UTUᴴ‖. The true distance to stability is at most this.
        lower_bound: The true distance is at least this.
        U: Orthogonal, or unitary, to rounding.
        T: Upper triangular, with 2 × 2 diagonal blocks if real. Each block is exactly stable,
            which is checked in exact arithmetic.

    Example:
        >>> import dhconvex as dh
        >>> infimum = dh.distance_to_stability([[1, 0], [0, -2]], starts=1)
        >>> (infimum.U @ infimum.T @ infimum.U.T).round(3) + 0
        array([[ 0.,  0.],
               [ 0., -2.]])
    """

    distance: float
    lower_bound: float
    U: Matrix
    T: Matrix

    def __repr__(self) -> str:
        low, high = rounded_down(self.lower_bound), rounded_up(self.distance, 6)
        return f"distance to stability: between {low} and {high}"


def distance_to_stability(
    A: Any, *, starts: int | None = None, seed: int = 0, progress: bool | None = None
) -> Infimum:
    """Estimate the infimum of ‖A − X‖ over stable X, in continuous time.

    It can be well below the distance of any dense matrix that is provably stable.

    Args:
        A: As for `nearest_stable`, and so are `starts`, `seed` and `progress`.

    Example:
        >>> import dhconvex as dh
        >>> infimum = dh.distance_to_stability([[1, 0], [0, -2]], starts=1)
        >>> print(f"{infimum.lower_bound:.2f} to {infimum.distance:.2f}")
        1.00 to 1.00
    """
    if (model := recognise(A)) is not None and (model.E is not None or model.free is not None):
        raise InputError(
            "distance_to_stability changes every entry of a plain state matrix. For coefficients, "
            "or a model with an E, use nearest_stable."
        )
    dense = nearest_stable(A, starts=starts, seed=seed, progress=progress)
    if dense.region != HalfPlane():
        raise InputError("distance_to_stability is for continuous time. Use nearest_stable.")
    unit = magnitude(dense.A)
    T, U = scipy.linalg.schur(dense.X / unit)
    forms = [(U, T)]
    if dense.distance and dense.stop_reason is not StopReason.INTERRUPTED:
        setup = Setup(seed=seed, starts=starts, tol=DEFAULT_TOL)
        forms += _graded_forms(dense, unit, setup, progress)
    stable = [(U, _stable_triangle(adjoint(U) @ dense.A @ U, unit * T)) for U, T in forms]
    distances = [norm(dense.A - U @ T @ adjoint(U)) for U, T in stable]
    U, T = stable[int(np.argmin(distances))]
    distance = min(distances) if dense.distance else 0.0
    return Infimum(distance, dense.lower_bound, frozen(U), frozen(T))


def _graded_forms(
    dense: Result, unit: float, setup: Setup, progress: bool | None
) -> list[tuple[Matrix, Matrix]]:
    """Schur forms of the best graded point for A/unit, if the search got as far as one."""
    incumbent = Incumbent(Problem(Entries(dense.A / unit)))
    start = dense._as_start().mapped(1 / unit)
    incumbent.offer(dense.distance / unit, lambda: start)
    # This κ is beyond the range of single precision.
    settings = Settings(rough_distance=np.inf)
    search = GradedSearch(incumbent, replace(setup, start=start), settings, _KAPPA)
    search.effort = search.effort._replace(polish=_POLISH_FACTOR * search.effort.polish)
    loosening = search.loosen(settings.working_kappa)
    steps = chain(search.begin(), search.explore(), search.polish(), loosening)
    with blas_threads(len(dense.A)):
        bar = ProgressBar(progress, "infimum", None, unit)
        drive(incumbent.report(steps), Limits(time.perf_counter()), setup.log, bar)
    if not isinstance(search.best, ClosedForm):
        return []
    return [(U, search.model.unit * T) for U, T in _schur_forms(search.best)]


def _schur_forms(point: ClosedForm) -> list[tuple[Matrix, Matrix]]:
    """Two Schur forms near the point's Y, which is almost triangular as it stands.

    Y's own eigenvalues are hopelessly sensitive, but those of M = SYS⁻¹ are not. So for the second
    form the eigenvectors are taken from M, carried over by S⁻¹, and made orthonormal.
    """
    basis = point.basis.polished()
    point = point.with_basis(basis)
    order = np.argsort(basis.q)
    in_order = np.ix_(order, order)
    U, Y = adjoint(basis.V[order]), (point.B - point.change())[in_order]
    values, vectors = np.linalg.eig(point.certified()[in_order])
    W, kept = _schur_vectors(values, vectors / np.sqrt(basis.q[order])[:, None], np.isrealobj(Y))
    return [(U, np.triu(Y)), (U @ W, np.where(kept, adjoint(W) @ Y @ W, 0))]


def _schur_vectors(values: Matrix, vectors: Matrix, is_real: bool) -> tuple[Matrix, Matrix]:
    """Schur vectors from eigenvectors with graded rows, and where their Schur form is not zero.

    QR keeps the small rows accurate only with column pivoting, so that sets the eigenvalues' order.
    """
    kept = np.triu(np.ones(vectors.shape, bool))
    columns: list[Matrix] = []
    pivots = scipy.linalg.qr(vectors, mode="r", pivoting=True)[1]
    # LAPACK lists a conjugate pair side by side, the upper eigenvalue first.
    for k in dict.fromkeys(k - (is_real and values[k].imag < 0) for k in pivots):
        v = vectors[:, k]
        if is_real and values[k].imag:
            kept[len(columns) + 1, len(columns)] = True
            columns += [v.real, v.imag]
        else:
            columns.append(v.real if is_real else v)
    return np.linalg.qr(np.column_stack(columns))[0], kept


def _stable_triangle(B: Matrix, form: Matrix) -> Matrix:
    """B above the diagonal blocks of a Schur form, and those blocks made stable as stored."""
    T = np.triu(B)
    for block in diagonal_blocks(form):
        own = form[block, block]
        shift = max(float(np.linalg.eigvals(own).real.max()), 0.0)
        margin = 4 * EPS * (norm(form) or 1.0) / len(form)
        T[block, block] = own
        while not _is_stable(T[block, block]):
            T[block, block] = own - (shift + margin) * np.eye(len(own))
            margin *= 4
    return T


def _is_stable(block: Matrix) -> bool:
    """In exact arithmetic. Computed eigenvalues must agree, since users will look."""
    seems_stable = np.linalg.eigvals(block).real.max() < 0
    return seems_stable and exact_verdict(block, HalfPlane()).verdict is Verdict.STABLE
