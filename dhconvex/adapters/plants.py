"""A plant's A, B and C, and the mask on its gain, checked against each other."""

from typing import Any

import numpy as np

from ..errors import InputError, bad_option, phrased, spelled
from ..linalg.basics import Matrix, frozen
from ..objectives.feedback import Feedback
from .arrays import as_mask, as_rectangle
from .libraries import recognise
from .model import StateSpace


def read_plant(model: Any, A: Matrix, B: Any, C: Any, free: Any) -> Feedback:
    """`A` is the model's state matrix. A system also gives whichever of B and C is None."""
    if isinstance(model := recognise(model), StateSpace):
        if B is None and not np.size(model.B):
            raise InputError("The system has no inputs for a gain to act on.", option="B")
        if C is None:
            check_feedthrough(model.D)
        B, C = model.B if B is None else B, model.C if C is None else C
    if B is None and model is not None:
        raise InputError("This model has no B. Convert it to a state-space system.", option="B")
    if B is None:
        advice = phrased("it, or a state-space system for A", "--B, or save B beside A in FILE")
        raise InputError(f"B is missing. Give {advice}.", option="B")
    n = len(A)
    B, C = _read(B, "B", (-1, 1)), np.eye(n) if C is None else _read(C, "C", (1, -1))
    for name, Z, axis, words in ("B", B, 0, "rows"), ("C", C, 1, "columns"):
        if Z.shape[axis] != n:
            raise InputError(
                f"{name} is {_size(Z.shape)}, but needs {n} {words}, as A has.", option=name
            )
    shape = B.shape[1], len(C)
    mask = as_mask(np.ones(shape) if free is None else _like_gain(free, "free", shape))
    kind = np.result_type(A, B, C)
    A, B, C = (frozen(Z.astype(kind)) for Z in (A, B, C))
    return Feedback(A, B, C, mask)


def read_gain(K: Any, plant: Feedback) -> Matrix:
    return _like_gain(K, "gain", plant.free.shape)


def check_feedthrough(D: Any) -> None:
    if np.any(D):
        raise InputError(
            "The plant's D is not zero, so u = -K y does not give A - BKC. Give C yourself"
            f"{phrased('', ' with --C')} to feed back y - D u, or "
            f"{phrased('the identity for C', 'use --state')} to feed back the states."
        )


def _like_gain(value: Any, name: str, shape: tuple[int, ...]) -> Matrix:
    Z = _read(value, name, (1, -1) if shape[0] == 1 else (-1, 1))
    if Z.shape != shape:
        raise bad_option(name, f"is {_size(Z.shape)}, but this plant's K is {_size(shape)}.")
    return Z


def _read(value: Any, name: str, vector: tuple[int, int]) -> Matrix:
    try:
        return as_rectangle(value, name if name in ("B", "C") else spelled(name), vector)
    except InputError as error:
        raise InputError(*error.args, option=name) from None


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[0]} by {shape[1]}"
