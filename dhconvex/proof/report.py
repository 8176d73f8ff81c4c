"""What `certify` returns."""

import math
from dataclasses import dataclass

from ..linalg.basics import Matrix
from ..regions import Region
from ..summary import Summarised, rounded_up
from .certificate import Certificate
from .verdict import Verdict

_ROUNDING_WORDS = {
    True: "a change in the last bit of the entries can flip this verdict",
    False: "no change in the last bit of the nonzero entries was found to flip it",
    None: "whether the last bit of the entries matters was not settled",
}


@dataclass(frozen=True, eq=False, repr=False)
class Report(Summarised):
    """A verdict on a matrix exactly as it is stored, and how it was reached.

    Attributes:
        verdict: "stable", "marginal", "unstable" or "undecided".
        region: The region that the verdict is about, less any margin.
        certificate: The proof. None if undecided.
        method: "lyapunov", "exact" or "sdp": the method that decided, or the last one tried.
        reason: A sentence on how the verdict was reached. If undecided, why, and what bound
            on the eigenvalues is proven instead.
        fragile: Whether rounding the entries could flip the verdict: True if moving the nonzero
            entries to adjacent doubles was found to, None if that was not settled.
        P: From ``method="sdp"`` on a stable matrix, the positive definite solution. Otherwise None.
        J: With P, in continuous time, the skew part of AP = J − R.
        R: With J, the positive definite part.

    Example:
        >>> import dhconvex as dh
        >>> report = dh.certify([[0, 1], [-3, 0]])
        >>> print(report.verdict, report.method)
        marginal exact
    """

    verdict: Verdict
    region: Region
    certificate: Certificate | None
    method: str
    reason: str
    fragile: bool | None = None
    P: Matrix | None = None
    J: Matrix | None = None
    R: Matrix | None = None

    def __bool__(self) -> bool:
        """Refused, since ``if certify(A):`` would otherwise pass an unstable matrix."""
        raise TypeError('A report is neither true nor false. Test report.verdict == "stable".')

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("verdict", str(self.verdict)),
            ("region", str(self.region)),
            ("method", self.method),
            ("reason", self.reason),
        ]
        if self.certificate is not None:
            if math.isfinite(self.certificate.growth_bound):
                rows.append(("growth bound", growth_in_words(self.certificate)))
            rows.append(("rounding", _ROUNDING_WORDS[self.fragile]))
        return rows


def growth_in_words(certificate: Certificate) -> str:
    """The growth bound and its time base, which a region such as `Disk(1, -1)` leaves unclear."""
    time_base = "discrete" if certificate.region.is_discrete else "continuous"
    return f"{rounded_up(certificate.growth_bound)} in {time_base} time"
