"""The units in which a gain is sought, and the Riccati regulator as a start.

‖K‖ is in the caller's units, in which one entry may act a million times more strongly than the
next. L-BFGS and random starts need entries that act alike.
"""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.linalg

from ..linalg.basics import Matrix, adjoint, magnitude
from ..objectives.feedback import Feedback, GainNorm
from ..problem import Problem
from ..proof.search.coordinates import balancing
from ..regions import Region

# The response is measured beside this many of the outermost modes.
_MODES = 6
# The reciprocal of a smaller response could overflow.
_NO_REACH = 1e-150


def in_own_units(plant: Feedback, region: Region) -> tuple[Feedback, Problem, float]:
    """The plant with balanced states and matrices of size 1, its problem, and the gain's unit."""
    plant = _balanced(plant, np.zeros(plant.free.shape))
    a = magnitude(np.append(plant.A, Problem(plant, region).centre))
    b, c = magnitude(plant.B), magnitude(plant.C)
    own = replace(plant, A=plant.A / a, B=plant.B / b, C=plant.C / c)
    return own, Problem(own, region.mapped(0.0, a)), a / b / c


def reach_of(plant: Feedback, region: Region) -> Matrix:
    """How strongly each entry of K acts: |C(sI − A)⁻¹B|ᵀ, just beyond the modes that must move."""
    values = np.linalg.eigvals(plant.A)
    excess = region.excess(values)
    worst = max(float(excess.max()), 0.0) or 1.0
    reach = np.zeros(plant.free.shape)
    for k in np.argsort(-excess)[: np.clip((excess >= 0).sum(), 1, _MODES)]:
        z = values[k : k + 1]
        face = max(region.faces, key=lambda face: face.excess(z)[0])
        s = z + (2 * worst - excess[k]) * face.outward(z)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            response = plant.C @ np.linalg.solve(s * np.eye(len(plant.A)) - plant.A, plant.B)
            reach = np.maximum(reach, np.where(np.isfinite(response), np.abs(response), 0.0).T)
    return reach


def evened(plant: Feedback, region: Region, reach: Matrix, length: float) -> tuple[Problem, Matrix]:
    """The problem near gains of this length, with a smaller unit for an entry of longer reach."""
    sizes = 1 / np.hypot(1, length * reach)
    sizes = np.where(plant.free, sizes / sizes[plant.free].max(), 0.0)
    units = np.repeat(sizes[plant.free], plant.size // plant.free.sum())
    plant = _balanced(plant, length * sizes)
    return Problem(replace(plant, units=units), region, GainNorm(units)), units


def regulator(plant: Feedback, region: Region, reach: Matrix) -> Matrix | None:
    """The Riccati gain for a half plane or a disk inside the region, as C and the mask allow it."""
    plant = _balanced(plant, 1 / np.where(reach > _NO_REACH, reach, np.inf))
    unit, rows = magnitude(plant.B), np.array([magnitude(row) for row in plant.C])
    A, B, (left, right) = plant.A, plant.B / unit, region.interval
    I, R = np.eye(len(A)), np.eye(B.shape[1])
    with suppress(np.linalg.LinAlgError, ValueError), warnings.catch_warnings(action="ignore"):
        if region.is_half_plane:
            F = adjoint(B) @ scipy.linalg.solve_continuous_are(A - right * I, B, 1e-6 * I, R)
        else:
            reach_of_modes = np.abs(np.linalg.eigvals(A) - right).max() or 1.0
            centre = right - min(reach_of_modes, (right - left) / 2)
            radius = -float(region.excess(np.array(centre)))
            Z = (A - centre * I) / radius
            G = adjoint(B) @ scipy.linalg.solve_discrete_are(Z, B, 1e-6 * I, R)
            F = radius * np.linalg.solve(R + G @ B, G @ Z)
        x = plant.listed(np.linalg.lstsq(plant.C.T / rows, F.T)[0].T / rows / unit)
        return x if np.isfinite(x).all() else None
    return None


def _balanced(plant: Feedback, sizes: Matrix) -> Feedback:
    """The same plant in the states that balance its loop, for a K with entries of these sizes."""
    d = np.diag(balancing(np.abs(plant.A) + np.abs(plant.B) @ sizes @ np.abs(plant.C)))
    return replace(plant, A=plant.A * (d[:, None] / d), B=d[:, None] * plant.B, C=plant.C / d)
