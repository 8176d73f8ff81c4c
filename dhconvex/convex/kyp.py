"""Passivity as a semidefinite program: the Kalman–Yakubovich–Popov inequality."""

from collections.abc import Iterator
from contextlib import suppress

import cvxpy as cp
import numpy as np

from ..engine.protocol import Setup
from ..errors import spelled
from ..linalg.basics import Matrix
from ..linalg.ports import PortModel
from ..proof.search.storage import Realisation, square_root
from . import backend, lmi
from .feasibility import solved

# A solution that fails the check still shows better coordinates for the next solve.
_ROUNDS = 2


def check_size(model: PortModel, solver: str) -> None:
    sides = [model.n, model.n + model.B.shape[1]]
    backend.check_size(solver, sides, instead=spelled("method", "riccati"))


def kyp_bases(setup: Setup, start: Realisation) -> Iterator[Matrix]:
    """Candidates for T, from the P = TᵀT that leaves the most room in the inequality."""
    with suppress(np.linalg.LinAlgError):
        for _ in range(_ROUNDS):
            if setup.time_left() == 0 or (P := _widest(start, setup)) is None:
                return
            start = start.moved(square_root(P))
            yield start.T


def _widest(start: Realisation, setup: Setup) -> Matrix | None:
    """Maximise t subject to P ⪰ tI and supply − [[AᵀP + PA, PB], [BᵀP, 0]] ⪰ tI, once scaled."""
    model = start.model.in_continuous_time()
    n, m = model.B.shape
    # Each state is measured against its own rate, and each input against the response.
    ports = np.full(m, start.size if model.is_impedance else 1.0)
    scales = 1 / np.sqrt(np.append(np.linalg.norm(model.A, axis=1), ports))
    X, Z = np.eye(n, n + m) * scales, np.hstack([model.A, model.B]) * scales
    supply = model.supply() * np.outer(scales, scales)
    if not (np.isfinite(Z).all() and np.isfinite(supply).all()):
        return None
    P, t = cp.Variable((n, n), "P", symmetric=True), cp.Variable(name="t")
    constraints = [P >> t * np.eye(n), supply - 2 * lmi.sym(X.T @ P @ Z) >> t * np.eye(n + m)]
    return P.value if solved(cp.Problem(cp.Maximize(t), constraints), setup) else None
