"""A ball of matrices that holds A − BKC, however that is computed."""

import math

import numpy as np

from ...linalg.basics import EPS, Matrix
from .balls import ROUND_UP


def closed_loop(A: Matrix, B: Matrix, K: Matrix, C: Matrix) -> tuple[Matrix, Matrix]:
    """A − BKC in doubles, and radii about it for `proves_inside`.

    The ball holds the exact matrix, and its value in doubles with the products and sums taken in
    any order, fused or not. An entry is a sum of one entry of A and of t products of three real
    numbers, each of which meets at most t + 4 roundings. So two values differ by about
    (t + 4)·EPS times the sum of the terms' sizes. An entry with no product is exact.
    """
    with np.errstate(all="ignore"):
        X = A - B @ K @ C
        terms = K.size * (4 if np.iscomplexobj(X) else 1)
        a, b, k, c = (np.abs(Z.real) + np.abs(Z.imag) for Z in (A, B, K, C))
        # What one product loses to underflow may be multiplied by the third factor.
        third = max(1.0, b.max(), k.max(), c.max())
        underflow = 8 * (terms + 4) * (math.ulp(0.0) * third)
        radius = ((terms + 5) * EPS * (a + b @ k @ c) + underflow) * ROUND_UP
        return X, np.where((b > 0) @ (k > 0) @ (c > 0), radius, 0.0)
