"""statsmodels' fitted AR and VAR models. Both write y[t] = A₁y[t−1] + ... + other terms."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.basics import Matrix
from ..autoregression import Autoregression, lag_model
from ..model import Model, is_exactly, is_instance

_WRAPPER = "statsmodels.base.wrapper", "ResultsWrapper"
_VAR = "statsmodels.tsa.vector_ar.var_model"


def read(value: Any) -> Model | None:
    fit = _unwrapped(value)
    if is_exactly(fit, "statsmodels.tsa.ar_model", "AutoRegResults"):
        return _ar_model(value, fit)
    if is_exactly(fit, _VAR, "VARResults", "VARProcess"):
        return _var_model(value, fit)
    if type(fit).__module__.startswith("statsmodels."):
        raise InputError(
            f"Of statsmodels' objects, only what AutoReg(...).fit() and VAR(...).fit() return can "
            f"be used, not this {type(fit).__name__}. Pass its lag coefficients as "
            "dhconvex.Autoregression(coefs): for an ARIMA fit they are fit.arparams."
        )
    return None


def _ar_model(value: Any, fit: Any) -> Model:
    """The parameters are the trend and seasons, then the lags in use, then other regressors."""
    if not fit.ar_lags:
        raise InputError("The AutoReg model has no lags, so it has no roots to place.")
    used = np.array(fit.ar_lags) - 1
    places = [fit.model.exog_names.index(f"{fit.model.endog_names}.L{k}") for k in fit.ar_lags]
    coefs = np.zeros(used.max() + 1)
    coefs[used] = np.asarray(fit.params)[places]

    def rebuilt(new: Matrix) -> Any:
        params = np.array(fit.params)
        params[places] = new[used]
        return _with(value, _params=params)

    model = lag_model(Autoregression(coefs), rebuilt)
    free = np.zeros(model.A.shape, bool)
    free[0, used] = True
    return replace(model, free=free)


def _var_model(value: Any, fit: Any) -> Model:
    """`params` holds the coefficients again, each lag transposed, below the other regressors."""
    if not len(fit.coefs):
        raise InputError("The VAR model has no lags, so it has no roots to place.")

    def rebuilt(coefs: Matrix) -> Any:
        if not hasattr(fit, "params"):
            return _with(value, coefs=coefs)
        params, lagged = np.array(fit.params), np.vstack([A.T for A in coefs])
        params[-len(lagged) :] = lagged
        return _with(value, coefs=coefs, params=params)

    return lag_model(Autoregression(fit.coefs), rebuilt)


def _with(value: Any, **changes: Matrix) -> Any:
    """A copy that shares the data, and works out its roots, residuals and the rest afresh."""
    fit = copy.copy(_unwrapped(value))
    vars(fit).update(changes, _cache={})
    return type(value)(fit) if is_instance(value, *_WRAPPER) else fit


def _unwrapped(value: Any) -> Any:
    return value._results if is_instance(value, *_WRAPPER) else value
