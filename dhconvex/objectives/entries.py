"""The entries of the matrix as the variables, under a mask, with weights and within bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..linalg.basics import Matrix
from ..linalg.companion import Companion
from .protocol import Variables


@dataclass(frozen=True, eq=False)
class Entries(Variables):
    """x lists the `free` entries of weights ∘ (X − A). A complex entry takes two places.

    A real X may have `bounds`, a lower and an upper matrix, which A itself need not meet.
    """

    free: Matrix | None = None
    weights: Matrix | None = None
    bounds: tuple[Matrix, Matrix] | None = None

    def change(self, x: Matrix) -> Matrix:
        return self._filled(x) if self.weights is None else self._filled(x) / self.weights

    def slopes(self, gradient: Matrix) -> Matrix:
        return self._listed(gradient if self.weights is None else gradient / self.weights)

    def coordinates(self, change: Matrix) -> Matrix:
        return self._listed(change if self.weights is None else self.weights * change)

    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        return self._filled(slopes) if self.weights is None else self.weights * self._filled(slopes)

    @property
    def is_restricted(self) -> bool:
        return self.free is not None or self.bounds is not None

    @property
    def is_isometric(self) -> bool:
        return self.weights is None

    @cached_property
    def companion(self) -> Companion | None:
        return Companion.of(self.A, self.free)

    @cached_property
    def limits(self) -> tuple[Matrix, Matrix] | None:
        if self.bounds is None:
            return None
        return self.coordinates(self.bounds[0] - self.A), self.coordinates(self.bounds[1] - self.A)

    def violation(self, change: Matrix) -> Matrix:
        allowed = change
        if self.bounds is not None:
            allowed = np.clip(change, self.bounds[0] - self.A, self.bounds[1] - self.A)
        return change - (allowed if self.free is None else self.free * allowed)

    def restricted(self, X: Matrix) -> Matrix:
        X = X if self.bounds is None else np.clip(X, *self.bounds)
        return X if self.free is None else np.where(self.free, X, self.A)

    def mapped(self, shift: float, unit: float) -> Self:
        return self._transformed(lambda Z: (Z - shift * np.eye(len(Z)) if shift else Z) / unit)

    def in_own_units(self, may_rescale_states: bool) -> tuple[Self, Matrix, float]:
        """Weights of the form dᵢ/dⱼ are a change of the states' units, and vanish under it."""
        if self.weights is None:
            return super().in_own_units(may_rescale_states)
        logs = np.log(self.weights)
        states = np.exp(may_rescale_states * (logs.mean(1) - logs.mean(0)) / 2)
        ratios = states[:, None] / states
        weights = self.weights / ratios
        typical = float(np.exp(np.log(weights).mean()))
        is_uniform = np.allclose(weights, typical, rtol=1e-10, atol=0)
        own = self._transformed(lambda Z: ratios * Z)
        return replace(own, weights=None if is_uniform else weights / typical), states, typical

    def in_state_units(self, ratios: Matrix) -> Self:
        """The matrices ratios ∘ X, with the same coordinates. ratios[i, j] is dᵢ/dⱼ."""
        weights = (1.0 if self.weights is None else self.weights) / ratios
        return replace(self._transformed(lambda Z: ratios * Z), weights=weights)

    def movable(self) -> tuple[Matrix, Self | None]:
        """The spectrum is that of the strongly connected blocks of the pattern.

        A block with no free entry, such as an integrator, keeps its eigenvalues, which may lie on
        the boundary.
        """
        if self.free is None:
            return super().movable()
        _, block = connected_components(self.free | (self.A != 0), connection="strong")
        inside = self.free & (block[:, None] == block)
        states = np.flatnonzero(np.isin(block, block[inside.any(1)]))
        part = np.ix_(states, states)
        weights = None if self.weights is None else self.weights[part]
        own = replace(self._transformed(lambda Z: Z[part]), free=inside[part], weights=weights)
        return states, own if len(states) else None

    def _transformed(self, apply: Callable[[Matrix], Matrix]) -> Self:
        bounds = self.bounds and (apply(self.bounds[0]), apply(self.bounds[1]))
        return replace(self, A=apply(self.A), bounds=bounds)

    def _listed(self, Z: Matrix) -> Matrix:
        entries = Z.ravel() if self.free is None else Z[self.free]
        return entries.astype(complex).view(float) if self.A.dtype.kind == "c" else entries.real

    def _filled(self, x: Matrix) -> Matrix:
        entries = x.view(self.A.dtype)
        if self.free is None:
            return entries.reshape(self.A.shape)
        Z = np.zeros_like(self.A)
        Z[self.free] = entries
        return Z
