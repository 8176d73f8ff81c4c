"""Finding an energy that proves passivity, by a Riccati equation. Nothing here is a proof."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.linalg

from ...linalg.basics import EPS, Matrix, adjoint, magnitude, sym
from ...linalg.equations import solve_hermitian
from ...linalg.ports import PortModel
from .coordinates import SchurView, balancing, transformed
from .response import Curve, Resolvent, Sweep

# Each full balancing gains about six digits of the condition number.
_BALANCINGS = 2
# What stands in for the inputs and outputs of states that have none, relative to the largest.
_GRAMIAN_FLOOR = 1e-12
# Beyond this condition number, the Hamiltonian matrix is left as a pencil.
_INVERTIBLE = 1e10
# An eigenvalue this near the imaginary axis, relatively, marks a frequency worth sampling.
_NEAR_AXIS = 0.1
# The shares of the estimated headroom that are spent, in turn, on making the inequality strict.
_SHARES = (0.5, 0.02)
_NEWTON_STEPS = 3


@dataclass(frozen=True, eq=False)
class Realisation:
    """A model in the states Tx, in which its response and its energy are easier to compute."""

    model: PortModel
    T: Matrix

    def moved(self, T: Matrix) -> "Realisation":
        A, B, C, _ = self.model.parts
        model = replace(self.model, A=transformed(A, T), B=T @ B, C=np.linalg.solve(T.T, C.T).T)
        return Realisation(model, T @ self.T)

    @cached_property
    def resolvent(self) -> Resolvent:
        return Resolvent(self.model)

    @cached_property
    def response(self) -> Curve:
        return self.resolvent.response(self.model)

    @cached_property
    def size(self) -> float:
        """A typical size of the response."""
        sizes = np.abs(self.response(self.resolvent.grid)).max(axis=(1, 2))
        return float(np.median(sizes[np.isfinite(sizes)])) or 1.0

    @cached_property
    def sweep(self) -> Sweep:
        """With a sample between any two frequencies at which the headroom may change sign."""
        edges = self.resolvent.merged(np.zeros(1), _crossings(self.model))
        between = np.append((edges[1:] + edges[:-1]) / 2, 2 * edges[-1])
        grid = self.resolvent.merged(self.resolvent.grid, between)
        return Sweep.of(self.response, self.model.is_impedance, grid)


def realisations(model: PortModel) -> Iterator[Realisation]:
    """The model with its states scaled by powers of two, and then ever better balanced."""
    current = Realisation(model, np.eye(model.n)).moved(balancing(model.A))
    with suppress(np.linalg.LinAlgError):
        reach, sight = (np.abs(np.diag(G)) for G in _gramians(current.model, 0.0))
        unit = magnitude(np.append(model.D, np.sqrt(reach * sight))) if model.is_impedance else 1.0
        # A state that no input reaches, or no output sees, is scaled by its other side alone.
        ratio = np.where(reach > 0, (unit / reach) ** 2, (sight / unit) ** 2)
        ratio = np.where((reach > 0) & (sight > 0), sight / reach, ratio)
        powers = np.nan_to_num(np.log2(ratio) / 4, nan=0, posinf=0, neginf=0)
        current = current.moved(np.diag(2.0 ** np.rint(powers)))
    yield current
    with suppress(np.linalg.LinAlgError):
        for _ in range(_BALANCINGS):
            reach, sight = map(square_root, _gramians(current.model, _GRAMIAN_FLOOR))
            U, values, _ = np.linalg.svd(sight @ reach.T)
            T = (U / np.sqrt(values)).T @ sight @ current.T
            yield (current := Realisation(model, np.eye(model.n)).moved(T))


def riccati_bases(start: Realisation) -> Iterator[Matrix]:
    """Candidates for T. With P = TᵀT, the KYP matrix has a positive diagonal Schur complement."""
    with suppress(np.linalg.LinAlgError):
        model = start.model.in_continuous_time()
        # Rounding disturbs the inequality in proportion to A's rows.
        weights = np.linalg.norm(model.A, axis=1)
        spare = _spare(start, weights)
        for share in _SHARES if spare > 0 else ():
            with suppress(np.linalg.LinAlgError):
                for P in _solutions(model, np.diag(share * spare * weights)):
                    yield square_root(P) @ start.T


def square_root(P: Matrix) -> Matrix:
    """T with TᵀT ≈ P, whose eigenvalues are first made positive."""
    scales = np.sqrt(np.abs(np.diag(P)))
    scales = np.where(scales > 0, scales, 1.0)
    values, vectors = np.linalg.eigh(P / np.outer(scales, scales))
    return (vectors * np.sqrt(np.maximum(np.abs(values), EPS))).T * scales


def _gramians(model: PortModel, floor: float) -> Iterator[Matrix]:
    A, B, C, _ = model.in_continuous_time().parts
    for Z, F in (A.T, B.T), (A, C):
        rates = np.linalg.norm(Z, axis=0)
        Q = F.T @ F
        yield _lyapunov(Z, Q + np.diag(floor * ((np.diag(Q) / rates).max() or 1.0) * rates))


def _lyapunov(A: Matrix, Q: Matrix) -> Matrix:
    """P with AᵀP + PA + Q = 0."""
    view = SchurView.of(A, np.eye(len(A)))
    U = view.U
    P = (U @ solve_hermitian(view.S, adjoint(U) @ Q @ U, False) @ adjoint(U)).real / view.unit
    if not np.isfinite(P).all():
        raise np.linalg.LinAlgError("The Lyapunov equation is singular.")
    return sym(P)


def _spare(start: Realisation, weights: Matrix) -> float:
    """About the largest multiple of Σ weightᵢ·|xᵢ|² that the supply exceeds at every frequency."""
    model, (frequencies, room) = start.model, start.sweep
    X = start.resolvent.states(frequencies)[:, : model.n]
    energy = (np.abs(X) ** 2).sum(axis=2) @ weights
    if model.dt:
        # In continuous time the state is (x + x′)/√2.
        energy = energy * np.abs(1 + start.resolvent.points(frequencies)) ** 2 / 2
    if not room.min() > 0:
        return 0.0
    return float(np.nan_to_num((room / energy).min(), posinf=1.0))


def _hamiltonian(model: PortModel, extra: Matrix | float = 0.0) -> tuple[Matrix, Matrix, Matrix]:
    """F, G and Q of the Riccati equation FᵀP + PF + PGP + Q = 0."""
    n, supply = model.n, model.supply()
    S, R = supply[:n, n:], supply[n:, n:]
    gain, push = np.linalg.solve(R, S.T), np.linalg.solve(R, model.B.T)
    return model.A - model.B @ gain, sym(model.B @ push), sym(S @ gain) - supply[:n, :n] + extra


def _solutions(model: PortModel, extra: Matrix) -> Iterator[Matrix]:
    """The stabilising solution, and its refinements by Newton's method."""
    n, (F, G, Q) = model.n, _hamiltonian(model, extra)
    H = np.block([[F, G], [-Q, -F.T]])
    if not np.isfinite(H).all():
        return
    U = scipy.linalg.schur(H / magnitude(H), sort="lhp")[1]
    P = sym(np.linalg.solve(U[:n, :n].T, U[n:, :n].T))
    yield P
    supply = model.supply()
    for _ in range(_NEWTON_STEPS):
        # This form of the residual has no large terms that cancel.
        mismatch = model.B.T @ P - supply[n:, :n]
        gain = np.linalg.solve(supply[n:, n:], mismatch)
        residual = 2 * sym(P @ model.A) + mismatch.T @ gain - supply[:n, :n] + extra
        P = P + _lyapunov(model.A + model.B @ gain, residual)
        yield P


