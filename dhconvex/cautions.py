"""When an answer is stable but unfit to simulate, and which remedy fits."""

from functools import cache

import numpy as np

from .errors import phrased, spelled
from .linalg.basics import Matrix
from .objectives.entries import Entries
from .proof.certificate import Certificate
from .proof.finish import COSTLY_FROM
from .proof.search.coordinates import is_badly_scaled
from .proof.search.mirror import LEAST_LIMIT, own_model, peak_limit
from .proof.search.transients import transient
from .summary import rounded_down, rounded_up


def growth_caution(
    A: Matrix, X: Matrix, proof: Certificate, is_weighted: bool, method_can_tame: bool
) -> str | None:
    """Words for an X whose peak is beyond what ``max_growth="auto"`` allows."""
    region = proof.region
    if not region.bounds_growth:
        return None
    # The proven bound on this condition number would cost several times as much.
    most = np.inf if proof.T is None else np.linalg.cond(proof.T) * (1 + proof.slack)

    @cache
    def exceeds(limit: float) -> bool:
        return most > limit and transient(X, region.is_discrete, proof.T, limit).peak > limit

    if not exceeds(LEAST_LIMIT):
        return None
    changed = Entries(A, X != A)
    own, form = own_model(changed, region)[1], changed.companion
    if not exceeds(limit := peak_limit(own)):
        return None
    remedies = []
    # Limiting a recursion's growth moves all its poles, which spoils a response or a forecast.
    if form is None or not region.is_discrete:
        verb = "set" if method_can_tame else "use the default method with"
        remedies.append(f"For an answer to simulate, {verb} {spelled('max_growth', 'auto')}.")
    elif form.width == 1:
        remedies.append(
            f"For a filter, {spelled('margin')} shortens the ringing, but only a design in "
            "second-order sections keeps the response."
        )
    has_units = form is None or form.width > 1 or not region.is_discrete
    if has_units and not is_weighted and is_badly_scaled(A):
        remedies.append(
            f"The states seem to be in very different units: give {spelled('weights')} with "
            "W[i, j] = s[j] / s[i], where s holds their usual sizes."
        )
    if region.is_discrete:
        remedies.append(data_advice())
    growth = f"Responses grow over {rounded_down(limit, 4)} times before they decay"
    if (bound := proof.growth_bound if len(X) < COSTLY_FROM else most) < np.inf:
        growth += f", and perhaps {rounded_up(bound, 2)} times"
    beside = "" if own is None else f", against {own:.4g} for A with any unstable modes mirrored"
    return f"{growth}{beside}. {' '.join(remedies)}"


def data_advice() -> str:
    return f"If A was fitted to data, {phrased('fit_stable', 'dhconvex fit')} forecasts better."
