"""A descent on all of a model's entries, by an augmented Lagrangian.

S = [[A, B], [C, D]] is passive if, in some states Tx, it meets a linear matrix inequality L ⪰ 0.
L-BFGS minimises ½‖S − S₀‖² + ½μ‖Y‖² over S and T, where Y = (Λ + (εI − L)/μ)₊. Between its runs,
Y becomes the multiplier Λ. The small ε leaves room for a proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ...engine.lbfgs import descend_until, last_of
from ...linalg.basics import Matrix, norm
from ...linalg.ports import PortModel
from ...linalg.projections import decompose
from ...problem import Candidate

# The fraction of the distance that ε may cost, and the least ε.
_GAP, _LEAST_ROOM = 1e-4, 1e-11
# The most runs of L-BFGS, and the length and the tolerance of each.
_RUNS, _STEPS, _TOL = 40, 100, 1e-6
# The first μ, as a multiple of the squared violation; and its factor after a run.
_SOFTNESS, _STIFFER = 1.0, 0.5


class _Inequality:
    """The KYP inequality for the energy ‖x‖², made linear by a Schur complement, and scaled.

    Its rows stand for x and u; then for x′ in discrete time, and y for a scattering model.
    """

    def __init__(self, model: PortModel, M: Matrix) -> None:
        (p, m), n = model.D.shape, model.n
        self.n, self.columns, ahead = n, n + m, n if model.dt else 0
        rates = np.linalg.norm(M[:n, :n], axis=1) + np.linalg.norm(M[:n, :n], axis=0)
        rates = np.ones(n) if model.dt else np.maximum(rates / 2, 1e-12 * (rates.max() or 1.0))
        size = 1.0
        if model.is_impedance:
            gains = np.linalg.norm(M[:n, n:], axis=1) * np.linalg.norm(M[n:, :n], axis=0) / rates
            size = float(max(gains.max(), np.abs(M[n:, n:]).max())) or 1.0
        behind = 0 if model.is_impedance else p
        self.scales = np.concatenate([rates, np.full(m, size), np.ones(ahead + behind)]) ** -0.5
        ones = [bool(model.dt), not model.is_impedance, True]
        self.constant = np.diag(np.repeat(ones, [n, m, ahead + behind]).astype(float))
        outputs = n if model.is_impedance else n + m + ahead
        self.rows = np.append(np.arange(n) + (n + m if ahead else 0), np.arange(p) + outputs)
        signs = np.repeat([-1.0, 1.0 if model.is_impedance else -1.0], [n, p])
        self.left, self.right = (signs * self.scales[self.rows])[:, None], self.scales[: n + m]
        # This model has L ⪰ I, whatever T is.
        self.centre = scipy.linalg.block_diag(
            (0 if model.dt else -rates.max() / 2) * np.eye(n),
            model.is_impedance * size / 2 * np.eye(p, m),
        )

    def __call__(self, M: Matrix) -> Matrix:
        Z = np.zeros(self.constant.shape)
        Z[self.rows, : self.columns] = self.left * M * self.right
        return self.constant + Z + Z.T

    def adjoint(self, Y: Matrix) -> Matrix:
        return 2 * self.left * Y[self.rows, : self.columns] * self.right


def _changed(S: Matrix, T: Matrix, W: Matrix) -> Matrix:
    """diag(T, I)·S·diag(W, I)."""
    M, n = S.copy(), len(T)
    M[:n] = T @ M[:n]
    M[:, :n] = M[:, :n] @ W
    return M


@dataclass
class _Run:
    """What stays fixed during a run. S moves by unit·UZV, in which Z's curvature is diagonal."""

    target: Matrix
    L: _Inequality
    unit: float
    softness: float
    shift: Matrix
    U: Matrix
    V: Matrix
    stiffness: Matrix


