"""Other libraries' objects, one library a file.

Each file has `read(value)`, which gives a `Model`, or None if the value is not its library's.
"""

from typing import Any

import numpy as np

from .. import autoregression
from ..model import Model
from . import control, numpy_polynomials, pydmd, pymor, scikit_rf, scipy_signal, statsmodels, tuples

WHAT_WE_TAKE = (
    "Pass a square matrix; (A, B, C, D); a state-space system or transfer function of "
    "python-control or SciPy; a NumPy polynomial; dhconvex.Autoregression(coefs); statsmodels' "
    "AutoReg or VAR results; pyMOR's LTIModel; or a fitted DMD of PyDMD."
)
_READERS = (
    tuples,
    autoregression,
    numpy_polynomials,
    control,
    scipy_signal,
    statsmodels,
    pymor,
    pydmd,
    scikit_rf,
)


def recognise(value: Any) -> Model | None:
    """None for a plain matrix, and for an object that no adapter knows."""
    if isinstance(value, np.ndarray | list):
        return None
    if isinstance(value, Model):
        return value
    return next(filter(None, (library.read(value) for library in _READERS)), None)
