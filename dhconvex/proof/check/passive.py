"""The rigorous checks that a model is passive, and that it is not."""

from fractions import Fraction

import numpy as np

from ...linalg.basics import Matrix, adjoint
from ...linalg.ports import PortModel
from .balls import Ball, solution_error
from .basis import DEPTHS, _equilibrated, embedded, is_positive_definite


def proves_passive(model: PortModel, T: Matrix) -> bool:
    """Whether the energy ‖Tx‖² provably rises more slowly than power is supplied.

    This is the strict KYP inequality for P = TᵀT, written in x = Wξ for some W ≈ T⁻¹. With u = 0
    the supply is at most 0, so the inequality also shows that T is invertible and A is stable.
    """
    if T.shape != model.A.shape or np.iscomplexobj(T) or not np.isfinite(T).all():
        return False
    with np.errstate(all="ignore"):
        # The scales of T's columns move into the model.
        C, powers, W = _equilibrated(np.asarray(T, float))
        (p, m), n = model.D.shape, model.n
        S = np.ldexp(model.stacked, np.pad(powers, (0, p))[:, None] - np.pad(powers, (0, m)))
        change = np.block([[W, np.zeros((n, m))], [np.zeros((m, n)), np.eye(m)]])
        for depth in DEPTHS:
            left, right = Ball.around(C, depth), Ball.around(change, depth)
            x, u = left @ Ball.around(change[:n], depth), Ball.around(change[n:], depth)
            moved, y = left @ (Ball.around(S[:n], depth) @ right), Ball.around(S[n:], depth) @ right
            rise = moved.T @ moved - x.T @ x if model.dt else _doubled(x.T @ moved)
            outcome = is_positive_definite(_supply(model, u, y) - rise)
            if outcome is not None:
                return outcome
    return False


def proves_active(model: PortModel, point: complex, scales: Matrix) -> bool:
    """Whether some input provably draws power from the model at s, or z, equal to `point`.

    A passive model allows that nowhere with Re s ≥ 0, or |z| ≥ 1. The states are multiplied by
    2^`scales`, which may be any integers.
    """
    real, imaginary = Fraction(point.real), Fraction(point.imag)
    if real**2 + imaginary**2 < 1 if model.dt else real < 0:
        return False
    with np.errstate(all="ignore"):
        A = np.ldexp(model.A, scales[:, None] - scales)
        B, C = np.ldexp(model.B, scales[:, None]), np.ldexp(model.C, -scales)
        shift = point * np.eye(model.n)
        try:
            inverse = np.linalg.inv(shift - A)
            H = C @ inverse @ B + model.D
            form = H + adjoint(H) if model.is_impedance else -adjoint(H) @ H
            worst = np.linalg.eigh(form)[1][:, :1]
        except np.linalg.LinAlgError:
            return False
        for depth in DEPTHS:
            s, a, b, c, d, W = (
                Ball.around(embedded(Z), depth) for Z in (shift, A, B, C, model.D, inverse)
            )
            u = Ball.around(np.vstack([worst.real, worst.imag]), depth)
            x = Ball.around(W.high @ (b @ u).high, depth)
            if (error := solution_error(s - a, W, b @ u, x)) is None:
                continue
            if is_positive_definite(-_supply(model, u, c @ (x + error) + d @ u)):
                return True
    return False


def _supply(model: PortModel, u: Ball, y: Ball) -> Ball:
    return _doubled(u.T @ y) if model.is_impedance else u.T @ u - y.T @ y


def _doubled(F: Ball) -> Ball:
    return F + F.T
