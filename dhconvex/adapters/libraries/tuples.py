"""(A, B, C, D), and (A, B, C, D, dt) as `scipy.signal.cont2discrete` gives it."""

import copy
from typing import Any

import numpy as np

from ..arrays import depth
from ..model import StateSpace
from ..scalars import as_step


def read(value: Any) -> StateSpace | None:
    """A tuple of four rows is a matrix, so the first item must be a matrix itself."""
    if not (isinstance(value, tuple) and len(value) in (4, 5) and depth(value[0]) == 2):
        return None
    if len(value) == 5 and depth(value[4]):
        return None
    model = sequence_model(value)
    model.checked()
    return model


def sequence_model(value: Any) -> StateSpace:
    """Four matrices, unchecked, and perhaps a time step."""

    def with_matrices(*matrices: Any) -> Any:
        parts = [np.array(Z) if isinstance(Z, np.ndarray) else copy.deepcopy(Z) for Z in matrices]
        return getattr(value, "_make", type(value))([*parts, *value[4:]])

    is_timed = len(value) == 5 and value[4] is not None
    dt = as_step(value[4]) if is_timed else 0.0
    return StateSpace.of(value[:4], with_matrices, dt=dt, is_timed=is_timed)
