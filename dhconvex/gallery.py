"""The four families of test matrices in Gillis and Sharma's experiments.

Example:
    >>> import dhconvex as dh
    >>> print(dh.certify(dh.gallery.grcar(10)).verdict)
    unstable
"""

import numpy as np

from .adapters.scalars import as_count
from .linalg.basics import Matrix

__all__ = ["cycle", "gaussian", "grcar", "uniform"]


def cycle(n: int) -> Matrix:
    """Type 1, n × n: ones on the subdiagonal and −0.1 in the top right corner.

    Example:
        >>> import dhconvex as dh
        >>> dh.gallery.cycle(3)
        array([[ 0. ,  0. , -0.1],
               [ 1. ,  0. ,  0. ],
               [ 0. ,  1. ,  0. ]])
    """
    A = np.eye(as_count(n, "n", least=1), k=-1)
    A[0, -1] = -0.1
    return A


def grcar(n: int) -> Matrix:
    """Type 2, n × n: −1 on the subdiagonal, 1 on the diagonal and three superdiagonals.

    Example:
        >>> import dhconvex as dh
        >>> dh.gallery.grcar(3)
        array([[ 1.,  1.,  1.],
               [-1.,  1.,  1.],
               [ 0., -1.,  1.]])
    """
    n = as_count(n, "n", least=1)
    return np.triu(np.tri(n, k=3)) - np.eye(n, k=-1)


def gaussian(n: int, seed: int = 0) -> Matrix:
    """Type 3, n × n: standard normal entries, from ``numpy.random.RandomState(seed)``.

    Example:
        >>> import dhconvex as dh
        >>> dh.gallery.gaussian(2).round(2)
        array([[1.76, 0.4 ],
               [0.98, 2.24]])
    """
    n = as_count(n, "n", least=1)
    return np.random.RandomState(as_count(seed, "seed")).randn(n, n)


def uniform(n: int, seed: int = 0) -> Matrix:
    """Type 4, n × n: entries uniform in [0, 1), from ``numpy.random.RandomState(seed)``.

    Example:
        >>> import dhconvex as dh
        >>> dh.gallery.uniform(2).round(2)
        array([[0.55, 0.72],
               [0.6 , 0.54]])
    """
    n = as_count(n, "n", least=1)
    return np.random.RandomState(as_count(seed, "seed")).rand(n, n)
