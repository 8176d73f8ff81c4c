"""Companion matrices, whose eigenvalues must be moved through their polynomial's coefficients."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial.polynomial import polypow

from ..regions import Region
from .basics import Matrix
from .schur import projected


@dataclass(frozen=True)
class Companion:
    """A layout with the coefficients of zᵖI − A₁zᵖ⁻¹ − ... − Aₚ in `width` rows or columns.

    Once transposed and reversed as the flags say, they are the top rows, above a shifted identity.
    The whole matrix is multiplied by `unit`, as it is where a solver sees it.
    """

    width: int
    is_transposed: bool
    is_reversed: bool
    unit: float = 1.0

    @classmethod
    def of(cls, A: Matrix, free: Matrix | None) -> "Companion | None":
        """The layout of A, if it is a companion matrix of which only coefficients are free."""
        if free is None or not free.any():
            return None
        n = len(A)
        for flags in product((False, True), repeat=2):
            upright = cls(0, *flags)._upright
            first = int(np.flatnonzero(upright(free).any(axis=1))[-1]) + 1
            for width in (k for k in range(first, n) if n % k == 0):
                unit = float(abs(upright(A)[width, 0]))
                if unit and np.array_equal(upright(A)[width:], unit * np.eye(n - width, n)):
                    return cls(width, flags[0], flags[1], unit)
        return None

    def mapped(self, X: Matrix, alpha: float, beta: float) -> Matrix:
        """The companion matrix with the eigenvalues αz + β, for each eigenvalue z of X."""
        k, degree = self.width, len(X) // self.width
        blocks = [np.eye(k), *np.hsplit(-self._upright(X)[:k] / self.unit, degree)]
        # The polynomial becomes Σ αʲ(z − β)ᵖ⁻ʲ·blocks[j].
        mixing = np.zeros((degree + 1, degree + 1))
        for j in range(degree + 1):
            mixing[j:, j] = alpha**j * polypow([-beta / self.unit, 1.0], degree - j, degree)[::-1]
        return self.with_top(X, -np.hstack(list(np.tensordot(mixing, blocks, 1)[1:])))

    def clipped(self, X: Matrix, region: Region) -> Matrix:
        """The companion matrix with X's outside eigenvalues moved to the boundary."""
        return self.moved(X, lambda z: projected(z, region))

    def moved(self, X: Matrix, move: Callable[[complex], complex]) -> Matrix:
        """The companion matrix with the eigenvalue `move(z)` for each eigenvalue z of X."""
        k = self.width
        values, vectors = np.linalg.eig(self._upright(X) / self.unit)
        values = np.array([move(self.unit * z) for z in values]) / self.unit
        if k == 1:
            top = -np.poly(values)[None, 1:]
        else:
            # An eigenvector is (zᵖ⁻¹v, ..., zv, v), and keeps its v.
            rows = np.vstack([vectors[-k:] * values**j for j in range(len(X) // k, -1, -1)])
            top = np.linalg.lstsq(rows[k:].T, rows[:k].T)[0].T
        return self.with_top(X, top if np.iscomplexobj(X) else top.real)

    def _upright(self, Z: Matrix) -> Matrix:
        Z = Z.T if self.is_transposed else Z
        return Z[::-1, ::-1] if self.is_reversed else Z

    def with_top(self, X: Matrix, top: Matrix) -> Matrix:
        """X with other coefficients: the top rows of the upright form, in units of `unit`."""
        X = X.copy()
        self._upright(X)[: self.width] = self.unit * top
        return X
