"""A verdict with the data that prove it, and its file format."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..linalg.basics import Matrix, frozen
from ..regions import Region
from ..systems import state_matrix
from .check import condition_bound, proves_inside


class Verdict(StrEnum):
    STABLE = "stable"
    MARGINAL = "marginal"
    UNSTABLE = "unstable"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Certificate:
    """A verdict with the data that prove it."""

    verdict: Verdict
    region: Region
    T: Matrix | None = None

    def __post_init__(self) -> None:
        if self.T is not None:
            object.__setattr__(self, "T", frozen(self.T))

    @cached_property
    def growth_bound(self) -> float:
        return math.inf if self.T is None else condition_bound(self.T)

    def verify(self, X: Any) -> bool:
        X = state_matrix(X)
        is_stable = self.verdict is Verdict.STABLE
        return is_stable and self.T is not None and proves_inside(X, self.T, self.region)
