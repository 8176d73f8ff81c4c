"""A short stretch of a record beside a model's forecast of it: all that a fit keeps of its data."""

from typing import NamedTuple, Self

import numpy as np

from ..linalg.basics import Matrix
from .forecast import free_run, sampled
from .record import Record

_LONGEST, _MOST_VARIABLES = 400, 4


class Preview(NamedTuple):
    """The columns `variables` of the samples, of the model's free run, and of least squares'.

    Where the model cannot run they are derivatives. `poles` are the least-squares eigenvalues.
    """

    variables: Matrix
    samples: Matrix
    model: Matrix
    least_squares: Matrix
    poles: Matrix
    shows_rates: bool

    @classmethod
    def of(cls, record: Record, theta: Matrix, scales: Matrix, time: float) -> Self:
        """The end of the longest trajectory, in the user's units."""
        n, plain = record.n, record.least_squares()
        lengths = record.ahead if record.can_run else np.arange(len(record.Z), 0, -1)
        end = int(lengths.argmax() + lengths.max())
        rows = slice(end - min(int(lengths.max()), _LONGEST), end)
        Z, variables = record.Z[rows], np.arange(min(record.k, _MOST_VARIABLES))

        def forecast(model: Matrix) -> Matrix:
            if not record.can_run:
                return Z @ model.T
            step = model if record.rates is None else sampled(model)
            return free_run(step, Z[:1, :n], Z[:, None, n:])[:, 0]

        unit = scales[variables] / (1.0 if record.can_run else time)
        with np.errstate(over="ignore", invalid="ignore"):
            curves = (
                (record.Y if record.can_run else record.targets)[rows],
                *map(forecast, (theta, plain)),
            )
            samples, model, least = (curve[:, variables] * unit for curve in curves)
        poles = np.linalg.eigvals(plain[:, :n]) / time
        return cls(variables, samples, model, least, poles, not record.can_run)
