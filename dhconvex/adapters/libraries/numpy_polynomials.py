"""NumPy's polynomials. They have no time base, so their region is chosen as a matrix's is."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.basics import Matrix
from ..model import Model, is_instance
from ..polynomials import Window, fraction, polynomial_model

_NAME = "The polynomial"


def read(value: Any) -> Model | None:
    if isinstance(value, np.poly1d):
        model = polynomial_model(value.c, lambda c: np.poly1d(c, variable=value.variable), _NAME)
    elif is_instance(value, "numpy.polynomial", "Polynomial"):

        def rebuilt(coefficients: Matrix) -> Any:
            new = copy.deepcopy(value)
            new.coef = coefficients[::-1].copy()
            return new

        model = polynomial_model(value.coef[::-1], rebuilt, _NAME, _window(value))
    elif is_instance(value, "numpy.polynomial._polybase", "ABCPolyBase"):
        raise InputError(
            f"A {type(value).__name__} series is not in powers of its variable. Convert it first, "
            "with series.convert(kind=numpy.polynomial.Polynomial)."
        )
    else:
        return None
    return replace(model, is_timed=False)


def _window(polynomial: Any) -> Window:
    """The coefficients are those of the variable that maps the domain onto the window."""
    ends = np.append(polynomial.domain, polynomial.window)
    if np.iscomplex(ends).any() or not np.isfinite(ends.astype(complex)).all():
        raise InputError(f"{_NAME}'s domain and window must be real and finite.")
    a, b, c, d = (fraction(end.real) for end in ends)
    if a == b or c == d:
        raise InputError(f"{_NAME}'s domain or window has no length.")
    scale = (d - c) / (b - a)
    return c - scale * a, scale
