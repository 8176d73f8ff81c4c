"""The cheap question that `nearest_stable` asks first: is this matrix stable or marginal?"""

from dataclasses import replace

import numpy as np

from ..linalg.basics import Matrix
from ..regions import Region
from .certificate import Certificate
from .exact.spectrum import Finding, exact_verdict
from .search.lyapunov import find_basis
from .search.marginal import find_marginal_basis
from .search.survey import Outlook, survey
from .verdict import Verdict


def decide(A: Matrix, region: Region) -> Certificate | None:
    """A certificate if A is stable or marginal. No work goes into proving it unstable."""
    with np.errstate(all="ignore"):
        outlook = survey(A, region)
        if outlook is Outlook.CLEARLY_OUTSIDE:
            return None
        finding = exact_verdict(A, region) if outlook is Outlook.DOUBTFUL else None
        may_be_stable = finding is None or finding.verdict in (Verdict.STABLE, Verdict.UNDECIDED)
        if may_be_stable and (T := find_basis(A, region)) is not None:
            return Certificate(Verdict.STABLE, region, T)
        finding = finding or exact_verdict(A, region)
        is_inside = finding.verdict in (Verdict.STABLE, Verdict.MARGINAL)
        return exact_certificate(A, region, finding) if is_inside else None


def exact_certificate(A: Matrix, region: Region, finding: Finding) -> Certificate:
    """The certificate of an exact verdict. A marginal one gets a basis that bounds its growth."""
    certificate = Certificate(finding.verdict, region, size=len(A))
    if finding.verdict is not Verdict.MARGINAL:
        return certificate
    T, slack = find_marginal_basis(A, region, finding)
    return replace(certificate, T=T, slack=slack)
