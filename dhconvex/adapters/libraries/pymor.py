"""pyMOR's LTIModel: E·dx/dt = Ax + Bu, y = Cx + Du. A sampling time of 0 is continuous time."""

import importlib
import importlib.util
import sys
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.basics import Matrix
from ..model import StateSpace, is_instance

_MODELS = "pymor.models.iosys"


def read(value: Any) -> StateSpace | None:
    if not is_instance(value, _MODELS, "LTIModel"):
        if is_instance(value, "pymor.models.interface", "Model"):
            raise InputError(
                f"Of pyMOR's models, only an LTIModel can be used, not this {type(value).__name__}."
                " A SecondOrderModel gives one with to_lti()."
            )
        return None
    if any(part.parametric for part in (value.A, value.B, value.C, value.D, value.E)):
        raise InputError(
            "The LTIModel depends on parameters. Fix them first, with "
            "LTIModel.from_matrices(*model.to_abcde_matrices(mu=mu), model.sampling_time)."
        )
    try:
        A, B, C, D, E = value.to_abcde_matrices(format="dense")
    except NotImplementedError:
        raise InputError("The LTIModel's operators have no matrices. Reduce it first.") from None
    D = np.zeros((len(C), B.shape[1])) if D is None else D
    E = None if E is None or np.array_equal(E, np.eye(len(A))) else E

    def rebuilt(X: Matrix) -> Any:
        # A model cannot be changed, so it may stand for its own copy.
        return value if np.array_equal(X, A) else _with(value, A=X)

    def with_matrices(*matrices: Matrix) -> Any:
        is_same = E is None and all(map(np.array_equal, matrices, (A, B, C, D)))
        return (
            value if is_same else _with(value, E=None, **dict(zip("ABCD", matrices, strict=True)))
        )

    return StateSpace.of((A, B, C, D), with_matrices, rebuilt=rebuilt, E=E, dt=value.sampling_time)


def port_hamiltonian_model(*matrices: Matrix) -> Any:
    """A PHLTIModel from J, R, G, P, S and N, with E = Q = I. pyMOR's signs are the same as ours."""
    if importlib.util.find_spec("pymor") is None:
        raise InputError("pyMOR is not installed. Install it with: pip install pymor")
    return importlib.import_module(_MODELS).PHLTIModel.from_matrices(*map(np.array, matrices))


def _with(model: Any, **matrices: Matrix | None) -> Any:
    """An LTIModel, without the poles, Gramians and error bounds that were given for the old one."""
    operator = sys.modules["pymor.operators.numpy"].NumpyMatrixOperator
    parts = {name: Z if Z is None else operator(np.array(Z)) for name, Z in matrices.items()}
    stale = dict.fromkeys(("presets", "ast_pole_data", "error_estimator"))
    return model.with_(new_type=sys.modules[_MODELS].LTIModel, **parts, **stale)
