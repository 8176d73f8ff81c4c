"""When an answer is stable but unfit to simulate, and which remedy fits."""

import numpy as np

from .errors import phrased, spelled
from .linalg.basics import Matrix, norm
from .linalg.schur import clipped
from .proof.certificate import Certificate
from .proof.search.coordinates import balancing
from .proof.search.mirror import LEAST_LIMIT, mirrored, peak_limit
from .proof.search.transients import transient
from .regions import Region

# States are in mixed units if balancing rescales them by this factor. That matters if the change,
# once balanced, is this many times what clipping the eigenvalues would make.
_MIXED_UNITS, _UNEVEN = 100.0, 2.0


def growth_caution(A: Matrix, X: Matrix, proof: Certificate, is_weighted: bool) -> str | None:
    """Words for an X whose peak is beyond what ``max_growth="auto"`` allows."""
    region = proof.region

    def exceeds(limit: float) -> bool:
        is_possible = proof.growth_bound > limit
        return is_possible and transient(X, region.is_discrete, proof.T, limit).peak > limit

    if not (region.bounds_growth and exceeds(LEAST_LIMIT)):
        return None
    own = mirrored(A, region)[1]
    if not exceeds(limit := peak_limit(own)):
        return None
    remedies = [f"For an answer to simulate, set {spelled('max_growth', 'auto')}."]
    if not is_weighted and has_mixed_units(A, X, region):
        remedies.insert(0, units_advice())
    if region.is_discrete:
        remedies.append(data_advice())
    return (
        f"Responses grow over {limit:.2g} times before they decay, where the model's own peak is "
        f"{own:.2g}. {' '.join(remedies)}"
    )


def has_mixed_units(A: Matrix, X: Matrix, region: Region) -> bool:
    """Whether the change is small only because some states are in far larger units than others."""
    d = np.diag(balancing(A))
    if d.max() < _MIXED_UNITS * d.min():
        return False
    with np.errstate(all="ignore"):
        B, change = d[:, None] * A / d, d[:, None] * (A - X) / d
        return bool(np.isfinite(B).all() and norm(change) > _UNEVEN * norm(B - clipped(B, region)))


def units_advice() -> str:
    return (
        "The states seem to be in very different units, and the small ones bear the change. Give "
        f"{spelled('weights')} W[i, j] = s[j] / s[i], where s holds the states' usual sizes."
    )


def data_advice() -> str:
    return f"If A was fitted to data, {phrased('fit_stable', 'dhconvex fit')} forecasts better."
