"""Deciding whether a matrix is stable, with a proof either way."""

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from .adapters.families import is_family, read_pair
from .adapters.libraries import recognise
from .adapters.model import Model
from .adapters.scalars import as_seconds
from .adapters.systems import matrix_and_region, own_E
from .errors import InputError, bad_option, spelled
from .linalg.basics import EPS, Matrix
from .linalg.threads import blas_threads
from .proof.certificate import Certificate
from .proof.decide import exact_certificate
from .proof.exact.integers import Dyadic
from .proof.exact.spectrum import Finding, exact_verdict, rational_verdict
from .proof.exact.unrounded import read_exactly
from .proof.pairs import pair_report
from .proof.report import Report
from .proof.search.enclosure import proven_bounds
from .proof.search.instability import find_split
from .proof.search.lyapunov import find_basis
from .proof.search.rounding import neighbours
from .proof.search.survey import Outlook, survey
from .proof.verdict import Verdict
from .regions import Region, refuse_as_method

METHODS = ("auto", "lyapunov", "exact", "sdp")

# From this size a Lyapunov equation takes long enough to be worth avoiding.
_LARGE = 200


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
    """Prove that a matrix, exactly as stored, is stable, marginal or unstable.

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
            " a tuple (A, B, C, D)."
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
        if exact is not None and method in ("auto", "exact"):
            return _as_given(exact, A, region, method, deadline)
        by_sdp = partial(_by_sdp, region, solver, deadline) if method == "sdp" else None
        if E is not None:
            return pair_report(A, E, region, method, deadline, by_sdp)
        if by_sdp is not None:
            report = by_sdp(A)
        elif method == "exact":
            report = _exact_report(A, region, exact_verdict(A, region))
        elif method == "lyapunov":
            report = _by_lyapunov(A, region)
        else:
            report = _by_cheapest(A, region, deadline)
        if exact is not None:
            return _despite_rounding(A, report)
        if report.certificate is None:
            return _with_bounds(A, report, deadline)
        # A proof that allows for a change in the last bits spares deciding the worst neighbours.
        if report.fragile is False or report.certificate._claim.covers(A, EPS):
            return replace(report, fragile=False)
        nearby = neighbours(A, region, report.verdict)
        return replace(report, fragile=_flips(nearby, report.certificate, deadline))


def _by_sdp(region: Region, solver: str | None, deadline: float, A: Matrix) -> Report:
    from .convex.feasibility import certify_by_sdp

    return certify_by_sdp(A, region, solver, deadline)


def _by_cheapest(A: Matrix, region: Region, deadline: float) -> Report:
    """Lyapunov equations, unless an eigenvalue seems to be on the boundary."""
    if len(A) >= _LARGE and region.excess(np.diag(A).mean()) > 0:
        # The eigenvalues' mean is outside, which the exact method sees without solving anything.
        report = _exact_report(A, region, exact_verdict(A, region))
        if report.certificate is not None:
            return report
    # For most stable matrices one solve and one check settle the rounding question too.
    if (T := find_basis(A, region, uncertainty=EPS, rounds=1)) is not None:
        return replace(_stable_report(region, T), fragile=False)
    outlook = survey(A, region)
    finding = exact_verdict(A, region) if outlook is Outlook.DOUBTFUL else None
    if finding is not None and finding.verdict is Verdict.MARGINAL:
        return _exact_report(A, region, finding)
    if finding is None or time.perf_counter() < deadline:
        # Even after an exact verdict, a basis is worth having: it bounds the growth.
        is_unstable = finding is not None and finding.verdict is Verdict.UNSTABLE
        report = _by_lyapunov(A, region, is_unstable or outlook is Outlook.CLEARLY_OUTSIDE)
        if report.certificate is not None:
            return report
        if finding is None and time.perf_counter() >= deadline:
            reason = f"{spelled('max_time')} ran out before exact arithmetic was tried."
            return replace(report, reason=reason)
    elif finding.verdict is Verdict.UNDECIDED:
        reason = f"{spelled('max_time')} ran out before Lyapunov equations were tried again."
        finding = replace(finding, reason=f"{finding.reason} {reason}")
    return _exact_report(A, region, finding or exact_verdict(A, region))


def _as_given(exact: Dyadic, A: Matrix, region: Region, method: str, deadline: float) -> Report:
    """The verdict on an exact matrix, of which A is the rounding."""
    # A proof that allows for a change in A's last bits covers the exact matrix too.
    if method == "auto" and (T := find_basis(A, region, uncertainty=EPS)) is not None:
        return replace(_stable_report(region, T), fragile=False)
    finding = rational_verdict(exact, region)
    reason = f"{finding.reason} The entries were taken as given, without rounding to doubles."
    if finding.verdict is Verdict.UNDECIDED:
        if method == "auto":
            report = _despite_rounding(A, _by_lyapunov(A, region, skip_inside=True))
            if report.certificate is not None:
                return report
        return Report(finding.verdict, region, None, "exact", reason)
    certificate = Certificate(finding.verdict, region, size=len(A))
    fragile = _flips(chain([A], neighbours(A, region, finding.verdict)), certificate, deadline)
    return Report(finding.verdict, region, certificate, "exact", reason, fragile)


def _despite_rounding(A: Matrix, report: Report) -> Report:
    """The report on a rounded matrix, if its proof also holds for what was rounded."""
    if report.certificate is None:
        return report
    if report.certificate._claim.covers(A, EPS):
        return replace(report, fragile=False)
    reason = (
        "The Lyapunov matrix does not allow for the rounding in dividing by the leading "
        f"coefficient. Try {spelled('method', 'exact')}."
    )
    return Report(Verdict.UNDECIDED, report.region, None, report.method, reason)


def _by_lyapunov(A: Matrix, region: Region, skip_inside: bool = False) -> Report:
    if not skip_inside and (T := find_basis(A, region)) is not None:
        return _stable_report(region, T)
    if split := find_split(A, region):
        reason = "An indefinite Lyapunov matrix passed the rigorous check."
        certificate = Certificate(Verdict.UNSTABLE, region, *split)
        return Report(Verdict.UNSTABLE, region, certificate, "lyapunov", reason)
    reason = (
        "No Lyapunov matrix passed the check: an eigenvalue is on the boundary, too near it or "
        f"too sensitive to place in double precision. Only {spelled('method', 'exact')} can place "
        "one on it."
    )
    return Report(Verdict.UNDECIDED, region, None, "lyapunov", reason)


def _stable_report(region: Region, T: Matrix) -> Report:
    reason = "A positive definite Lyapunov matrix passed the rigorous check."
    certificate = Certificate(Verdict.STABLE, region, T)
    return Report(Verdict.STABLE, region, certificate, "lyapunov", reason)


def _exact_report(A: Matrix, region: Region, finding: Finding) -> Report:
    certificate = exact_certificate(A, region, finding)
    return Report(finding.verdict, region, certificate, "exact", finding.reason)


def _with_bounds(A: Matrix, report: Report, deadline: float) -> Report:
    """An undecided report, with what can still be proven about the eigenvalues."""
    if time.perf_counter() >= deadline:
        return replace(report, reason=f"{report.reason} No time was left to bound the eigenvalues.")
    bounds = proven_bounds(A, report.region, deadline)
    proven = f"Every eigenvalue has {bounds}." if bounds else "No bound could be proven either."
    return replace(report, reason=f"{report.reason} {proven}")


def _flips(nearby: Iterable[Matrix], certificate: Certificate, deadline: float) -> bool | None:
    """Whether one of these matrices has another verdict. None if one was not decided."""
    for neighbour in nearby:
        if time.perf_counter() >= deadline:
            return None
        if certificate._claim.covers(neighbour):
            continue
        verdict = exact_verdict(neighbour, certificate.region).verdict
        if verdict is Verdict.UNDECIDED:
            return None
        if verdict is not certificate.verdict:
            return True
    return False
