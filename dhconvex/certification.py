"""Deciding whether a matrix is stable, with a proof either way."""

import time
from functools import partial
from typing import Any

import numpy as np

from .adapters.families import is_family, read_pair
from .adapters.libraries import recognise
from .adapters.model import Model
from .adapters.scalars import as_seconds
from .adapters.systems import matrix_and_region, own_E
from .errors import InputError, bad_option, spelled
from .linalg.basics import Matrix
from .linalg.threads import blas_threads
from .proof.exact.unrounded import read_exactly
from .proof.matrices import matrix_report
from .proof.pairs import pair_report
from .proof.report import Report
from .regions import Region, refuse_as_method

METHODS = ("auto", "lyapunov", "exact", "sdp")


def certify(
    A: Any,
    method: str = "auto",
    region: Region | None = None,
    solver: str | None = None,
    *,
    margin: float = 0.0,
    max_time: float | None = None,
    E: Any = None,
) -> Report:
    """Prove that a matrix is stable, marginal or unstable, with no tolerance.

    Args:
        A: A square array-like, a SciPy sparse matrix, or any object that `nearest_stable` takes.
        method: "lyapunov" solves matrix equations, "exact" uses rational arithmetic and alone can
            prove "marginal", and "sdp" solves AP = J − R with CVXPY. "auto" takes the cheapest
            that decides.
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for a discrete-time system.
        solver: "CLARABEL" (the default) or "SCS", for ``method="sdp"``.
        margin: How far inside the region's boundary the eigenvalues must lie.
        max_time: Seconds after which no further method begins, and an SDP solver is stopped.
        E: For the descriptor system E·dx/dt = Ax, or E·x[k+1] = A·x[k]. It may be singular.

    Raises:
        InputError: The matrix or an option cannot be used.

    Example:
        >>> import dhconvex as dh
        >>> A = [[0, 1], [-600, -70]]
        >>> report = dh.certify(A)
        >>> print(report.verdict, report.certificate.verify(A))
        stable True
    """
    A = recognise(A) or A
    if is_family(A):
        raise InputError(
            "This is a list of matrices. certify_family decides whether they are stable together, "
            "and certify(A, E=E) takes a descriptor pair. For a system, pass "
            "a tuple (A, B, C, D)."
        )
    is_object = isinstance(A, Model)
    if (E := own_E(A, E)) is not None:
        (A, E, region), exact = read_pair(A, E, region, margin), None
    elif is_object or (isinstance(method, str) and method in ("auto", "exact")):
        A, region, exact = read_exactly(A, region, margin)
    else:
        (A, region), exact = matrix_and_region(A, region, margin), None
    refuse_as_method(method)
    if not (isinstance(method, str) and method in METHODS):
        raise InputError(
            f"Unknown method {method!r}. Choose one of {', '.join(METHODS)}.", option="method"
        )
    if solver is not None and method != "sdp":
        raise bad_option(
            "solver", f'applies only to {spelled("method", "sdp")}, not to "{method}".'
        )
    deadline = time.perf_counter() + as_seconds(max_time)

    with blas_threads(len(A)), np.errstate(all="ignore"):
        by_sdp = partial(_by_sdp, region, solver, deadline) if method == "sdp" else None
        if E is not None:
            return pair_report(A, E, region, method, deadline, by_sdp)
        return matrix_report(A, exact, region, method, deadline, by_sdp)


def _by_sdp(region: Region, solver: str | None, deadline: float, A: Matrix) -> Report:
    from .convex.feasibility import certify_by_sdp

    return certify_by_sdp(A, region, solver, deadline)
