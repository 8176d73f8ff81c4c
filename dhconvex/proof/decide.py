"""The cheap question that `nearest_stable` asks first: is this matrix stable or marginal?"""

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
        is_outside = finding.verdict is Verdict.UNSTABLE
        return None if is_outside else exact_certificate(A, region, finding)


def exact_certificate(A: Matrix, region: Region, finding: Finding) -> Certificate | None:
    """The certificate of an exact verdict. A marginal one gets a basis that bounds its growth."""
    if finding.verdict is Verdict.UNDECIDED:
        return None
    is_marginal = finding.verdict is Verdict.MARGINAL
    T, slack = find_marginal_basis(A, region, finding) if is_marginal else (None, 0.0)
    return Certificate(finding.verdict, region, T, slack=slack, size=len(A))
