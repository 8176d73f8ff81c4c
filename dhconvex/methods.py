"""Which solver a `method=` means, and whether it can honour the other options."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

from .adapters.generators import custom_method
from .engine.protocol import Method
from .engine.starts import Start, from_identity, from_random
from .errors import InputError, bad_option, phrased, spelled
from .objectives.function import Function
from .problem import Problem
from .regions import refuse_as_method
from .solvers import auto, function, graded, modal, splitting
from .solvers.paper import bcd, bcd_sdp, bfgs, fgm, gradient, succconv


def _convex(module: str, name: str) -> Callable[..., Any]:
    """A function of `convex`, which takes a second to import and so waits until it is called."""
    return lambda *args: getattr(import_module(f".convex.{module}", __package__), name)(*args)


_REGISTRY = (
    auto.method(),
    graded.METHOD,
    modal.METHOD,
    fgm.METHOD,
    gradient.METHOD,
    bcd.METHOD,
    bcd_sdp.method(_convex("subproblems", "ExactBlocks")),
    succconv.METHOD,
    bfgs.METHOD,
)
METHODS = {method.name: method for method in _REGISTRY}
NAMES = METHODS.keys()
_IN_WORDS = {"complex": "a complex matrix", "region": "this region"}

NAMED_STARTS: dict[str, Start] = {
    "identity": from_identity,
    "convex": _convex("initialization", "convex_start"),
    "random": from_random,
}


def find_method(method: Any) -> Method:
    """The method for a name, a `Formulation`, or a user's generator function."""
    refuse_as_method(method)
    if isinstance(method, str) and method in NAMES:
        return METHODS[method]
    if isinstance(method, Method):
        return method
    if hasattr(method, "_as_method"):
        return method._as_method(splitting.search)
    if callable(method):
        return custom_method(method)
    own = phrased("pass a Formulation or a generator function", "name your own as FILE.py:NAME")
    choices = f"Choose one of {', '.join(NAMES)}, or {own}."
    raise InputError(f"Unknown method {method!r}. {choices}", option="method")


def method_for(objective: Any, method: Any, problem: Problem) -> Method:
    """The default search, set to minimise a user's function."""
    check_options(find_method(method), ["objective"])
    if not callable(objective):
        raise bad_option("objective", "must be a function f(X) -> (value, gradient).")
    return function.method(Function(objective).checked(problem.variables))


def check_options(method: Method, options: Iterable[str]) -> None:
    """Refuse an option that the method would have to ignore."""
    for option in options:
        if option not in method.honours:
            what = _IN_WORDS.get(option) or spelled(option)
            able = ", ".join(name for name in NAMES if option in METHODS[name].honours)
            remedy = dict(method.remedies).get(option, f"These can: {able}.")
            message = f"Method {method.name} cannot honour {what}. {remedy}"
            raise InputError(message, option="A" if option == "complex" else option)
