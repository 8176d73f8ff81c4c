"""Passivity in rational arithmetic, which also decides models that touch the limit."""

from itertools import count
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ...linalg.basics import EPS, Matrix
from ...linalg.ports import PortModel
from ...regions import Region
from ..check.balls import TINY, Ball
from ..check.basis import is_positive_definite
from ..verdict import Verdict
from .roots import Side, locate, rational
from .spectrum import exact_verdict

# States and ports together. The work grows about as the fifth power, and takes seconds here.
LARGEST = 40

# In doubles, a semidefinite matrix has no eigenvalue below this fraction of its norm.
_CLEARLY_NEGATIVE = -1e-10


def exactly_passive(model: PortModel, region: Region) -> bool | None:
    """Whether A is stable or marginal, and H positive real or bounded real. None if not decided."""
    if is_in_energy_coordinates(model):
        return True
    if not is_small(model):
        return None
    verdict = exact_verdict(model.A, region).verdict
    if verdict in (Verdict.UNSTABLE, Verdict.UNDECIDED):
        return False if verdict is Verdict.UNSTABLE else None
    findings = [_is_nonnegative(f) for f in _minor_sums(model)]
    if model.is_impedance:
        findings.append(_has_no_outside_zero(model, region))
    return False if False in findings else None if None in findings else True


def is_small(model: PortModel) -> bool:
    return model.n + max(model.D.shape) <= LARGEST


def is_in_energy_coordinates(model: PortModel) -> bool:
    """Whether the KYP matrix for P = I is positive definite but for rows that are exactly zero."""
    with np.errstate(all="ignore"):
        F = model.dissipation()
    if not np.isfinite(F).all():
        return False
    if np.linalg.eigvalsh(F)[0] < _CLEARLY_NEGATIVE * max(np.abs(F).max(), 1.0):
        return False
    I, S, n = np.eye(len(F)), model.stacked, model.n
    X, U, Z, Y = map(_exact, (I[:n], I[n:], S[:n], S[n:]))
    Xt, Ut, Zt, Yt = (M.transpose() for M in (X, U, Z, Y))
    supply = Ut * Y + Yt * U if model.is_impedance else Ut * U - Yt * Y
    rows = (supply - (Zt * Z - Xt * X if model.dt else Xt * Z + Zt * X)).tolist()
    used = [i for i, row in enumerate(rows) if any(row)]
    F = np.array([[int(rows[i][j].p) / int(rows[i][j].q) for j in used] for i in used])
    return not used or bool(is_positive_definite(Ball(F, 0 * F, EPS * np.abs(F) + TINY, 1)))


def _exact(Z: Matrix) -> fmpq_mat:
    return fmpq_mat(*Z.shape, [rational(value) for value in Z.flat])


def _minor_sums(model: PortModel) -> list[fmpq_poly]:
    """Polynomials in ω² that are all nonnegative exactly where H + Hᴴ, or I − HᴴH, is semidefinite.

    They are that matrix's sums of principal minors, times |det(iωI − A)|². Each has degree at most
    n, and is interpolated at real s = iω. In discrete time, z = (1 + s)/(1 − s).
    """
    A, B, C, D = map(_exact, model.parts)
    n, m = model.B.shape
    I, ports = _exact(np.eye(n)), _exact(np.eye(m))

    def at(s: int) -> tuple[Any, Any]:
        top, bottom = (1 + s, 1 - s) if model.dt else (s, 1)
        M = I * top - A * bottom
        return (det := M.det()), det and D + C * M.solve(B) * bottom

    powers: list[list[int]] = []
    values = []
    for s in count(2):
        (det, H), (mirror_det, mirror) = at(s), at(-s)
        if det and mirror_det:
            mirror = mirror.transpose()
            form = H + mirror if model.is_impedance else ports - mirror * H
            values.append([det * mirror_det * c for c in (-form).charpoly().coeffs()[:-1]])
            powers.append([(-s * s) ** k for k in range(n + 1)])
        if len(values) > n:
            break
    return [fmpq_poly(row) for row in fmpq_mat(powers).solve(fmpq_mat(values)).transpose().tolist()]


def _is_nonnegative(f: fmpq_poly) -> bool | None:
    """On the positive numbers: f must end positive, and have no root there of odd order."""
    if all(c >= 0 for c in f.coeffs()):
        return True
    if f[f.degree()] < 0:
        return False
    odd = [g for g, order in f.factor()[1] if order % 2 and g[0] != fmpq(0)]
    # FLINT isolates each real root in a ball whose imaginary part is exactly zero.
    roots = [z.real for g in odd for z, _ in g.numer().complex_roots() if z.imag.contains(0)]
    return False if any(x > 0 for x in roots) else all(x < 0 for x in roots) or None


def _has_no_outside_zero(model: PortModel, region: Region) -> bool | None:
    """Whether I + H is invertible outside the region, as it is unless a residue is not positive.

    Given the frequency condition, this makes (H − I)(H + I)⁻¹ bounded real, and so H positive real.
    """
    A, B, C, D = map(_exact, model.parts)
    loop = _exact(np.eye(len(model.D))) + D
    if not loop.det():
        return False
    factors = (A - B * loop.solve(C)).charpoly().factor()[1]
    side = max(locate(f, region.faces[0]) for f, _ in factors)
    return None if side is Side.UNKNOWN else side is not Side.OUTSIDE
