"""python-control's systems. Its dt is 0 in continuous time, and None leaves the time base open."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..model import Model, StateSpace, is_instance
from ..polynomials import denominators_model


def read(value: Any) -> Model | None:
    if not is_instance(value, "control", "InputOutputSystem"):
        return None
    control = sys.modules["control"]
    labels = {"name": value.name, "inputs": value.input_labels, "outputs": value.output_labels}

    def with_matrices(*matrices: Any) -> Any:
        states = {"states": value.state_labels, "remove_useless_states": False}
        return control.StateSpace(*map(np.array, matrices), value.dt, **labels, **states)

    def with_denominators(flat: list[Any]) -> Any:
        entries = iter(flat)
        den = [[next(entries) for _ in row] for row in value.den]
        num = [[np.array(b) for b in row] for row in value.num]
        shown = {"display_format": value.display_format}
        return control.TransferFunction(num, den, value.dt, **labels, **shown)

    if isinstance(value, control.StateSpace):
        return StateSpace.of((value.A, value.B, value.C, value.D), with_matrices, dt=value.dt)
    if isinstance(value, control.TransferFunction):
        denominators = [a for row in value.den for a in row]
        return replace(denominators_model(denominators, with_denominators), dt=value.dt)
    raise InputError(
        f"A {type(value).__name__} has no state matrix and no denominator. Pass a StateSpace or a "
        "TransferFunction, such as control.linearize gives for a nonlinear system."
    )
