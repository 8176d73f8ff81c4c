"""Checking a solver's claim that a conic program is infeasible or unbounded.

The program minimises ½xᵀPx + cᵀx subject to Ax + s = b, with s in a cone K. By Farkas' lemma:

    no x is feasible      if some y in the dual cone has Aᵀy = 0 and bᵀy < 0;
    the cost has no floor if some x has Px = 0, Ax + s = 0 with s in K, and cᵀx < 0.

Solvers accept such a ray by an absolute test, which large data pass by accident. Here the ray is
refined, and each equation must then hold relative to its own terms, whatever the units.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsqr

from ..linalg.basics import EPS, Matrix
from ..linalg.projections import project_psd

# A ray that passes is exact for coefficients that differ from the given ones by this fraction.
_TOLERANCE = 1e-11
# What is left of the equations must not matter for solutions this many times larger than the data.
_REACH = 1e4
# Entries below one of these fractions of the largest may be noise. Each is tried in turn.
_NOISE_LEVELS = (1e-13, 1e-10, 1e-7, 1e-4)
_REFINEMENTS = 8
_LSQR_STEPS = 300


def shows_infeasible(data: dict[str, Any], y: Matrix, solver: str) -> bool:
    """Whether y, or a refinement of it, shows that CVXPY's conic `data` admit no point."""
    return _is_ray(data["A"].T, data["b"], y, data["dims"].zero, data["dims"], solver)


def shows_unbounded(data: dict[str, Any], x: Matrix, solver: str) -> bool:
    """Whether the cost falls without end along x, or a refinement, from any feasible point."""
    A, n, zero = data["A"], len(x), data["dims"].zero
    slacks = sp.eye(A.shape[0], A.shape[0] - zero, k=-zero)
    equations = sp.bmat([[A, slacks], [data.get("P", sp.csr_array((1, n))), None]])
    s = -(A @ x)[zero:]
    cost = np.append(data["c"], np.zeros_like(s))
    return _is_ray(equations, cost, np.append(x, s), n, data["dims"], solver)


def _is_ray(M: Any, cost: Matrix, start: Matrix, free: int, dims: Any, solver: str) -> bool:
    """Whether some v near `start`, with v[free:] in the cones, has Mv = 0 and costᵀv < 0."""
    if not (np.isfinite(start).all() and start.any()):
        return False
    M = sp.csr_array(M)
    for noise in _NOISE_LEVELS:
        v = start / np.abs(start).max()
        for _ in range(_REFINEMENTS):
            v = np.where(np.abs(v) > noise, v, 0.0)
            v[free:] = _in_cones(v[free:], dims, solver)
            v[np.abs(v) < _NOISE_LEVELS[0]] = 0.0
            residual, terms = M @ v, abs(M) @ np.abs(v)
            doubt = _REACH * np.abs(cost).max() * (np.abs(residual) + EPS * terms).sum()
            doubt += _TOLERANCE * np.abs(cost) @ np.abs(v)
            if (np.abs(residual) <= _TOLERANCE * terms).all() and cost @ v < -doubt:
                return True
            # Each entry changes in proportion to itself, which keeps zeros and signs.
            rows = 1 / np.where(terms > 0, terms, 1.0)
            scaled = sp.diags(rows) @ M @ sp.diags(v)
            v = v * (1 - lsqr(scaled, rows * residual, atol=0, btol=EPS, iter_lim=_LSQR_STEPS)[0])
    return False


def _in_cones(v: Matrix, dims: Any, solver: str) -> Matrix:
    """v projected on the self-dual cones. Exponential and power cones get 0, which is in both."""
    result, at = np.zeros_like(v), dims.nonneg
    result[:at] = np.maximum(v[:at], 0.0)
    for size in dims.soc:
        height, radius = v[at], np.linalg.norm(v[at + 1 : at + size])
        if radius <= height:
            result[at : at + size] = v[at : at + size]
        elif radius > -height:
            edge = np.append(1.0, v[at + 1 : at + size] / radius)
            result[at : at + size] = (height + radius) / 2 * edge
        at += size
    for side in dims.psd:
        # Each solver lists its own triangle, with the entries off the diagonal times √2.
        i, j = np.triu_indices(side) if solver == "SCS" else np.tril_indices(side)
        weights, S = np.where(i == j, 1.0, np.sqrt(2)), np.zeros((side, side))
        S[i, j] = S[j, i] = v[at : at + len(i)] / weights
        result[at : at + len(i)] = project_psd(S)[i, j] * weights
        at += len(i)
    return result
