"""Claims about a descriptor pair (A, E)."""

from numbers import Number
from typing import Any

from ..adapters.families import is_family, read_pair
from ..errors import InputError
from ..linalg.basics import Matrix
from ..regions import Region
from .check.quotient import quotient
from .claims import Claim, StableBasis, UnstableSplit
from .exact.pencil import exact_pair_verdict


class _OfPair(Claim):
    """A basis is one for E⁻¹A, and must cover a ball that holds that matrix."""

    def verify(self, subject: Any) -> bool:
        enclosure = quotient(*_parts(subject, self.region))
        return enclosure is not None and self.covers(*enclosure)


class StablePair(_OfPair, StableBasis):
    pass


class UnstablePair(_OfPair, UnstableSplit):
    pass


class ExactPair(Claim):
    def verify(self, subject: Any) -> bool:
        A, E = _parts(subject, self.region)
        return len(A) == self.size and exact_pair_verdict(A, E, self.region).verdict == self.verdict


def _is_matrix(value: Any) -> bool:
    """Whether this is an E, and not the second row of an A."""
    return isinstance(value, Number) or is_family([value])


def _parts(subject: Any, region: Region) -> tuple[Matrix, Matrix]:
    if not (isinstance(subject, tuple | list) and len(subject) == 2 and _is_matrix(subject[1])):
        raise InputError("This certificate is about a descriptor pair. Call verify(A, E=E).")
    A, E = subject
    return read_pair(A, E, region)[:2]
