"""Which solver a `method=` means, and whether it can honour the other options."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..regions import refuse_as_method
from . import auto, bcd, bcd_sdp, bfgs, fgm, graded, gradient, modal, succconv
from .custom import custom_method
from .protocol import Method

_METHODS = {
    module.METHOD.name: module.METHOD
    for module in (auto, graded, modal, fgm, gradient, bcd, bcd_sdp, succconv, bfgs)
}
NAMES = tuple(_METHODS)


def find_method(method: Any) -> Method:
    """The method for a name, a `Formulation`, or a user's generator function."""
    refuse_as_method(method)
    if isinstance(method, str) and method in NAMES:
        return _METHODS[method]
    if hasattr(method, "_as_method"):
        return method._as_method()
    if callable(method):
        return custom_method(method)
    raise InputError(
        f"Unknown method {method!r}. Choose one of {', '.join(NAMES)}, "
        "or pass a Formulation or a generator function."
    )


def check_options(method: Method, options: Iterable[str]) -> None:
    """Refuse an option that the method would have to ignore."""
    for option in options:
        if option not in method.honours:
            what = {"complex": "a complex matrix", "region": "this region"}.get(option, option)
            able = ", ".join(name for name in NAMES if option in _METHODS[name].honours)
            remedy = dict(method.remedies).get(option, f"These can: {able}.")
            raise InputError(f"Method {method.name} cannot honour {what}. {remedy}")
