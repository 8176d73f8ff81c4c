"""The four families of test matrices in Gillis and Sharma's experiments."""

import numpy as np

from .adapters.scalars import as_count
from .linalg.basics import Matrix

__all__ = ["cycle", "gaussian", "grcar", "uniform"]


def cycle(n: int) -> Matrix:
    """Type 1: ones on the subdiagonal and −0.1 in the top right corner."""
    A = np.eye(as_count(n, "n", least=1), k=-1)
    A[0, -1] = -0.1
    return A


def grcar(n: int) -> Matrix:
    """Type 2: −1 on the subdiagonal, 1 on the diagonal and three superdiagonals."""
    n = as_count(n, "n", least=1)
    return np.triu(np.tri(n, k=3)) - np.eye(n, k=-1)


def gaussian(n: int, seed: int = 0) -> Matrix:
    """Type 3: standard normal entries, from ``numpy.random.RandomState(seed)``."""
    n = as_count(n, "n", least=1)
    return np.random.RandomState(as_count(seed, "seed")).randn(n, n)


def uniform(n: int, seed: int = 0) -> Matrix:
    """Type 4: entries uniform in [0, 1), from ``numpy.random.RandomState(seed)``."""
    n = as_count(n, "n", least=1)
    return np.random.RandomState(as_count(seed, "seed")).rand(n, n)