class _LagrangianPoint:
    def __init__(self, run: _Run, S: Matrix, T: Matrix) -> None:
        self.run, self.S, self.T, self.W = run, S, T, np.linalg.inv(T)
        self.M, self.change = _changed(S, T, self.W), (S - run.target) / run.unit
        values, vectors = decompose(run.shift - run.L(self.M))
        self.root = vectors[:, values > 0] * np.sqrt(values[values > 0] / run.softness)
        self.value = (norm(self.change) ** 2 + (values[values > 0] ** 2).sum() / run.softness) / 2

    def gradient(self) -> Matrix:
        run, M, n = self.run, self.M, len(self.T)
        G = -run.L.adjoint(self.root @ self.root.T)
        entries = self.change + run.unit * _changed(G, self.T.T, self.W.T)
        return np.append(run.U.T @ entries @ run.V.T, G[:n] @ M[:n].T - M[:, :n].T @ G[:, :n])

    def curvature(self) -> Matrix:
        run, M, n = self.run, self.M, len(self.T)
        left, right = run.L.left**2, run.L.right**2
        states = left[:n] * (M[:n] ** 2 @ right) + (M[:, :n].T ** 2 @ left) * right[:n]
        return np.append(1 + run.stiffness / run.softness, 1e-3 + states / run.softness)

    def moved(self, step: Matrix) -> "_LagrangianPoint":
        run, (Z, E) = self.run, np.split(step, [self.S.size])
        S = self.S + run.unit * run.U @ Z.reshape(self.S.shape) @ run.V
        return _LagrangianPoint(run, S, self.T + E.reshape(self.T.shape) @ self.T)


def descent(model: PortModel, S: Matrix, T: Matrix) -> Iterator[Candidate | None]:
    """From S and T: None after each step, and after each run an S that T nearly proves passive."""
    target, (p, m), W = model.stacked, model.D.shape, np.linalg.inv(T)
    L = _Inequality(model, _changed(S, T, W))
    I, room, multiplier = np.eye(len(L.constant)), _LEAST_ROOM, np.zeros(L.constant.shape)
    unit = min(norm(_inside(L, Z, T, room) - target) for Z in (S, target)) or 1.0
    violation = np.minimum(np.linalg.eigvalsh(L(_changed(target, T, W))) - room, 0)
    softness, last = _SOFTNESS * norm(violation) ** 2, np.inf
    for _ in range(_RUNS if softness else 0):
        _, left, U = np.linalg.svd(L.left * scipy.linalg.block_diag(T, np.eye(p)))
        V, right, _ = np.linalg.svd(scipy.linalg.block_diag(W, np.eye(m)) * L.right)
        stiffness, shift = np.outer(unit * left, right) ** 2, softness * multiplier + room * I
        start = _LagrangianPoint(_Run(target, L, unit, softness, shift, U.T, V.T, stiffness), S, T)
        point = yield from last_of(start, descend_until(start, _STEPS, _TOL))
        S, T, W, Y = point.S, point.T, point.W, point.root @ point.root.T
        yield Candidate(inside := _inside(L, S, T, room / 10), T)
        distance, error = norm(S - target), softness * norm(Y - multiplier)
        # What this run gained, and what the multiplier's error may yet cost.
        doubt = max(10 * (start.value - point.value), softness * abs(np.vdot(Y, Y - multiplier)))
        if doubt <= _GAP * point.value and norm(inside - target) <= (1 + _GAP) * distance:
            return
        if Y.any():
            room = max(min(_GAP * (distance / unit) ** 2 / np.trace(Y), _GAP), _LEAST_ROOM)
        softness *= _STIFFER if error > max(last / 2, room) else 1.0
        multiplier, last = Y, error


def _inside(L: _Inequality, S: Matrix, T: Matrix, room: float) -> Matrix:
    """S moved towards the centre until L ⪰ room·I."""
    least = np.linalg.eigvalsh(L(_changed(S, T, np.linalg.inv(T))))[0]
    return S if least >= room else S + (room - least) / (1 - least) * (L.centre - S)
