"""State-space systems of python-control and scipy.signal, taken apart and put together again."""

import sys
import warnings
from typing import Any

from .errors import InputError
from .inputs import as_matrix, as_number
from .linalg.basics import Matrix
from .regions import Circle, Disk, HalfPlane, Region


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


def _check_time_base(model: Any, region: Region) -> None:
    """Warn if `model` is a system that can be unstable with its poles in the region."""
    if not is_system(model) or _is_unspecified(model):
        return
    if model.dt:
        circles = [face for face in region.faces if isinstance(face, Circle)]
        is_safe = any(abs(circle.center) + circle.radius <= 1 for circle in circles)
    else:
        is_safe = region.interval[1] <= 0
    if not is_safe:
        warnings.warn(
            f"The system is in {'discrete' if model.dt else 'continuous'} time, so its poles "
            f"need {_own_region(model)}. The region {region} does not ensure that, and a verdict "
            "is about the region alone.",
            stacklevel=4,
        )


def _is_unspecified(system: Any) -> bool:
    """dt=None means continuous time in SciPy, but "unspecified" in python-control."""
    return system.dt is None and _is_instance(system, "control", "StateSpace")


def _own_region(system: Any) -> Region:
    if _is_unspecified(system):
        raise InputError(
            "The system's time base is unspecified (dt=None). Pass region=dhconvex.HalfPlane() "
            "for continuous time or region=dhconvex.Disk() for discrete time."
        )
    return Disk() if system.dt else HalfPlane()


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
    time_base = {} if system.dt is None else {"dt": system.dt}
    return sys.modules["scipy.signal"].StateSpace(*parts, **time_base)
