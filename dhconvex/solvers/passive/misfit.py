"""What a change of [C D] costs. With A and B fixed, the change of the response is linear in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix, norm
from ...proof.search.response import Resolvent

# A singular value below this fraction of the largest is rounding, and is raised to it.
_RESOLVED = 1e-13
# How many frequencies are reduced at once.
_BATCH = 500


class Whitened(NamedTuple):
    """The change `centre` + ZW costs √(rest² + ‖Z‖²)."""

    centre: Matrix
    W: Matrix
    rest: float


@dataclass(frozen=True, eq=False)
class Misfit:
    """The cost ‖KΔᵀ − targets‖ of adding Δ to [C D]. No Gram matrix is formed, to keep digits."""

    K: Matrix
    targets: Matrix

    @classmethod
    def of(
        cls, resolvent: Resolvent, frequencies: Matrix, wanted: Matrix, weights: Matrix
    ) -> "Misfit":
        """The root of the mean of ‖weight·(ΔH − wanted)‖² over the frequencies."""
        count, parts = len(frequencies), list[Matrix]()
        for batch in np.array_split(np.arange(count), 1 + count // _BATCH):
            Z = np.concatenate([resolvent.states(frequencies[batch]), wanted[batch]], axis=1)
            rows = (weights[batch, None, None] * Z).mT.reshape(-1, Z.shape[1])
            parts = [triangle(np.vstack([*parts, rows.real, rows.imag]))]
        K, targets = np.hsplit(parts[0] / np.sqrt(count), [-wanted.shape[1]])
        return cls(K, targets)

    def __call__(self, change: Matrix) -> float:
        return norm(self.K @ change.T - self.targets)

    @property
    def scales(self) -> Matrix:
        """What a unit change in each column of [C D] costs, or 1 if it is free."""
        sizes = np.linalg.norm(self.K, axis=0)
        return np.where(sizes > 0, sizes, 1.0)

    def plus(self, K: Matrix) -> "Misfit":
        """With ‖KΔᵀ‖² added to the square of the cost."""
        return Misfit(np.vstack([self.K, K]), np.pad(self.targets, ((0, len(K)), (0, 0))))

    def whitened(self) -> Whitened:
        rows, columns = self.K.shape
        full = self.plus(np.zeros((max(columns - rows, 0), columns)))
        U, values, Vt = np.linalg.svd(full.K / self.scales, full_matrices=False)
        W = Vt / self.scales / np.maximum(values, _RESOLVED * values[0])[:, None]
        reached = U.T @ full.targets
        return Whitened(reached.T @ W, W, norm(full.targets - U @ reached))


def triangle(Z: Matrix) -> Matrix:
    """An R with no more rows than columns, and RᵀR = ZᵀZ."""
    return np.asarray(np.linalg.qr(Z, mode="r"))
