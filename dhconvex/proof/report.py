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
    """A verdict on a matrix's exact floating-point numbers, and how it was reached.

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
        regular: For a descriptor pair, whether det(zE − A) is other than 0 for some z.
        index: For a regular pair: 0 if E is invertible, 1 with algebraic constraints, and more if
            impulses can occur. This and `regular` are None where they are not known.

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
    regular: bool | None = None
    index: int | None = None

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
        if self.regular is not None:
            rows.insert(2, ("pair", self._pair_words()))
        if self.certificate is not None:
            if math.isfinite(self.certificate.growth_bound):
                rows.append(("growth bound", growth_in_words(self.certificate)))
            if self.certificate.kind == "matrix":
                rows.append(("rounding", _ROUNDING_WORDS[self.fragile]))
        return rows

    def _pair_words(self) -> str:
        if not self.regular:
            return "not regular"
        if self.index is None:
            return "regular, of index 2 or more, so not free of impulses"
        return f"regular, of index {self.index}{', so not free of impulses' * (self.index > 1)}"


def growth_in_words(certificate: Certificate) -> str:
    """The growth bound and its time base, which a region such as `Disk(1, -1)` leaves unclear."""
    time_base = "discrete" if certificate.region.is_discrete else "continuous"
    return f"{rounded_up(certificate.growth_bound)} in {time_base} time"
