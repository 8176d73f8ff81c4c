"""The kinds of claim that a `Certificate` can make, each with its own check.

A claim's fields are those of the certificate that it uses, and any others are the certificate's
`extras`. To add one, subclass `Claim` and enter it in `KINDS`, in kinds.py. Extras come from a file
as finite arrays, floats or strings, so `verify` must refuse those of a wrong type or shape.
"""

import math
from dataclasses import dataclass
from typing import Any

from ..adapters.libraries import recognise
from ..adapters.systems import bare, matrix_and_region
from ..faces import Face, is_within
from ..linalg.basics import EPS, Matrix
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

    def condition(self) -> float:
        """A bound on the condition number of a basis in which the matrix meets the faces."""
        return math.inf

    def statement(self, subject: str) -> str:
        """The claim in words, about the subject of this name."""
        return f"{subject} is {self.verdict} for the region {self.region}"

    def verify(self, subject: Any) -> bool:
        if _is_rounded(subject):
            return self.covers(matrix_and_region(bare(subject), self.region)[0], EPS)
        return self.covers(matrix_and_region(subject, self.region)[0])

    def covers(self, X: Matrix, uncertainty: float | Matrix = 0.0) -> bool:
        """Whether a basis alone proves the verdict, for entries within this fraction of X's."""
        return False


def _is_rounded(subject: Any) -> bool:
    """Whether this is an object whose state matrix doubles cannot hold."""
    return (model := recognise(subject)) is not None and model.exact is not None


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
    def covers(self, X: Matrix, uncertainty: float | Matrix = 0.0) -> bool:
        return proves_inside(X, self.T, self.region, uncertainty)


class MarginalBasis(_Basis):
    def verify(self, subject: Any) -> bool:
        if _is_rounded(subject):
            return False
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

    def covers(self, X: Matrix, uncertainty: float | Matrix = 0.0) -> bool:
        return (
            self.signs is not None
            and self.barrier is not None
            and any(is_within(face, self.barrier) for face in self.region.faces)
            and proves_outside(X, self.T, self.signs, self.barrier, uncertainty)
        )
