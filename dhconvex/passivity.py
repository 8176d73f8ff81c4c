"""Deciding whether a model is passive, with a proof either way."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .adapters.ports import read_model
from .adapters.scalars import as_seconds, as_solver
from .engine.protocol import Setup
from .errors import InputError, bad_option, spelled
from .linalg.basics import Matrix
from .linalg.ports import PortModel
from .linalg.threads import blas_threads
from .proof.exact.passive import LARGEST, is_small
from .proof.passivity import RICCATI, Search, decide_passivity
from .proof.search.storage import Realisation
from .proof.verdict import Verdict
from .results.passivity import PassivityReport

METHODS = ("auto", "sdp", "riccati", "exact")

# States and ports together. Up to the first size the semidefinite program takes hundredths of a
# second, and its energy is the better centred. Up to the second it is still worth a try.
_SDP_FIRST, _SDP_LAST = 12, 30


def certify_passive(
    system: Any,
    kind: str | None = None,
    *,
    dt: float | None = None,
    method: str = "auto",
    solver: str | None = None,
    max_time: float | None = None,
) -> PassivityReport:
    """Prove that a model is passive or that it is not, with no tolerance.

    Args:
        system: (A, B, C, D), (A, B, C, D, dt), a state-space system, or scikit-rf's
            VectorFitting. It must be real.
        kind: "impedance" for H + Hᴴ ⪰ 0 (positive real; admittances too), or "scattering" for
            ‖H‖₂ ≤ 1 (bounded real). There is no default.
        dt: The time step of a discrete-time model that does not carry one.
        method: How to prove passivity. "sdp" solves the KYP inequality in CVXPY, "riccati" solves
            a Riccati equation, and "exact" uses rational arithmetic. "auto" chooses by size.
        solver: "CLARABEL" (the default) or "SCS", for the semidefinite program.
        max_time: Seconds after which no further search begins, and an SDP solver is stopped.

    Raises:
        InputError: The model or an option cannot be used, or the model is too large for the method.

    Example:
        >>> import dhconvex as dh
        >>> system = (-1, 1, 1, 0.5)  # Z(s) = 1/(s + 1) + 0.5
        >>> report = dh.certify_passive(system, "impedance")
        >>> report.passive, report.certificate.verify(system)
        (True, True)
    """
    model = read_model(system, kind, dt)
    if not (isinstance(method, str) and method in METHODS):
        choices = f"Choose one of {', '.join(METHODS)}."
        raise InputError(f"Unknown method {method!r} for passivity. {choices}", option="method")
    if solver is not None and method in ("riccati", "exact"):
        raise bad_option("solver", f"does not apply to {spelled('method', method)}.")
    setup = Setup(solver=as_solver(solver), deadline=time.perf_counter() + as_seconds(max_time))
    searches = _searches(model, method, setup)
    with blas_threads(model.n), np.errstate(all="ignore"):
        found = decide_passivity(model, searches, method in ("auto", "exact"), setup.deadline)
    passive = None if found.certificate is None else found.certificate.verdict is Verdict.PASSIVE
    return PassivityReport(passive=passive, _model=model, **found._asdict())


def _searches(model: PortModel, method: str, setup: Setup) -> dict[str, Search]:
    """The ways to find an energy, in the order to try them."""
    size, sdp = model.n + model.B.shape[1], {"sdp": partial(_kyp_bases, setup)}
    if method == "sdp":
        from .convex.kyp import check_size

        check_size(model, setup.solver)
        return {**sdp}
    if method == "exact":
        if not is_small(model):
            raise InputError(
                f"Exact arithmetic takes up to {LARGEST} states and ports in all, and this model "
                f"has {model.n + max(model.D.shape)}. Use {spelled('method', 'auto')}.",
                option="method",
            )
        return {}
    if method == "riccati" or size > _SDP_LAST:
        return {**RICCATI}
    return {**sdp, **RICCATI} if size <= _SDP_FIRST else {**RICCATI, **sdp}


def _kyp_bases(setup: Setup, start: Realisation) -> Iterator[Matrix]:
    """CVXPY is loaded only once a model seems to be passive."""
    from .convex.kyp import kyp_bases

    return kyp_bases(setup, start)