def _crossings(model: PortModel) -> Matrix:
    """The frequencies of the Hamiltonian matrix's eigenvalues on and near the imaginary axis."""
    try:
        twin = model.in_continuous_time()
        n, supply, A, B = model.n, twin.supply(), twin.A, twin.B
        sizes = np.linalg.svd(supply[n:, n:], compute_uv=False)
        if sizes[-1] * _INVERTIBLE > (sizes[0] if model.is_impedance else 1.0):
            F, G, Q = _hamiltonian(twin)
            s = np.linalg.eigvals(np.block([[F, G], [-Q, -F.T]]))
        else:
            Z, unit = np.hstack([A, B]), magnitude(A)
            scales = np.repeat([1.0, 1.0, np.sqrt(unit)], [n, n, B.shape[1]])
            M = np.block([[np.zeros((n, n)), Z], [Z.T, -supply]]) * np.outer(scales, scales) / unit
            E = np.kron([[0, 1], [-1, 0]], np.eye(n))
            s = unit * scipy.linalg.eigvals(M, np.pad(E, (0, B.shape[1])))
    except (np.linalg.LinAlgError, ValueError):
        return np.empty(0)
    found = s.imag[np.isfinite(s) & (np.abs(s.real) < _NEAR_AXIS * s.imag)]
    return 2 * np.arctan(found) / model.dt if model.dt else found
