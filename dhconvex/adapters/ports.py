"""What callers pass as a model with ports, and the same kind of object with other matrices."""

from typing import Any

import numpy as np

from ..errors import InputError, bad_option, spelled
from ..linalg.basics import EPS, Matrix, frozen
from ..linalg.ports import PORT_KINDS, PortModel
from ..regions import Disk, HalfPlane, Region
from .arrays import as_array, as_matrix, first_rounded, refuse_result
from .libraries import recognise
from .libraries.tuples import sequence_model
from .model import StateSpace
from .scalars import as_step, warn_caller

_WIDEST = 1e40


def read_model(
    system: Any, kind: Any, dt: Any = None, default_dt: float | None = None
) -> PortModel:
    """The checked model. `default_dt` serves one that does not state its time base."""
    if not (isinstance(kind, str) and kind in PORT_KINDS):
        problem = "is missing" if kind is None else f"cannot be {kind!r}"
        raise bad_option(
            "kind",
            f'{problem}. Give "impedance" for Z or Y parameters (positive real), or "scattering" '
            "for S parameters (bounded real).",
        )
    given = _state_space(system)
    own = given.dt if given.is_timed else None
    if given.dt is None and dt is None and default_dt is None:
        raise InputError(
            "The system's time base is unspecified (dt=None). Pass dt=0 for continuous time, "
            "or the time step."
        )
    steps = [float(as_step(step)) for step in (own, dt) if step is not None]
    # True stands for any positive step.
    if len(set(steps)) > 1 and not (all(steps) and own is True):
        raise bad_option("dt", f"is {steps[1]:g}, but the system's own is {steps[0]:g}.")
    return PortModel(*_read_matrices(given, kind), kind, steps[-1] if steps else default_dt or 0.0)


def like(system: Any, model: PortModel) -> Any:
    """The model as the kind of object that `system` is, with its time base and labels."""
    return _state_space(system).with_matrices(*model.parts)


def own_frequencies(system: Any, metric: str) -> Matrix | None:
    """The frequencies of a fit's data, which only the metric "response" can use."""
    model = _state_space(system)
    if metric != "response" and model.keeps_poles:
        raise bad_option("metric", f'must be "response" for a {type(system).__name__}.')
    return model.frequencies


def _state_space(system: Any) -> StateSpace:
    is_sequence = isinstance(system, tuple | list) and len(system) in (4, 5)
    model = sequence_model(system) if is_sequence else recognise(system)
    if not isinstance(model, StateSpace):
        refuse_result(system, "The system")
        given = f"this {type(system).__name__}."
        if isinstance(system, tuple | list):
            given = f"a {type(system).__name__} of {len(system)}."
        elif hasattr(system, "den") or hasattr(system, "to_ss"):
            given += " Convert it with its to_ss(), or with control.ss."
        raise InputError(
            "The system must be (A, B, C, D), (A, B, C, D, dt), or a state-space system of "
            f"python-control, SciPy or pyMOR, or scikit-rf's VectorFitting, not {given}"
        )
    return model


def stable_region(model: PortModel) -> Region:
    return Disk() if model.dt else HalfPlane()


def read_frequencies(value: Any, model: PortModel) -> Matrix:
    """Frequencies in rad/s, which a discrete-time model has only up to π/dt."""
    frequencies = np.squeeze(as_array(value, spelled("frequencies")))
    if frequencies.ndim > 1 or np.iscomplexobj(frequencies):
        raise bad_option("frequencies", "must be a list of real numbers, in rad/s.")
    if not (np.isfinite(frequencies).all() and frequencies.min() >= 0):
        raise bad_option("frequencies", "must be finite, and none may be negative.")
    if frequencies.max() * model.dt > np.pi * (1 + 1e-9):
        limit = f"the Nyquist frequency, {np.pi / model.dt:g} rad/s"
        raise bad_option("frequencies", f"go up to {frequencies.max():g}, beyond {limit}.")
    return frozen(frequencies.reshape(-1))


def check_range(model: PortModel) -> None:
    """A repair squares products of the entries, which must neither overflow nor underflow."""
    for name, Z in zip("ABCD", model.parts, strict=True):
        if (size := np.abs(Z).max()) > _WIDEST or (name != "D" and 0 < size < 1 / _WIDEST):
            raise InputError(
                f"The largest entry of {name} is {size:.3g}, and a repair needs it between "
                f"{1 / _WIDEST:g} and {_WIDEST:g}. Change the units."
            )


def _read_matrices(model: StateSpace, kind: str) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    A, B, C, D = matrices = model.checked()
    for name, given, Z in zip("ABCD", (model.A, model.B, model.C, model.D), matrices, strict=True):
        if Z.imag.any():
            raise InputError(f"{name} is complex. Passivity needs a real model.")
        if Z.any() and first_rounded(given, Z):
            warn_caller(f"{name} was rounded to double precision. The answer is about that model.")
    if model.E is not None:
        A, B = _without_E(A, B, model.E)
    p, m = D.shape
    if kind == "impedance" and p != m:
        raise InputError(f"An impedance model needs as many outputs as inputs, not {p} and {m}.")
    return frozen(A.real), frozen(B.real), frozen(C.real), frozen(D.real)


def _without_E(A: Matrix, B: Matrix, E: Any) -> tuple[Matrix, Matrix]:
    E = as_matrix(E, "E")
    rows = np.abs(E).max(axis=1, keepdims=True)
    if np.iscomplexobj(E) or not rows.all() or np.linalg.cond(E / rows) > 1 / (len(E) * EPS):
        raise InputError("Passivity needs an E that is real and invertible in double precision.")
    warn_caller(
        "The model has an E, so A and B were replaced by E⁻¹A and E⁻¹B, rounded to double "
        "precision. The answer is about that model."
    )
    return np.linalg.solve(E / rows, A / rows), np.linalg.solve(E / rows, B / rows)
