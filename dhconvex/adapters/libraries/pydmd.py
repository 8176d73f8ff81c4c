"""PyDMD's fitted models. The reduced operator takes one snapshot to the next, in discrete time."""

import copy
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.basics import EPS, Matrix, norm
from ..model import Model, is_exactly, is_instance

_OPERATOR = "pydmd.dmdoperator", "DMDOperator"


def read(value: Any) -> Model | None:
    if is_exactly(value, *_OPERATOR):
        return Model(A=_matrix(value), rebuilt=lambda X: _moved(value, X), dt=True)
    if is_exactly(value, "pydmd", "DMD", "FbDMD", "DMDc"):
        A = _matrix(value.operator)
        # Reading eigs sets an attribute, so it is read from a copy.
        if not np.array_equal(copy.copy(value).eigs, value.operator.eigenvalues):
            raise _tuned()
        return Model(A=A, rebuilt=lambda X: _refitted(value, X), dt=True)
    if is_instance(value, "pydmd.dmdbase", "DMDBase") or is_instance(value, *_OPERATOR):
        raise InputError(
            f"Of PyDMD's models, only DMD, FbDMD and DMDc can be used, not this "
            f"{type(value).__name__}. Pass its reduced matrix, dmd.operator.as_numpy_array, with "
            "region=dhconvex.Disk() if its eigs are in discrete time. BOPDMD's are continuous."
        )
    return None


def _matrix(operator: Any) -> Matrix:
    """The reduced operator, provided that the eigenvalues that forecasts use are still its own."""
    try:
        A = operator.as_numpy_array
    except ValueError:
        raise InputError("The DMD is not fitted yet. Call its fit method first.") from None
    scales = 1.0 if operator._rescale_mode is None else np.sqrt(operator._rescale_mode)[:, None]
    W = scales * operator.eigenvectors
    if norm(A @ W - W * operator.eigenvalues) > 1e3 * np.finfo(A.dtype).eps * norm(A) * norm(W):
        raise _tuned()
    return A


def _tuned() -> InputError:
    return InputError(
        "The DMD's modes were selected or tuned after its fit, so its operator no longer describes "
        "it. Pass it as fitted, or pass numpy.diag(dmd.eigs) with region=dhconvex.Disk()."
    )


def _moved(operator: Any, X: Matrix) -> Any:
    """The modes are a fixed map of the eigenvectors, which the old ones give away."""
    new = copy.deepcopy(operator)
    if not np.array_equal(X, operator.as_numpy_array):
        new._Atilde = X.copy()
        new._compute_eigenquantities()
        new._modes = (
            operator.modes @ np.linalg.lstsq(operator.eigenvectors, new.eigenvectors, EPS)[0]
        )
        new._Lambda = new.eigenvalues
    return new


def _refitted(dmd: Any, X: Matrix) -> Any:
    new = copy.deepcopy(dmd)
    if not np.array_equal(X, dmd.operator.as_numpy_array):
        new._Atilde = _moved(dmd.operator, X)
        new._b = new._modes_activation_bitmask_proxy = None
        new._b = new._compute_amplitudes()
    return new
