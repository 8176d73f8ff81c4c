"""State-space systems of python-control and scipy.signal, taken apart and put together again."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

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
    region = read_region(region, margin)
    _check_time_base(model, region)
    return A, region


def read_region(region: Any, margin: Any) -> Region:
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


def time_step(system: Any) -> float | None:
    """0 in continuous time, True if the step is not stated, and None if the time base is open."""
    return None if _is_unspecified(system) else (system.dt or True) if _is_discrete(system) else 0.0


def with_state_matrix(system: Any, X: Matrix) -> Any:
    return with_matrices(system, X, system.B, system.C, system.D)


def with_matrices(system: Any, *matrices: Matrix) -> Any:
    """A system of the same library, with the same time base and labels, and this A, B, C and D."""
    parts = [Z.copy() for Z in matrices]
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
    labels = {"inputs": _signal_names(inputs), "outputs": _signal_names(outputs)}
    labels = {key: names for key, names in labels.items() if names}
    control = importlib.import_module("control")
    return control.StateSpace(*parts, dt, remove_useless_states=False, **labels)


def _signal_names(names: Sequence[Any] | None) -> list[str]:
    """python-control allows no dot in a name, and no name twice."""
    plain = [str(name).replace(".", "_") for name in names or ()]
    return plain if len(set(plain)) == len(plain) else []
