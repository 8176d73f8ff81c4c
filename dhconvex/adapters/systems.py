"""A matrix or another library's object, read as a state matrix and a region."""

import importlib
import importlib.util
from collections.abc import Sequence
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from ..regions import Disk, HalfPlane, Region, lies_within
from .arrays import as_matrix, depth, first_rounded, refuse_result
from .libraries import WHAT_WE_TAKE, recognise
from .model import Model
from .scalars import as_number, warn_caller


def is_system(value: Any) -> bool:
    """Whether `value` is an object that we take. Other kinds from its library are an error."""
    return recognise(value) is not None


def bare(value: Any) -> Any:
    """The value without its E and its exact matrix, for a caller that sees to those itself."""
    model = recognise(value)
    return value if model is None else replace(model, E=None, exact=None)


def own_E(value: Any, E: Any) -> Any:
    """The E that is given, or else the model's."""
    model = recognise(value)
    if model is None or model.E is None:
        return E
    if E is not None:
        raise InputError("The model has an E of its own, so leave E out.", option="E")
    return model.E


def state_matrix(value: Any, name: str = "The matrix") -> Matrix:
    """The checked matrix itself, or an object's."""
    if (model := recognise(value)) is not None:
        return as_matrix(model.A, name)
    refuse_result(value, name)
    try:
        return as_matrix(value, name)
    except InputError as error:
        if _is_unknown(value):
            kind = type(value).__name__
            raise InputError(f"{name} is of type {kind}, not numbers. {WHAT_WE_TAKE}") from None
        if _may_be_coefficients(value):
            raise InputError(
                f"{error} For coefficients, pass numpy.poly1d(a) or dhconvex.Autoregression(coefs)."
                " For a transfer function (b, a), pass numpy.poly1d(a), with "
                "region=dhconvex.Disk() if it is a digital filter."
            ) from None
        if isinstance(value, tuple | list) and len({depth(item) or 0 for item in value}) > 1:
            raise InputError(
                f"{error} For a system, pass a tuple (A, B, C, D), or scipy.signal.lti or dlti of "
                "its zeros, poles and gain."
            ) from None
        raise


def _is_unknown(value: Any) -> bool:
    """Whether this is no attempt at a matrix. A path has advice of its own."""
    signs = "__array__", "toarray", "__fspath__"
    is_plain = isinstance(value, Number | Sequence)
    return not (is_plain or any(hasattr(value, sign) for sign in signs))


def _may_be_coefficients(value: Any) -> bool:
    is_pair = isinstance(value, tuple) and len(value) == 2 and depth(value) == 2
    is_filter = is_pair and depth(value[1]) == 1 and (len(value[0]), len(value[1])) != (2, 2)
    return is_filter or (depth(value) == 1 and len(value) > 1)


def matrix_and_region(value: Any, region: Any, margin: Any = 0.0) -> tuple[Matrix, Region]:
    """The state matrix, and the region asked for, or else the model's own, less the margin."""
    model = recognise(value)
    A = state_matrix(model or value)
    if model is not None and model.E is not None:
        raise InputError(
            "The model has an E other than I, which only certify and nearest_stable take, with "
            "the certificates that they give."
        )
    if model is not None and model.exact is not None:
        warn_caller(
            "The coefficients were divided by the leading one, and rounded. This answer is about "
            "the rounded companion matrix, and may not hold for your own coefficients."
        )
    _check_rounding(value if model is None else model.A, A)
    if region is None:
        region = HalfPlane() if model is None else _own_region(model)
    region = read_region(region, margin)
    if model is not None:
        _check_time_base(model, region)
    return A, region


def read_region(region: Any, margin: Any) -> Region:
    if isinstance(region, type) and issubclass(region, Region):
        name = region.__name__
        raise InputError(f"region needs its brackets: dhconvex.{name}(...).", option="region")
    if not isinstance(region, Region):
        raise InputError(
            "region must be dhconvex.HalfPlane(), Disk(), Strip(left, right), Sector(damping) "
            f"or an intersection a & b, not {region!r}.",
            option="region",
        )
    return region.shrunk(as_number(margin, "margin", least=0))


def _check_rounding(given: Any, A: Matrix) -> None:
    if place := first_rounded(given, A):
        warn_caller(
            f"The matrix was rounded to double precision, first at row {place[0] + 1}, column "
            f"{place[1] + 1}. Every verdict and distance is about the rounded matrix, and may not "
            "hold for the exact one. Convert it to floats yourself to accept that."
        )


def _check_time_base(model: Model, region: Region) -> None:
    """Warn if the model can be unstable with its poles in the region."""
    is_timed = model.is_timed and model.dt is not None
    if is_timed and not lies_within(region, own := _own_region(model)):
        warn_caller(
            f"The system is in {'discrete' if own.is_discrete else 'continuous'} time, so its "
            f"poles need {own}. The region {region} does not ensure that, and a verdict is about "
            "the region alone."
        )


def _own_region(model: Model) -> Region:
    if model.dt is None:
        raise InputError(
            "The system's time base is unspecified (dt=None). Pass region=dhconvex.HalfPlane() "
            "for continuous time or region=dhconvex.Disk() for discrete time."
        )
    return Disk() if model.dt else HalfPlane()


def new_system(
    A: Matrix,
    B: Matrix,
    C: Matrix,
    dt: float,
    inputs: Sequence[Any] | None = None,
    outputs: Sequence[Any] | None = None,
) -> Any:
    """A system with D = 0, of python-control if that is installed and A is real, else of SciPy."""
    parts = A.copy(), B.copy(), C.copy(), np.zeros((len(C), B.shape[1]))
    if np.iscomplexobj(A) or not importlib.util.find_spec("control"):
        signal = importlib.import_module("scipy.signal")
        return signal.dlti(*parts, dt=dt) if dt else signal.lti(*parts)
    if not B.size and 1 in C.shape:
        # python-control cannot hold a B or D of 1 by 0, so it gets an input with no effect.
        parts = parts[0], np.zeros((len(A), 1)), parts[2], np.zeros((len(C), 1))
    labels = {"inputs": _signal_names(inputs), "outputs": _signal_names(outputs)}
    labels = {key: names for key, names in labels.items() if names}
    control = importlib.import_module("control")
    return control.StateSpace(*parts, dt, remove_useless_states=False, **labels)


def _signal_names(names: Sequence[Any] | None) -> list[str]:
    """python-control allows no dot in a name, and no name twice."""
    plain = [str(name).replace(".", "_") for name in names or ()]
    return plain if len(set(plain)) == len(plain) else []
