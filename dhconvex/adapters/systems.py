"""State-space systems of python-control and scipy.signal, taken apart and put together again."""

import sys
from typing import Any

from ..errors import InputError
from ..linalg.basics import Matrix
from ..regions import Disk, HalfPlane, Region, lies_within
from .arrays import as_matrix, first_rounded
from .scalars import as_number, warn_caller


def _is_instance(value: Any, module: str, *classes: str) -> bool:
    """A system's library is loaded already, so neither needs importing here."""
    library = sys.modules.get(module)
    return isinstance(value, tuple(getattr(library, c) for c in classes if hasattr(library, c)))


def is_system(value: Any) -> bool:
    """Whether `value` is a state-space system. Other kinds of system are an error."""
    if any(_is_instance(value, module, "StateSpace") for module in ("control", "scipy.signal")):
        return True
    if _is_instance(value, "control", "InputOutputSystem") or _is_instance(
        value, "scipy.signal", "lti", "dlti"
    ):
        raise InputError(
            f"A {type(value).__name__} has no state matrix. "
            "Convert it first, with control.ss(system) or system.to_ss()."
        )
    return False


def state_matrix(model: Any, name: str = "The matrix") -> Matrix:
    """The checked matrix itself, or a system's A."""
    return as_matrix(model.A if is_system(model) else model, name)


def matrix_and_region(model: Any, region: Any, margin: Any = 0.0) -> tuple[Matrix, Region]:
    """The state matrix, and the region asked for, or else the model's own, less the margin."""
    A = state_matrix(model)
    _check_rounding(model.A if is_system(model) else model, A)
    if region is None:
        region = _own_region(model) if is_system(model) else HalfPlane()
    elif not isinstance(region, Region):
        raise InputError(
            "region must be dhconvex.HalfPlane(), Disk(), Strip(left, right), Sector(damping) "
            f"or an intersection a & b, not {region!r}."
        )
    region = region.shrunk(as_number(margin, "margin", least=0))
    _check_time_base(model, region)
    return A, region


def _check_rounding(given: Any, A: Matrix) -> None:
    if place := first_rounded(given, A):
        warn_caller(
            f"The matrix was rounded to double precision, first at row {place[0] + 1}, column "
            f"{place[1] + 1}. Every verdict and distance is about the rounded matrix, and may not "
            "hold for the exact one. Convert it to floats yourself to accept that."
        )


def _check_time_base(model: Any, region: Region) -> None:
    """Warn if `model` is a system that can be unstable with its poles in the region."""
    is_timed = is_system(model) and not _is_unspecified(model)
    if is_timed and not lies_within(region, own := _own_region(model)):
        warn_caller(
            f"The system is in {'discrete' if own.is_discrete else 'continuous'} time, so its "
            f"poles need {own}. The region {region} does not ensure that, and a verdict is about "
            "the region alone."
        )


def _is_discrete(system: Any) -> bool:
    """SciPy says so by the class, whatever dt is, and python-control by dt."""
    return _is_instance(system, "scipy.signal", "dlti") or bool(system.dt)


def _is_unspecified(system: Any) -> bool:
    """python-control's dt=None leaves the time base open."""
    return system.dt is None and _is_instance(system, "control", "StateSpace")


def _own_region(system: Any) -> Region:
    if _is_unspecified(system):
        raise InputError(
            "The system's time base is unspecified (dt=None). Pass region=dhconvex.HalfPlane() "
            "for continuous time or region=dhconvex.Disk() for discrete time."
        )
    return Disk() if _is_discrete(system) else HalfPlane()


def with_state_matrix(system: Any, X: Matrix) -> Any:
    """A system of the same library, with the same B, C, D, time base and labels."""
    parts = X.copy(), system.B.copy(), system.C.copy(), system.D.copy()
    if _is_instance(system, "control", "StateSpace"):
        return sys.modules["control"].StateSpace(
            *parts,
            system.dt,
            name=system.name,
            inputs=system.input_labels,
            outputs=system.output_labels,
            states=system.state_labels,
            remove_useless_states=False,
        )
    signal = sys.modules["scipy.signal"]
    return signal.dlti(*parts, dt=system.dt) if _is_discrete(system) else signal.lti(*parts)
