"""Making room for a proof: moving poles inside the region, and the response inside the limit."""

import math
from dataclasses import replace

import numpy as np
import scipy.linalg

from ...adapters.ports import stable_region
from ...errors import SolveError
from ...linalg.basics import Matrix, magnitude
from ...linalg.ports import PortModel
from ...linalg.schur import eigenvalue_change
from ...proof.certificate import Certificate
from ...proof.passivity import find_storage
from ...proof.search.coordinates import balancing, transformed
from ...proof.search.lyapunov import find_basis
from ...proof.search.response import Resolvent
from ...proof.search.storage import realisations

# The least damping ratios that are tried in turn, for a model that is not strictly stable.
_DAMPINGS = (1e-6, 1e-4, 1e-2, 1.0)
# The least headroom that is asked for, as a fraction of the response.
LEAST_ROOM = 1e-10
# By what factor the headroom grows after each failed proof.
_RETREAT = 8.0


def stabilised(model: PortModel, slowest: float, ceiling: float = math.inf) -> PortModel:
    """The model itself if it is stable. Otherwise its unstable poles are mirrored.

    The nearest stable A would leave poles on the boundary, where the response is unbounded.
    A pole slower than `slowest`, in rad/s, is damped as if it were that fast. The damping rises
    until the response stays below `ceiling`, which takes more for a repeated pole.
    """
    region = stable_region(model)
    if find_basis(model.A, region) is not None:
        return model
    scales, dt = np.diag(T := balancing(model.A)), model.dt
    unit = magnitude(M := transformed(model.A, T))
    S, Z = scipy.linalg.schur(M / unit)
    for damping in _DAMPINGS:

        def moved(z: complex, damping: float = damping) -> complex:
            s = np.log(unit * z) / dt if dt else unit * z
            least = damping * max(abs(s), slowest)
            if s.real <= -least:
                return z
            s = complex(-max(abs(s.real), least), s.imag)
            return complex(np.exp(s * dt) if dt else s) / unit

        A = model.A - unit * (Z @ eigenvalue_change(S, moved) @ Z.T) * scales / scales[:, None]
        resolvent = Resolvent(stable := replace(model, A=A))
        is_tame = np.abs(resolvent.response(stable)(resolvent.grid)).max() <= ceiling
        if (is_tame or damping == _DAMPINGS[-1]) and find_basis(A, region) is not None:
            return stable
    raise SolveError("The model's unstable poles could not be moved to a provably stable place.")


def with_outputs(model: PortModel, outputs: Matrix) -> PortModel:
    """The model with this [C D]."""
    return replace(model, C=outputs[:, : model.n], D=outputs[:, model.n :])


def pulled(model: PortModel, room: float, wanted: float) -> PortModel:
    """Raise the headroom from `room` to `wanted`, by adding a resistance or by attenuating."""
    if room >= wanted:
        return model
    if model.is_impedance:
        return replace(model, D=model.D + (wanted - room) * np.eye(len(model.D)))
    factor = (1 - wanted) / (1 - room)
    return replace(model, C=factor * model.C, D=factor * model.D)


def proven(model: PortModel) -> tuple[PortModel, Certificate]:
    """A stable and nearly passive model, `pulled` no further than its proof needs."""
    if certificate := find_storage(model):
        return model, certificate
    start = next(realisations(model))
    size, room = start.size if model.is_impedance else 1.0, float(start.sweep.room.min())
    wanted = _RETREAT * max(room, LEAST_ROOM * size)
    while wanted < size:
        if certificate := find_storage(inside := pulled(model, room, wanted)):
            return inside, certificate
        wanted *= _RETREAT
    raise SolveError(
        "No model with these poles could be proven passive. The states may be too badly "
        "conditioned: try a modal or balanced realisation."
    )
