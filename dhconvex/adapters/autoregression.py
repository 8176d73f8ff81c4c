"""The coefficients of an AR or VAR model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix, frozen
from .arrays import as_array, first_rounded
from .model import Model
from .polynomials import companion
from .scalars import warn_caller


@dataclass(frozen=True, eq=False)
class Autoregression:
    """The model y[t] = A₁y[t−1] + ... + Aₚy[t−p], for `certify` and `nearest_stable`.

    Attributes:
        coefs: A₁ to Aₚ, lag 1 first: p numbers, or an array of shape (p, k, k) for k variables.
            It is kept as a read-only copy.

    Example:
        >>> import dhconvex as dh
        >>> result = dh.nearest_stable(dh.Autoregression([0.7, 0.5]))
        >>> result.system.coefs.round(3)
        array([0.6, 0.4])
    """

    coefs: Matrix

    def __post_init__(self) -> None:
        given = [self.coefs] if np.isscalar(self.coefs) else self.coefs
        coefs = as_array(given, "coefs")
        if coefs.ndim != 1 and not (coefs.ndim == 3 and coefs.shape[1] == coefs.shape[2]):
            raise InputError(
                f"coefs has shape {coefs.shape}. Give (p,) for p lags of one variable, or "
                "(p, k, k) for k variables. For one lag of several, write [A1]."
            )
        if not np.isfinite(coefs).all():
            raise InputError(f"coefs is NaN or infinite at lag {_first_lag(~np.isfinite(coefs))}.")
        if first_rounded(given, coefs):
            warn_caller("coefs was rounded to double precision. Every verdict is about the result.")
        object.__setattr__(self, "coefs", frozen(coefs))


def _first_lag(faults: Matrix) -> int:
    return int(np.argwhere(faults)[0, 0]) + 1


def read(value: Any) -> Model | None:
    return lag_model(value, Autoregression) if isinstance(value, Autoregression) else None


def lag_model(lags: Autoregression, rebuilt: Callable[[Matrix], Any]) -> Model:
    """The state stacks the last p samples, newest first. `rebuilt` is given new coefficients."""
    coefs = lags.coefs
    p, k = len(coefs), 1 if coefs.ndim == 1 else coefs.shape[1]
    A, free = companion(np.hstack(list(coefs.reshape(p, k, k))))

    def with_matrix(X: Matrix) -> Any:
        return rebuilt(np.array(np.hsplit(X[:k], p)).reshape(coefs.shape))

    return Model(A=A, rebuilt=with_matrix, dt=True, free=free)
