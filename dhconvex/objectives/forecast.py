"""The error of a model's forecasts, over windows of a record, and its gradient."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from ..linalg.basics import Matrix, adjoint
from .coefficients import Coefficients
from .protocol import Objective
from .record import Record


def sampled(theta: Matrix) -> Matrix:
    """The exact unit step of dx/dt = Θ·(x, u), for inputs that are held over it."""
    return scipy.linalg.expm(_square(theta))[: len(theta)]


def _square(theta: Matrix) -> Matrix:
    return np.pad(theta, ((0, theta.shape[1] - len(theta)), (0, 0)))


def free_run(step: Matrix, starts: Matrix, inputs: Matrix) -> Matrix:
    """The states after each step from each start. The axes are time, start and variable."""
    n = len(step)
    states = (inputs @ step[:, n:].T).astype(np.result_type(step, starts, inputs), copy=False)
    At, state = np.ascontiguousarray(step[:, :n].T), starts
    for following in states:
        following += state @ At
        state = following
    return states


class Forecasts:
    """Free runs of up to `horizon` steps, from the rows `starts`, inside each trajectory."""

    def __init__(self, record: Record, horizon: int, starts: Matrix) -> None:
        self.record = record
        steps = np.arange(min(horizon, record.ahead[starts].max()))[:, None]
        inside = steps < record.ahead[starts]
        rows = np.where(inside, starts + steps, starts)
        self.starts, self.inputs = record.Z[starts, : record.n], record.Z[:, record.n :][rows]
        self.targets = record.Y[rows]
        self.scales = inside[..., None] * record.weights / math.sqrt(inside.sum())
        self._shares = inside.sum(axis=1) / inside.sum()

    def mean_square(self, theta: Matrix) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return _squared(self._errors(self._step(theta))[1])

    def of_constant(self, values: Matrix) -> float:
        """The mean square error of always forecasting these values."""
        return _squared(self.scales * (values - self.targets))

    def with_gradient(self, theta: Matrix) -> tuple[float, Matrix]:
        """Half the mean square error and its gradient, by the adjoint recursion."""
        n, k, step = self.record.n, self.record.k, self._step(theta)
        states, errors = self._errors(step)
        pulls = np.zeros_like(states)
        pulls[..., :k] = self.scales * errors
        A, later = np.ascontiguousarray(step[:, :n].conj()), pulls[-1]
        for pull in pulls[-2::-1]:
            pull += later @ A
            later = pull
        flat = pulls.reshape(-1, n).T
        on_states = pulls[0].T @ self.starts.conj()
        on_states += flat[:, len(self.starts) :] @ states[:-1].reshape(-1, n).conj()
        gradient = np.hstack([on_states, flat @ self.inputs.reshape(flat.shape[1], -1).conj()])
        if self.record.rates is not None and np.isfinite(gradient).all():
            M, G = adjoint(_square(theta)), _square(gradient)
            gradient = scipy.linalg.expm_frechet(M, G, compute_expm=False)[:n]
        return _squared(errors) / 2, gradient

    def sensitivity(self, theta: Matrix) -> Matrix:
        """M for which an error e in every step costs about eᴴMe, as it spreads and adds up."""
        n, k = self.record.n, self.record.k
        A, power = self._step(theta)[:, :n], np.eye(n, k)
        total, M = np.zeros((k, k)), np.zeros((k, k))
        for count, share in enumerate(self._shares, 1):
            seen = self.record.weights[:, None] * power[:k]
            total = total + adjoint(seen) @ seen
            M, power = M + share * math.sqrt(count) * total, A @ power
        return M

    def _step(self, theta: Matrix) -> Matrix:
        return theta if self.record.rates is None else sampled(theta)

    def _errors(self, step: Matrix) -> tuple[Matrix, Matrix]:
        states = free_run(step, self.starts, self.inputs)
        return states, self.scales * (states[..., : self.record.k] - self.targets)


class OneStep:
    """The residual of the regression itself, with the methods of `Forecasts`."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.Z, self.targets = record.factor[:, : -record.k], record.factor[:, -record.k :]

    def mean_square(self, theta: Matrix) -> float:
        return 2 * self.with_gradient(theta)[0]

    def of_constant(self, values: Matrix) -> float:
        record = self.record
        return _squared(record.weights * (record.targets - values)) / len(record.Z)

    def with_gradient(self, theta: Matrix) -> tuple[float, Matrix]:
        k, weights = self.record.k, self.record.weights
        errors, gradient = weights * (self.Z @ theta[:k].T - self.targets), np.zeros_like(theta)
        gradient[:k] = (weights * errors).T @ self.Z.conj()
        return _squared(errors) / 2, gradient

    def sensitivity(self, theta: Matrix) -> Matrix:
        return np.diag(self.record.weights**2)


def _squared(errors: Matrix) -> float:
    total = float(np.vdot(errors, errors).real)
    return total if total < math.inf else math.inf


@dataclass(frozen=True)
class Misfit(Objective):
    """The root of the mean square error plus the ridge's term, in multiples of `size`."""

    errors: Forecasts | OneStep
    ridge: float
    variables: Coefficients
    size: float = 1.0
    unit: float = 1.0

    def value(self, x: Matrix) -> float:
        return math.sqrt(2 * self.loss(x)[0])

    def loss(self, x: Matrix) -> tuple[float, Matrix]:
        loss, gradient = penalised(self.errors, self.ridge, self.variables.theta(self.unit * x))
        scale = self.size**2 * self.unit
        return loss / scale / self.unit, self.variables.theta_slopes(gradient) / scale

    def in_units_of(self, unit: float) -> "Misfit":
        return replace(self, unit=self.unit * unit)


def penalised(errors: Forecasts | OneStep, ridge: float, theta: Matrix) -> tuple[float, Matrix]:
    """Half of (mean square error + ridge·‖weights·Θ·spreads‖²), and its gradient."""
    record = errors.record
    loss, gradient = errors.with_gradient(theta)
    scales = math.sqrt(ridge) * np.outer(record.weights, record.spreads)
    shrunk = scales * theta[: record.k]
    gradient[: record.k] += scales * shrunk
    return loss + _squared(shrunk) / 2, gradient
