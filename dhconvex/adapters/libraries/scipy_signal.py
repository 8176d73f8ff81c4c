"""The systems of scipy.signal. A dlti is discrete, whatever its dt."""

import copy
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.basics import Matrix, frozen
from ..arrays import as_array
from ..model import Model, StateSpace, is_instance
from ..polynomials import denominators_model


def read(value: Any) -> Model | None:
    if not is_instance(value, "scipy.signal", "lti", "dlti"):
        return None
    signal = sys.modules["scipy.signal"]
    dt = (value.dt or True) if isinstance(value, signal.dlti) else 0.0

    def with_matrices(*matrices: Any) -> Any:
        parts = map(np.array, matrices)
        return signal.dlti(*parts, dt=value.dt) if dt else signal.lti(*parts)

    if isinstance(value, signal.StateSpace):
        return StateSpace.of((value.A, value.B, value.C, value.D), with_matrices, dt=dt)
    if isinstance(value, signal.TransferFunction):
        return replace(denominators_model([value.den], lambda a: _with(value, "den", a[0])), dt=dt)
    return replace(_poles_model(value), dt=dt)


def _with(system: Any, name: str, numbers: Matrix) -> Any:
    """A copy, since the constructor would drop a narrow filter's small numerator coefficients."""
    new = copy.deepcopy(system)
    setattr(new, name, numbers)
    return new


def _poles_model(system: Any) -> Model:
    """The poles on a diagonal. Equal ones are chained, as a repeated pole is a Jordan block."""
    if not system.poles.size:
        raise InputError("The system has no poles.")
    poles = as_array(system.poles, "The list of poles").ravel()
    if not np.isfinite(poles).all():
        raise InputError("The system has a pole that is NaN or infinite.")
    chained = np.diag(poles)
    for j, later in enumerate(np.triu(poles[:, None] == poles, 1)):
        chained[j, np.flatnonzero(later)[:1]] = 1
    return Model(
        A=frozen(chained),
        rebuilt=lambda X: _with(system, "poles", X.diagonal().copy()),
        free=np.eye(len(poles), dtype=bool),
        is_converted=True,
        is_poles=True,
    )
