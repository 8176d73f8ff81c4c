"""The misfit's gradient, against finite differences."""

import numpy as np
import pytest

from dhconvex.adapters.regression import regression_of
from dhconvex.adapters.samples import read_samples
from dhconvex.objectives.coefficients import Coefficients, Whitening
from dhconvex.objectives.forecast import Forecasts, Misfit, OneStep
from dhconvex.problem import Problem
from dhconvex.regions import Disk
from dhconvex.solvers.barrier import BarrierPoint, Stage


@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize(("lags", "has_rates"), [(1, False), (2, False), (1, True)])
def test_the_gradient_with_the_barrier(horizon, imaginary, lags, has_rates):
    random = np.random.default_rng(0)

    def draw(width):
        shapes = (14, width), (4, width)
        return [random.standard_normal(s) + imaginary * random.standard_normal(s) for s in shapes]

    samples = read_samples(draw(2), draw(1), draw(2) if has_rates else None, 0.1)
    record = regression_of(samples, lags, True, [[1, 0], [1, 1]]).record
    errors = OneStep(record) if horizon == 1 else Forecasts(record, horizon, record.starts(2))
    theta = record.least_squares(0.1)
    variables = Coefficients.around(theta, record, Whitening.of(record), np.diag([1.0, 2]), 0.1)
    stage = Stage(Problem(variables, Disk(2), Misfit(errors, 0.1, variables, 0.7)), 1.3, 0.05)
    x, step = 0.01 * random.standard_normal((2, variables.size))
    ahead, behind = (BarrierPoint(stage, x + sign * 1e-4 * step).value for sign in (1, -1))
    slope = BarrierPoint(stage, x).gradient() @ step
    assert slope == pytest.approx((ahead - behind) / 2e-4, rel=1e-5)
