"""What callers pass as a model with ports, and the same kind of object with other matrices."""

from typing import Any

import numpy as np

from ..errors import InputError, bad_option, spelled
from ..linalg.basics import Matrix, frozen
from ..linalg.ports import PORT_KINDS, PortModel
from ..regions import Disk, HalfPlane, Region
from .arrays import as_array, as_matrix, as_rectangle, first_rounded
from .scalars import as_number, warn_caller
from .systems import is_system, time_step, with_matrices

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
    if is_system(system):
        parts, own = (system.A, system.B, system.C, system.D), time_step(system)
        if own is None and dt is None and default_dt is None:
            raise InputError(
                "The system's time base is unspecified (dt=None). Pass dt=0 for continuous time, "
                "or the time step."
            )
    elif isinstance(system, tuple | list) and len(system) in (4, 5):
        parts, own = tuple(system[:4]), system[4] if len(system) == 5 else None
    else:
        raise InputError(
            "The system must be (A, B, C, D), (A, B, C, D, dt), or a state-space system of "
            f"python-control or SciPy, not this {type(system).__name__}."
        )
    steps = [_read_step(step) for step in (own, dt) if step is not None]
    # True stands for any positive step.
    if len(set(steps)) > 1 and not (all(steps) and own is True):
        raise bad_option("dt", f"is {steps[1]:g}, but the system's own is {steps[0]:g}.")
    return PortModel(*_read_matrices(parts, kind), kind, steps[-1] if steps else default_dt or 0.0)


def like(system: Any, model: PortModel) -> Any:
    """The model as the kind of object that `system` is, with its time base and labels."""
    if is_system(system):
        return with_matrices(system, *model.parts)
    parts = [*(np.array(Z) for Z in model.parts), *system[4:]]
    if hasattr(system, "_make"):
        return system._make(parts)
    return parts if isinstance(system, list) else tuple(parts)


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


def _read_step(dt: Any) -> float:
    return float(dt) if isinstance(dt, bool | np.bool_) else as_number(dt, "dt", least=0)


def _read_matrices(parts: tuple[Any, ...], kind: str) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    A = as_matrix(parts[0], "A")
    B, C = as_rectangle(parts[1], "B", (-1, 1)), as_rectangle(parts[2], "C")
    n, p, m = len(A), len(C), B.shape[1]
    D = as_rectangle(parts[3], "D", (-1, 1) if m == 1 else (1, -1))
    for name, given, Z in zip("ABCD", parts, (A, B, C, D), strict=True):
        if Z.imag.any():
            raise InputError(f"{name} is complex. Passivity needs a real model.")
        if first_rounded(given, Z):
            warn_caller(f"{name} was rounded to double precision. The answer is about that model.")
    # As in MATLAB and python-control, a plain 0 stands for no feedthrough.
    D = np.zeros((p, m)) if D.size == 1 and not D.any() else D
    for name, Z, shape in ("B", B, (n, m)), ("C", C, (p, n)), ("D", D, (p, m)):
        if Z.shape != shape:
            raise InputError(
                f"{name} is {len(Z)} by {Z.shape[1]}, but must be {shape[0]} by {shape[1]} to "
                f"match {'B and C' if name == 'D' else 'A'}."
            )
    if kind == "impedance" and p != m:
        raise InputError(f"An impedance model needs as many outputs as inputs, not {p} and {m}.")
    return frozen(A.real), frozen(B.real), frozen(C.real), frozen(D.real)
