"""The kinds of claim that a `Certificate` can make, each with its own check.

A kind's fields are those of the certificate that it uses. To add one, subclass `Claim`, say in
`verify` what its subject is, give it the next file format version, and enter it in `KINDS`.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from ..adapters.systems import matrix_and_region
from ..faces import Face, is_within
from ..linalg.basics import Matrix
from ..regions import Region
from .check.basis import condition_bound, proves_inside, proves_outside
from .exact.spectrum import exact_verdict, rational_verdict
from .exact.unrounded import read_exactly
from .search.marginal import proven_growth
from .verdict import Verdict


@dataclass
class Claim:
    """A verdict on a matrix of `size` rows."""

    verdict: Verdict
    region: Region
    size: int
    format_version: ClassVar[int] = 1

    def condition(self) -> float:
        """A bound on the condition number of a basis in which the matrix meets the faces."""
        return math.inf

    def verify(self, subject: Any) -> bool:
        return self.covers(matrix_and_region(subject, self.region)[0])

    def covers(self, X: Matrix, uncertainty: float = 0.0) -> bool:
        """Whether a basis alone proves the verdict, for entries within this fraction of X's."""
        return False


class ExactVerdict(Claim):
    def verify(self, subject: Any) -> bool:
        X, region, exact = read_exactly(subject, self.region)
        if len(X) != self.size:
            return False
        finding = exact_verdict(X, region) if exact is None else rational_verdict(exact, region)
        return finding.verdict == self.verdict


@dataclass
class _Basis(Claim):
    T: Matrix
    slack: float

    def condition(self) -> float:
        return condition_bound(self.T) * (1 + max(self.slack, 0.0))


class StableBasis(_Basis):
    def covers(self, X: Matrix, uncertainty: float = 0.0) -> bool:
        return proves_inside(X, self.T, self.region, uncertainty)


class MarginalBasis(_Basis):
    def verify(self, subject: Any) -> bool:
        X, region = matrix_and_region(subject, self.region)
        return (
            len(X) == self.size
            and (finding := exact_verdict(X, region)).verdict is Verdict.MARGINAL
            and proven_growth(X, self.T, region, finding) <= self.condition()
        )


@dataclass
class UnstableSplit(Claim):
    T: Matrix
    signs: Matrix | None
    barrier: Face | None

    def covers(self, X: Matrix, uncertainty: float = 0.0) -> bool:
        return (
            self.signs is not None
            and self.barrier is not None
            and any(is_within(face, self.barrier) for face in self.region.faces)
            and proves_outside(X, self.T, self.signs, self.barrier, uncertainty)
        )


# By the verdict, and whether there is a basis T. Any other pair is a `Claim`, which proves nothing.
KINDS: dict[tuple[str, bool], type[Claim]] = {
    (Verdict.STABLE, True): StableBasis,
    (Verdict.MARGINAL, True): MarginalBasis,
    (Verdict.UNSTABLE, True): UnstableSplit,
    (Verdict.STABLE, False): ExactVerdict,
    (Verdict.MARGINAL, False): ExactVerdict,
    (Verdict.UNSTABLE, False): ExactVerdict,
}
