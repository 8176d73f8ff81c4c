"""The report on one matrix: its verdict, and whether rounding could change that."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from ..errors import spelled
from ..linalg.basics import EPS, Matrix
from ..regions import Region
from .certificate import Certificate
from .decide import exact_certificate
from .exact.integers import Dyadic
from .exact.spectrum import Finding, exact_verdict, rational_verdict
from .report import Report
from .search.enclosure import proven_bounds
from .search.instability import find_split
from .search.lyapunov import find_basis
from .search.rounding import neighbours
from .search.survey import Outlook, survey
from .verdict import Verdict

# From this size a Lyapunov equation takes long enough to be worth avoiding.
_LARGE = 200


def matrix_report(
    A: Matrix,
    exact: Dyadic | None,
    region: Region,
    method: str,
    deadline: float,
    by_sdp: Callable[[Matrix], Report] | None,
) -> Report:
    """The verdict by this method. If `exact` is given, A is its rounding."""
    if exact is not None and method in ("auto", "exact"):
        return _as_given(exact, A, region, method, deadline)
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
