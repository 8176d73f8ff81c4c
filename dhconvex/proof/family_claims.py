"""Claims about a family of matrices, their convex hull, and any switching among them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..adapters.families import read_family
from ..linalg.basics import Matrix
from ..regions import Disk
from .claims import ExactVerdict, StableBasis, UnstableSplit
from .exact.combinations import combination, product, step_radius

# Exact products grow by a double's length with each factor, so a file may not ask for more.
LONGEST_WORD = 64


class CommonBasis(StableBasis):
    """Each inequality is convex in the matrix, so a basis for the members serves their hull."""

    def statement(self, subject: str) -> str:
        return f"{super().statement(subject)}, with one Lyapunov matrix for all members"

    def verify(self, subject: Any) -> bool:
        return all(map(self.covers, read_family(subject, self.region)[0]))


@dataclass
class UnstableCombination(UnstableSplit):
    """The members' mean with these weights has an eigenvalue outside."""

    weights: Any

    def verify(self, subject: Any) -> bool:
        members = read_family(subject, self.region)[0]
        return _are_weights(self.weights, len(members)) and self.covers(
            *combination(members, self.weights)
        )


@dataclass
class UnstableMember(ExactVerdict):
    """The one member that has a weight is unstable in exact arithmetic."""

    weights: Any

    def verify(self, subject: Any) -> bool:
        members = read_family(subject, self.region)[0]
        is_one = _are_weights(self.weights, len(members)) and np.count_nonzero(self.weights) == 1
        return is_one and super().verify(members[np.argmax(self.weights)])


@dataclass
class UnstableProduct(UnstableSplit):
    """Repeating the members in the order of `word` grows faster than the region allows."""

    word: Any

    def verify(self, subject: Any) -> bool:
        members = read_family(subject, self.region)[0]
        word = np.asarray(self.word)
        is_word = word.ndim == 1 and 0 < len(word) <= LONGEST_WORD and word.dtype.kind in "if"
        if not (is_word and np.isin(word, range(len(members))).all() and self.region.is_discrete):
            return False
        enclosure = product(members, word.astype(int).tolist(), step_radius(self.region))
        return replace(self, region=Disk()).covers(*enclosure)


def _are_weights(weights: Matrix, count: int) -> bool:
    weights = np.asarray(weights)
    if weights.shape != (count,) or weights.dtype.kind != "f":
        return False
    return bool(np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0)
