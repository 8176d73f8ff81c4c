"""Samples arranged for a regression, and the least-squares fits to them.

A model is Θ = [A B]. Its first k rows are fitted, and with lags the others shift the state down.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.linalg

from ..linalg.basics import Matrix, adjoint

# Directions in which the samples spread less than this fraction of the most hold only rounding.
_NO_SPREAD = 1e-12


@dataclass(frozen=True, eq=False)
class Record:
    """Row t of Z is a state and its inputs, and row t of Y is the k variables one step later.

    `ahead` counts the rows from each one to the end of its trajectory. `free` masks Θ's first k
    rows. `spreads` are the sizes by which the ridge measures Z's columns: 0 for a constant one.
    In continuous time `rates` holds dx/dt. If the record `can_run`, Y is one unit of time later.
    """

    Z: Matrix
    Y: Matrix
    ahead: Matrix
    n: int
    weights: Matrix
    spreads: Matrix
    free: Matrix
    rates: Matrix | None = None
    can_run: bool = True

    @property
    def k(self) -> int:
        return len(self.free)

    @property
    def unknowns(self) -> int:
        """The most coefficients that any one variable has."""
        return int(self.free.sum(axis=1).max())

    @property
    def targets(self) -> Matrix:
        return self.Y if self.rates is None else self.rates

    def rows(self, kept: Matrix) -> Self:
        """The rows with these rising indices. A gap ends a trajectory."""
        ends = np.flatnonzero(np.diff(kept, append=-1) != 1)
        places = np.arange(len(kept))
        ahead = np.minimum(self.ahead[kept], ends[np.searchsorted(ends, places)] - places + 1)
        rates = None if self.rates is None else self.rates[kept]
        return replace(self, Z=self.Z[kept], Y=self.Y[kept], ahead=ahead, rates=rates)

    def starts(self, stride: int) -> Matrix:
        """The first row of each trajectory, and from there every `stride`-th that has a next."""
        places = np.arange(len(self.ahead))
        is_first = np.diff(self.ahead, prepend=0) != -1
        position = places - np.maximum.accumulate(places * is_first)
        return np.flatnonzero((position % stride == 0) & (self.ahead > 0))

    @cached_property
    def factor(self) -> Matrix:
        """R with ‖[Z targets]·M‖² = rows·‖RM‖² for every M, so that one step costs no samples."""
        both = np.hstack([self.Z, self.targets])
        return np.linalg.qr(both, mode="r") / np.sqrt(len(both))

    @cached_property
    def groups(self) -> list[tuple[Matrix, Matrix]]:
        """The rows of Θ that share their free columns, and those columns."""
        patterns, owner = np.unique(self.free, axis=0, return_inverse=True)
        pairs = ((owner.ravel() == index, pattern) for index, pattern in enumerate(patterns))
        return [(np.flatnonzero(rows), np.flatnonzero(cols)) for rows, cols in pairs if cols.any()]

    def whitener(self, columns: Matrix, ridge: float) -> tuple[Matrix, Matrix]:
        """V and L: these columns of Z, above the ridge's rows, times V are orthonormal; L = ZV."""
        R = self.factor[:, columns]
        stacked = np.vstack([R, np.diag(np.sqrt(ridge) * self.spreads[columns])])
        left, values, right = scipy.linalg.svd(stacked, full_matrices=False, lapack_driver="gesvd")
        kept = values > _NO_SPREAD * values[0]
        return adjoint(right[kept]) / values[kept], left[: len(R), kept]

    def least_squares(self, ridge: float = 0.0) -> Matrix:
        """The Θ of least one-step error, stable or not; the smallest one if there are many."""
        theta = np.eye(self.n, self.Z.shape[1], -self.k, dtype=self.factor.dtype)
        for rows, columns in self.groups:
            V, L = self.whitener(columns, ridge)
            theta[np.ix_(rows, columns)] = (V @ (adjoint(L) @ self.factor[:, rows - self.k])).T
        return theta
