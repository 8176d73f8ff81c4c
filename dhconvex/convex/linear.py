"""Meeting a model's bounds and linear equations as stored, where a solver meets them to 1e-9."""

import math
from functools import cached_property

import numpy as np

from ..linalg.basics import EPS, Matrix, magnitude
from .conic import Conic

# In elimination, a coefficient this far below its row's largest is rounding, and a pivot must
# reach the second fraction.
_CANCELLED, _SOUND_PIVOT = 1e-12, 1e-8
# The directions are dense, and are factorised.
_MOST_DIRECTIONS = 600

Equation = tuple[dict[int, float], float]


class Linear:
    """The bounds on single places of x, and the equations among X and the user's variables."""

    def __init__(self, conic: Conic) -> None:
        A, b, dims = conic.A, conic.b, conic.dims
        self._conic, counts = conic, np.diff(A.indptr)
        self.lower, self.upper = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
        rows = np.flatnonzero(counts[: dims.zero + dims.nonneg] == 1)
        places, factors = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        limits, is_equation = b[rows] / factors + 0.0, rows < dims.zero
        above, below = is_equation | (factors > 0), is_equation | (factors < 0)
        np.minimum.at(self.upper, places[above], limits[above])
        np.maximum.at(self.lower, places[below], limits[below])
        is_own = (abs(A) @ ~conic.declared == 0) & (counts > 1)
        rows = np.flatnonzero(is_own[: dims.zero])
        self._E, self._e = A[rows], b[rows]
        self._is_entry = np.zeros(A.shape[1], bool)
        self._is_entry[conic.entries] = True

    @property
    def has_equations(self) -> bool:
        return len(self._e) > 0

    def met(self, x: Matrix, A: Matrix, noise: float) -> Matrix:
        """x within its bounds, and with one place of each equation computed from the others.

        What is within `noise` of A or of a bound, relatively, is put there. Equations with small
        whole coefficients then hold exactly, since their terms are rounded to a common last bit.
        """
        given, near = np.full(len(x), np.nan), noise * self._conic.sizes
        given[self._conic.entries] = A
        for value in given, self.lower, self.upper:
            x = np.where(np.abs(x - value) <= near, value, x)
        x = np.clip(x, self.lower, self.upper)
        if not self.has_equations:
            return x
        at_bound = (x == self.lower) | (x == self.upper)
        # Pivots are entries of X if possible, and ones that have moved anyway.
        reluctance = 4 * at_bound + 2 * ~self._is_entry + (x == given)
        sums = self._E[np.flatnonzero(self._are_sums)]
        if sums.nnz:
            bit = 4 * EPS * magnitude(abs(sums) @ np.abs(x))
            terms = np.unique(sums.indices)
            terms = terms[~at_bound[terms]]
            x[terms] = np.round(x[terms] / bit) * bit
        for pivot, (others, right) in reversed(self._eliminated(reluctance).items()):
            x[pivot] = math.fsum([right, *(-factor * x[k] for k, factor in others.items())])
        return np.clip(x, self.lower, self.upper) + 0.0

    def directions(self) -> Matrix | None:
        """Columns that span the changes of x which keep the equations and the fixed places.

        They are orthonormal in the user's variables if these determine X, as a gain does, and
        otherwise in X. None if there are none, or too many.
        """
        is_free, is_fixed = self._is_entry.copy(), self.lower == self.upper
        is_free[self._E.indices] = True
        solved = self._eliminated(2 * is_fixed + ~self._is_entry)
        is_free[list(solved)] = False
        places = np.flatnonzero(is_free & ~is_fixed)
        if not 0 < len(places) <= _MOST_DIRECTIONS:
            return None
        basis = np.zeros((len(is_free), len(places)))
        basis[places] = np.diag(self._conic.sizes[places])
        for pivot, (others, _) in reversed(solved.items()):
            basis[pivot] -= np.array([*others.values()]) @ basis[list(others)]
        for measured in basis[~self._is_entry], basis[self._is_entry]:
            _, values, rows = np.linalg.svd(measured, full_matrices=False)
            keep = values > _CANCELLED * values.max(initial=0.0)
            if keep.sum() == basis.shape[1]:
                break
        return basis @ (rows[keep].T / values[keep]) if basis[self._is_entry].any() else None

    @cached_property
    def _are_sums(self) -> Matrix:
        """The equations in X alone with more than two terms, which rounding could spoil."""
        return (abs(self._E) @ ~self._is_entry == 0) & (np.diff(self._E.indptr) > 2)

    def _eliminated(self, reluctance: Matrix) -> dict[int, Equation]:
        """Each pivot as right − Σ factor·x[k], over free places and later pivots."""
        E, sizes = self._E, self._conic.sizes
        solved: dict[int, Equation] = {}
        order: dict[int, int] = {}
        for start, end, right in zip(E.indptr, E.indptr[1:], self._e.tolist(), strict=False):
            row = dict(zip(E.indices[start:end].tolist(), E.data[start:end].tolist(), strict=True))
            largest = max(abs(factor) * sizes[k] for k, factor in row.items())
            while known := [k for k in row if k in solved]:
                first = min(known, key=order.__getitem__)
                (others, value), factor = solved[first], row.pop(first)
                right -= factor * value
                for k, other in others.items():
                    row[k] = row.get(k, 0.0) - factor * other
                    if abs(row[k]) * sizes[k] <= _CANCELLED * largest:
                        del row[k]
            if sound := [k for k in row if abs(row[k]) * sizes[k] > _SOUND_PIVOT * largest]:
                pivot = min(sound, key=lambda k: (reluctance[k], -abs(row[k]) * sizes[k]))
                factor, order[pivot] = row.pop(pivot), len(order)
                solved[pivot] = {k: other / factor for k, other in row.items()}, right / factor
        return solved
