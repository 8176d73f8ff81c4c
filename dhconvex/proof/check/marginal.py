"""The rigorous bound on the growth of a marginal matrix.

No basis in doubles need make a marginal matrix meet the closed faces exactly. So T only comes near
one that does, and perturbation theory bounds how near, using the exact count of the eigenvalues on
the boundary.
"""

import math
import sys
from fractions import Fraction

import numpy as np
import scipy.linalg

from ...linalg.basics import EPS, Matrix, magnitude
from ...regions import Region
from .balls import ROUND_UP, Ball
from .basis import DEPTHS, Pencil, condition_bound, embedded, proves_inside

# Among subnormal numbers rounding is not relative. This is more than a distance can gain by it.
UNDERFLOW = 8 * math.ulp(0.0)


def marginal_growth(
    X: Matrix, T: Matrix, region: Region, centres: Matrix, rest: Matrix, counts: tuple[int, int]
) -> float:
    """A bound on cond(ST), for an S such that STXT⁻¹S⁻¹ meets the closed faces.

    The real X is known to be marginal, with `counts` eigenvalues on the boundary: with their
    multiplicities, and without. The `centres` and `rest` are only guesses.

    Let D = diag(centres, rest) and ‖TXT⁻¹ − D‖ ≤ ε. Let the d distinct centres be 2ρ apart, and 2ρ
    from the numerical range of `rest`, which is more than 2ε inside the region. Then the circles of
    radius ρ about the centres hold all the boundary eigenvalues and no others. These are d in
    number and semisimple, so on each circle's invariant subspace X is a multiple of I. Each
    spectral projector is within η = ε/(ρ − ε) of D's, and their rows give an S with ‖S − I‖ ≤ 3dη
    that decouples the blocks and leaves the last within 2ε of `rest`.
    """
    if (len(centres), len(set(centres))) != counts:
        return math.inf
    error = _distance(X, T, scipy.linalg.block_diag(np.diag(centres), rest))
    points = np.unique(centres)
    # A distance that overflows is known only to reach the largest double.
    distances = np.abs(points[:, None] - points)[~np.eye(len(points), dtype=bool)]
    apart = distances.min(initial=sys.float_info.max)
    if len(rest):
        depth = -region.matrix_excess(rest) / 2
        sizes = [abs(face.origin) + face.length for face in region.faces]
        rounding = 8 * EPS * (np.abs(points).max() + max(sizes))
        if not (depth > 2 * error and proves_inside(rest, np.eye(len(rest)), region.shrunk(depth))):
            return math.inf
        from_rest = depth + region.excess(points).min() - rounding
        if not math.isfinite(from_rest):
            return math.inf
        apart = min(apart, from_rest)
    radius = apart / (2 * ROUND_UP) - UNDERFLOW
    change = 3 * len(points) * (error / (radius - error)) * ROUND_UP
    if not (radius > error and change < 1):
        return math.inf
    return condition_bound(T) * ((1 + change) / (1 - change) * ROUND_UP)


def _distance(X: Matrix, T: Matrix, D: Matrix) -> float:
    """A bound on ‖TXT⁻¹ − D‖₂, from TXT⁻¹ − D = (2^power·N − DG)G⁻¹."""
    depth = DEPTHS[-1]
    pencil = Pencil.enclose(X, T.astype(complex), depth)
    if (own := Fraction(2) ** pencil.power) > sys.float_info.max:
        return math.inf
    unit = max(magnitude(D), float(own))
    scaled = Ball.around(embedded(D) / unit, depth)
    residual = pencil.N.times(own / Fraction(unit)) - scaled @ pencil.G
    drift = _norm(pencil.G - Ball.around(np.eye(2 * len(X)), depth))
    bound = _norm(residual) / (1 - drift) * ROUND_UP * unit
    return math.nextafter(bound, math.inf) if drift < 1 / 2 else math.inf


def _norm(Z: Ball) -> float:
    """The larger of the 1-norm and the ∞-norm bounds the 2-norm."""
    return float(np.max([Z.sizes.sum(axis=0), Z.sizes.sum(axis=1)])) * ROUND_UP
