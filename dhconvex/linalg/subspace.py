"""The subspace in which wide data mostly lie."""

import numpy as np

from .basics import Matrix, adjoint

# A randomised range finder (Halko, Martinsson and Tropp), with spare vectors and power steps.
_SPARE, _POWER_STEPS = 10, 2
_NOISE = 1e-12


def leading_directions(rows: Matrix, rank: int, seed: int) -> Matrix:
    """Orthonormal V with rows ≈ rows·V̄·Vᵀ. It has `rank` columns, unless the rows span fewer."""
    count = min(rank + _SPARE, *rows.shape)
    Q = np.random.default_rng(seed).standard_normal((len(rows), count))
    for _ in range(1 + _POWER_STEPS):
        Q = np.linalg.qr(rows @ np.linalg.qr(adjoint(adjoint(Q) @ rows))[0])[0]
    V, values, _ = np.linalg.svd((adjoint(Q) @ rows).T, full_matrices=False)
    return V[:, : max(1, min(rank, int((values > _NOISE * values[0]).sum())))]
