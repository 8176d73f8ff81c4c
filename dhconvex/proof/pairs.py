"""Deciding whether a descriptor pair is stable."""

import time
from collections.abc import Callable
from dataclasses import astuple, replace

from ..errors import spelled
from ..linalg.basics import Matrix
from ..regions import Region
from .certificate import Certificate
from .check.quotient import quotient
from .exact.pencil import exact_pair_verdict
from .report import Report
from .search.instability import find_split
from .search.lyapunov import find_basis
from .verdict import Verdict

_PASSED = "Lyapunov matrix passed the rigorous check, for A and E as stored."


def pair_report(
    A: Matrix,
    E: Matrix,
    region: Region,
    method: str,
    deadline: float,
    by_sdp: Callable[[Matrix], Report] | None = None,
) -> Report:
    """A basis for a ball about E⁻¹A if there is one, and otherwise exact arithmetic."""
    if method != "exact":
        report = _by_basis(quotient(A, E), region, by_sdp)
        if report.certificate is not None:
            return report
        if method != "auto":
            return replace(report, reason=f"{report.reason} Try {spelled('method', 'exact')}.")
        if time.perf_counter() >= deadline:
            late = f"{spelled('max_time')} ran out before exact arithmetic was tried."
            return replace(report, reason=f"{report.reason} {late}")
    verdict, reason, regular, index = astuple(exact_pair_verdict(A, E, region))
    if verdict is Verdict.UNDECIDED and method == "auto" and regular is None:
        return replace(report, reason=f"{report.reason} {reason}")
    proof = None
    if verdict is not Verdict.UNDECIDED:
        proof = Certificate(verdict, region, size=len(A), kind="pair")
    return Report(verdict, region, proof, "exact", reason, regular=regular, index=index)


def _by_basis(
    enclosure: tuple[Matrix, Matrix] | None,
    region: Region,
    by_sdp: Callable[[Matrix], Report] | None,
) -> Report:
    method = "lyapunov" if by_sdp is None else "sdp"
    if enclosure is None:
        reason = "E is singular, or too nearly so for double precision."
        return Report(Verdict.UNDECIDED, region, None, method, reason)
    Y, radius = enclosure
    reason = (
        "No Lyapunov matrix passed the check: an eigenvalue is on the boundary, too near it or "
        "too sensitive to place in double precision."
    )
    proof = None
    if by_sdp is not None:
        rounded = by_sdp(Y)
        proof, reason = rounded.certificate, reason if rounded.certificate else rounded.reason
    elif (T := find_basis(Y, region, radius)) is not None:
        proof = Certificate(Verdict.STABLE, region, T)
    elif split := find_split(Y, region):
        proof = Certificate(Verdict.UNSTABLE, region, *split)
    if proof is None or not proof._claim.covers(Y, radius):
        return Report(Verdict.UNDECIDED, region, None, method, reason, regular=True, index=0)
    sort = "A positive definite" if proof.verdict is Verdict.STABLE else "An indefinite"
    proof = replace(proof, kind="pair")
    return Report(proof.verdict, region, proof, method, f"{sort} {_PASSED}", regular=True, index=0)
