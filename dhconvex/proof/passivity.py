"""Deciding whether a model is passive: the order in which proofs are tried, and the report."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..adapters.ports import stable_region
from ..errors import spelled
from ..linalg.basics import EPS, Matrix, magnitude
from ..linalg.ports import PortModel
from .certificate import Certificate
from .check.passive import proves_passive
from .exact.passive import LARGEST, exactly_passive, is_in_energy_coordinates, is_small
from .exact.spectrum import exact_verdict
from .search.instability import find_split
from .search.response import Band, headroom
from .search.storage import Realisation, realisations, riccati_bases
from .verdict import Verdict

# How many of the deepest dips are offered to the check.
_WITNESSES = 3
# Computed headroom, or a pole's distance from the boundary, below this fraction counts as none.
_TOUCHING = 1e-9

Search = Callable[[Realisation], Iterator[Matrix]]
RICCATI: Mapping[str, Search] = {"riccati": riccati_bases}


class Decision(NamedTuple):
    certificate: Certificate | None
    method: str
    reason: str
    violations: tuple[Band, ...] = ()
    frequency: float | None = None


def decide_passivity(
    model: PortModel, searches: Mapping[str, Search], use_exact: bool, deadline: float = math.inf
) -> Decision:
    """Look for a violation, then for an energy with each search, then decide exactly."""
    first, method = next(starts := realisations(model)), "frequency"
    if unstable := _unstable_pole(model, first):
        return unstable
    for start in chain([first], starts):
        if witness := _witness(model, start):
            return witness
        if not searches or _touches(start) or time.perf_counter() >= deadline:
            break
        for method, search in searches.items() if start.sweep.room.min() > 0 else ():
            if certificate := first_proven(model, search(start)):
                source = "The semidefinite program" if method == "sdp" else "A Riccati equation"
                reason = f"{source} gave an energy that passed the rigorous check."
                return Decision(certificate, method, reason)
    if time.perf_counter() >= deadline:
        return Decision(None, method, f"{spelled('max_time')} ran out before a proof was found.")
    if use_exact and (passive := exactly_passive(model, stable_region(model))) is not None:
        return _exact(model, first, passive)
    if not use_exact:
        advice = f"{spelled('method', 'exact')} may decide it."
    elif is_small(model):
        advice = "Exact arithmetic did not decide it."
    else:
        advice = f"Exact arithmetic decides that only up to {LARGEST} states and ports in all."
    return Decision(None, "exact" if use_exact else method, f"{_obstacle(first)} {advice}")


def first_proven(model: PortModel, bases: Iterator[Matrix]) -> Certificate | None:
    T = next((T for T in bases if proves_passive(model, T)), None)
    return None if T is None else _certificate(model, Verdict.PASSIVE, T=T)


def find_storage(model: PortModel) -> Certificate | None:
    """A proof by a Riccati equation, for a model that is thought to be strictly passive."""
    return first_proven(model, chain.from_iterable(map(riccati_bases, realisations(model))))


def nearby_energy(model: PortModel) -> Matrix | None:
    """For a passive model with no headroom, a T that meets the KYP inequality nearly or exactly."""
    if is_in_energy_coordinates(model):
        return np.eye(model.n)
    start = next(realisations(model))
    size, rate = start.size, magnitude(start.resolvent.poles)
    for loss in 1e-10, 1e-8, 1e-6:
        A = model.A - loss * rate * np.eye(model.n)
        lossy = replace(model, A=A, D=model.D + loss * size * np.eye(len(model.D)))
        if certificate := find_storage(lossy):
            return certificate.T
    return None


def _certificate(model: PortModel, verdict: Verdict, **data: Any) -> Certificate:
    return Certificate(verdict, stable_region(model), size=model.n, kind=model.kind, **data)


def _bands(start: Realisation) -> tuple[Band, ...]:
    return start.sweep.bands(start.response, start.model)


def _pole_depths(start: Realisation) -> Matrix:
    """How far inside the region each pole is, relative to its size."""
    poles = start.resolvent.poles
    return 1 - np.abs(poles) if start.model.dt else np.nan_to_num(-poles.real / np.abs(poles))


def _unstable_pole(model: PortModel, start: Realisation) -> Decision | None:
    if _pole_depths(start).min() > _TOUCHING:
        return None
    if (split := find_split(model.A, stable_region(model))) is None:
        return None
    certificate = _certificate(model, Verdict.NOT_PASSIVE, **split._asdict())
    reason = "A pole is unstable: an indefinite Lyapunov matrix passed the rigorous check."
    return Decision(certificate, "lyapunov", reason, _bands(start))


def _witness(model: PortModel, start: Realisation) -> Decision | None:
    frequencies, room = start.sweep
    for k in (k for k in start.sweep.dips[:_WITNESSES] if room[k] < 0):
        if math.isinf(frequencies[k]):
            # The last finite sample is far beyond the poles, and beyond every change of sign.
            k -= 1
        frequency = float(frequencies[k])
        point = complex(start.resolvent.points(frequencies[k]))
        while model.dt and Fraction(point.real) ** 2 + Fraction(point.imag) ** 2 < 1:
            point *= 1 + EPS
        certificate = _certificate(model, Verdict.NOT_PASSIVE, extras={"point": point})
        if certificate.verify((*model.parts, model.dt)):
            level = f"1 + {-room[k]:.3g}"
            what = f"H has a singular value of about {level}"
            if model.is_impedance:
                what = f"H + H* has an eigenvalue of about {2 * room[k]:.3g}"
            reason = f"At {frequency:.6g} rad/s, {what}. The rigorous check confirms a violation."
            bands = _bands(start) or ((frequency, frequency),)
            return Decision(certificate, "frequency", reason, bands, frequency)
    return None


def _exact(model: PortModel, start: Realisation, passive: bool) -> Decision:
    certificate = _certificate(model, Verdict.PASSIVE if passive else Verdict.NOT_PASSIVE)
    if passive:
        return Decision(certificate, "exact", "Exact arithmetic proves it.")
    if exact_verdict(model.A, stable_region(model)).verdict is Verdict.UNSTABLE:
        reason = "Exact arithmetic finds a pole that is unstable, or defective on the boundary."
    elif _pole_depths(start).min() <= _TOUCHING:
        reason = "Exact arithmetic finds a violation, perhaps in the residue of an undamped pole."
    else:
        reason = "Exact arithmetic finds a violation that could not be located in doubles."
    return Decision(certificate, "exact", reason, _bands(start))


def _touches(start: Realisation) -> bool:
    """Whether the strict inequality plainly has no solution."""
    model = start.model
    at_infinity = not model.dt and headroom(model.D[None], model.is_impedance)[0] == 0
    return bool(at_infinity or _pole_depths(start).min() == 0)


def _obstacle(start: Realisation) -> str:
    model, (frequencies, room) = start.model, start.sweep
    tiny = _TOUCHING * (start.size if model.is_impedance else 1.0)
    if np.median(np.abs(room)) <= tiny:
        cause = "The model is lossless, or nearly so"
    elif _pole_depths(start).min() <= _TOUCHING:
        cause = "A pole is on the stability boundary, or too near it to place"
    elif not model.dt and abs(room[-1]) <= tiny:
        cause = f"{'D + D^T' if model.is_impedance else 'I - D^T D'} is singular, or nearly so"
    elif room.min() <= tiny:
        cause = f"The response touches the limit near {frequencies[room.argmin()]:.6g} rad/s"
    else:
        return "No violation was found, but no energy passed the rigorous check."
    return f"{cause}, which leaves no room for a proof in floating point."
