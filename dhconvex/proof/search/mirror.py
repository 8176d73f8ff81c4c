"""How much transient growth belongs to a model, as opposed to its repair.

Mirroring the outside eigenvalues in the Schur form keeps the model's couplings and its time scales.
So the peak of that matrix is the model's own.
"""

from collections.abc import Callable

import numpy as np
import scipy.linalg

from ...linalg.basics import EPS, Matrix, adjoint, norm
from ...linalg.schur import eigenvalue_change, projected
from ...objectives.protocol import Variables
from ...problem import Candidate, PeakLimit, Problem
from ...regions import Region
from ..finish import move_and_prove
from .transients import plain_transient, transient

# A tame answer may peak at this many times the model's own peak, and at least this high.
_ALLOWANCE, LEAST_LIMIT = 2.0, 30.0
# A peak means nothing if rounding A could change it by this fraction.
_MEANINGFUL = 1e-2


def peak_limit(own_peak: float | None) -> float:
    return max(LEAST_LIMIT, _ALLOWANCE * (own_peak or 0.0))


def automatic_limit(variables: Variables, region: Region) -> PeakLimit:
    """What ``max_growth="auto"`` allows."""
    X, own = own_model(variables, region)
    is_stepped = variables.companion is not None
    return PeakLimit(peak_limit(own), region.is_discrete, X, is_stepped=is_stepped)


def own_model(variables: Variables, region: Region) -> tuple[Matrix, float | None]:
    """`mirrored`, where a companion matrix may also be mirrored in its own form.

    A narrow filter's peak can only be measured in a basis that proves it, and rounding may have
    left its mirrored polynomial unstable. So the roots go as much further in as a proof needs.
    """
    X, own = mirrored(variables.A, region)
    if (companion := variables.companion) is None:
        return X, own
    with np.errstate(all="ignore"):
        X = variables.restricted(companion.moved(variables.A, lambda z: mirror_image(z, region)))
        found, problem = plain_transient(X, region.is_discrete), Problem(variables, region)
        if not found.is_settled:
            answer = move_and_prove(problem, Candidate(X, proven=True))
            if answer is not None and answer.certificate.T is None:
                answer = move_and_prove(problem, Candidate(X))
            if answer is not None:
                X, found = answer.X, transient(answer.X, region.is_discrete, answer.certificate.T)
    return X, max(own or 0.0, found.peak) if found.is_settled else own


def mirrored(A: Matrix, region: Region) -> tuple[Matrix, float | None]:
    """A with its outside eigenvalues as far inside instead, and that matrix's peak.

    A chain of integrators has no peak. Then every eigenvalue goes at least as far inside as the
    worst was outside. That may leave no peak either.
    """
    S, Z = scipy.linalg.schur(A)
    X, peak = _moved(A, S, Z, region, lambda z: mirror_image(z, region))
    worst = float(region.excess(np.linalg.eigvals(S)).max()) if peak is None else 0.0
    if worst > 0:
        deep = _inside(region, worst)
        X, peak = _moved(A, S, Z, region, lambda z: mirror_image(z, region, deep))
    return X, peak


def mirror_image(z: complex, region: Region, least: float = 0.0) -> complex:
    """−z̄ for the left half plane, and 1/z̄ for the unit disk. It lies at least `least` inside."""
    excess = float(region.excess(np.array(z)))
    if excess <= -least:
        return z
    depth = max(_inside(region, max(excess, 0.0)), least) + min(excess, 0.0)
    alpha, beta = region.contraction(0.0, depth)
    return alpha * projected(z, region) + beta


def _inside(region: Region, outside: float) -> float:
    """As deep as a point was far outside, but short of the centre if the region has one."""
    return outside * region.contraction(outside)[0]


def _moved(
    A: Matrix, S: Matrix, Z: Matrix, region: Region, move: Callable[[complex], complex]
) -> tuple[Matrix, float | None]:
    X = A - Z @ eigenvalue_change(S, move) @ adjoint(Z)
    found = plain_transient(X, region.is_discrete)
    if found.is_settled:
        return X, found.peak
    found = transient(X, region.is_discrete, adjoint(Z))
    doubt = EPS * norm(X) * found.times[found.norms.argmax()] * found.peak
    return X, found.peak if found.is_settled and doubt < _MEANINGFUL else None
