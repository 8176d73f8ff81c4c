"""A user's own smooth function of X, as an objective."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, SolveError, bad_option, describe
from ..linalg.basics import Matrix, norm
from .protocol import Objective, Variables

# The gradient is checked by central differences over each of these fractions of the matrix's size,
# and passes if any agrees this well. That leaves room for a function in single precision.
_CHECK_STEPS = (1e-5, 1e-3, 1e-7, 1e-2)
_AGREEMENT = 5e-3
_DIRECTIONS = 3
# The curvature is measured over this fraction of the matrix's size.
_PROBE = 1e-2
# `Rescaled.value` is the root of twice the loss down to about this loss, and stays positive below.
_LEAST_LOSS = 1e-40


@dataclass(frozen=True)
class Function:
    """f(X) -> (value, gradient), with whatever it returns checked. A value of inf rules X out."""

    f: Callable[[Matrix], Any]
    is_conjugated: bool = False

    def __call__(self, X: Matrix) -> tuple[float, Matrix]:
        try:
            returned = self.f(X.copy())
        except Exception as error:
            raise SolveError(f"objective raised {describe(error)}.") from error
        try:
            value, gradient = (np.asarray(part) for part in returned)
            value, gradient = value.astype(complex), gradient.astype(complex)
        except (TypeError, ValueError):
            raise SolveError("objective must return two things: (value, gradient).") from None
        if value.size != 1 or abs(value.imag) > 1e-12 * abs(value):
            raise SolveError("objective must return one real number as its value.")
        if value.real == math.inf:
            return math.inf, np.zeros_like(X)
        if gradient.shape != X.shape:
            shapes = f"{gradient.shape}, not {X.shape}"
            raise SolveError(f"objective returned a gradient of shape {shapes}.")
        for name, part in ("value", value), ("gradient", gradient):
            if not np.isfinite(part).all():
                kind = "NaN" if np.isnan(part).any() else "an infinity"
                raise SolveError(f"objective returned {kind} in its {name}.")
        gradient = gradient.conj() if self.is_conjugated else gradient
        return float(value.real.item()), gradient if np.iscomplexobj(X) else gradient.real

    def checked(self, variables: Variables) -> "Function":
        """The function, once its gradient has matched finite differences near A.

        For a complex X, libraries differ on which of two conjugates is the gradient. Both serve.
        """
        try:
            X, directions, rises = self._differences(variables)
            gradient = self(X)[1]
        except SolveError as error:
            raise InputError(str(error), option="objective") from error.__cause__

        def misses(G: Matrix, factor: float = 1.0) -> bool:
            slopes = factor * np.array([np.vdot(G, D).real for D in directions])
            return all(norm(slopes - rise) > _AGREEMENT * norm(rise) for rise in rises)

        if not misses(gradient):
            return self
        if not misses(gradient.conj()):
            return replace(self, is_conjugated=True)
        slopes = np.array([np.vdot(gradient, D).real for D in directions])
        factor = float(slopes @ rises[0] / (slopes @ slopes)) if slopes.any() else 1.0
        if not misses(gradient.T):
            hint = "It is transposed."
        elif not misses(gradient, factor):
            hint = f"Multiplied by {factor:.3g}, it would be right."
        else:
            hint = f"Along one direction it gives {slopes[0]:.4g}, and they give {rises[0][0]:.4g}."
        raise bad_option("objective", f"has a gradient that finite differences contradict. {hint}")

    def _differences(self, variables: Variables) -> tuple[Matrix, list[Matrix], list[Matrix]]:
        """A point off A, where the gradient may vanish; directions; their slopes for each step."""
        A = variables.restricted(variables.A)
        if self(A)[0] == math.inf:
            raise SolveError("objective is infinite at A, which is its start.")
        size, generator = norm(A) or 1.0, np.random.default_rng(0)
        shape = (_DIRECTIONS + 1, len(variables.coordinates(A)))
        away, *directions = (variables.change(x) for x in generator.standard_normal(shape))
        directions = [D / (norm(D) or 1.0) for D in directions]
        X = variables.restricted(A + 0.01 * size * away / (norm(away) or 1.0))
        X = X if self(X)[0] < math.inf else A
        rises = [
            np.array([self(X + h * D)[0] - self(X - h * D)[0] for D in directions]) / (2 * h)
            for h in size * np.array(_CHECK_STEPS)
        ]
        return X, directions, [rise for rise in rises if np.isfinite(rise).all()] or [rises[0]]


@dataclass(frozen=True)
class Rescaled(Objective):
    """The loss (f − `least`)/`curvature`, in which the units of f have cancelled.

    `least` is a guess at the least f, and `length` one at how far x has to go.
    """

    function: Function
    variables: Variables
    least: float
    curvature: float
    length: float
    unit: float = 1.0

    @classmethod
    def around(cls, function: Function, variables: Variables, loss_at_a: float) -> "Rescaled":
        """With the curvature at A along a random direction, and this loss there, over length²."""
        A = variables.A
        size = norm(A) / math.sqrt(len(A)) or 1.0
        x = np.random.default_rng(0).standard_normal(len(variables.coordinates(A)))
        x *= _PROBE * size / (norm(x) or 1.0)
        (value, here), (_, there) = function(A), function(A + variables.change(x))
        slope, bend = norm(variables.slopes(here)), norm(variables.slopes(there - here))
        # A function that is nearly linear is given the curvature that makes its first step modest.
        curvature = max(bend / (_PROBE * size), _PROBE * slope / size) or 1.0
        length = max(size, slope / curvature)
        return cls(
            function, variables, value - loss_at_a * curvature * length**2, curvature, length
        )

    def value(self, x: Matrix) -> float:
        """A smooth, positive and rising function of the loss, which `of_value` inverts."""
        loss = self.loss(x)[0] * (self.unit / self.length) ** 2
        size = math.hypot(loss, _LEAST_LOSS)
        square = size + loss if loss > 0 else _LEAST_LOSS**2 / (size - loss)
        return math.sqrt(square) * self.length / self.unit

    def of_value(self, value: float) -> float:
        """The f that a value stands for."""
        square = (value * self.unit / self.length) ** 2
        return self.of_loss((square - _LEAST_LOSS**2 / square) / 2)

    def of_loss(self, loss: float) -> float:
        """The f that a loss, in multiples of length², stands for."""
        return self.least + self.curvature * self.length**2 * loss

    def loss(self, x: Matrix) -> tuple[float, Matrix]:
        value, gradient = self.function(self.variables.A + self.variables.change(self.unit * x))
        scale = self.curvature * self.unit
        return (value - self.least) / scale / self.unit, self.variables.slopes(gradient) / scale

    def in_units_of(self, unit: float) -> "Rescaled":
        return replace(self, unit=self.unit * unit)
