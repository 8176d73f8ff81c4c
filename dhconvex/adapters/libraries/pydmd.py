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
    except (ValueError, AttributeError):
        raise InputError("The DMD is not fitted yet. Call its fit method first.") from None
    W = _eigenvectors(operator)
    if norm(A @ W - W * operator.eigenvalues) > 1e3 * np.finfo(A.dtype).eps * norm(A) * norm(W):
        raise _tuned()
    return A


def _tuned() -> InputError:
    return InputError(
        "The DMD's modes were selected or tuned after its fit, so its operator no longer describes "
        "it. Pass it as fitted, or pass numpy.diag(dmd.eigs) with region=dhconvex.Disk()."
    )


def _moved(operator: Any, X: Matrix, basis: Matrix | None = None) -> Any:
    """The modes are a linear map of the eigenvectors, which the old ones give away.

    For projected modes that map is the basis. For exact ones it is the full operator times the
    basis, and so it changes with X.
    """
    new, A = copy.deepcopy(operator), operator.as_numpy_array
    if np.array_equal(X, A):
        return new
    lift = np.linalg.lstsq(_eigenvectors(operator).T, operator.modes.T, EPS)[0].T
    if operator._exact:
        lift = lift + (lift @ np.linalg.pinv(A) if basis is None else basis) @ (X - A)
    new._Atilde = X.copy()
    new._compute_eigenquantities()
    new._modes, new._Lambda = lift @ _eigenvectors(new), new.eigenvalues
    return new


def _eigenvectors(operator: Any) -> Matrix:
    """Those of the reduced operator itself: the stored ones may be rescaled."""
    scales = 1.0 if operator._rescale_mode is None else np.sqrt(operator._rescale_mode)[:, None]
    return scales * operator.eigenvectors


def _refitted(dmd: Any, X: Matrix) -> Any:
    new = copy.deepcopy(dmd)
    if not np.array_equal(X, dmd.operator.as_numpy_array):
        new._Atilde = _moved(
            dmd.operator, X, dmd.basis if hasattr(dmd, "basis") else dmd._svd_modes
        )
        new._b = new._modes_activation_bitmask_proxy = None
        new._b = new._compute_amplitudes()
    return new
