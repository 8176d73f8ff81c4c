"""The ablation's verdict on a heuristic."""

import numpy as np
import pytest

from experiments.benchmarks import ablation


@pytest.mark.parametrize(
    ("ratios", "worst", "gain"),
    [
        ([[1.0, 1.0, 0.5], [1.21, 1.0, 0.5]], "1.210 (second)", "distance"),
        ([[1.0, 1.0, 1.0], [np.inf, np.nan, np.nan]], "inf (second)", "distance"),
        ([[1.0, 0.5, 2.0], [1.0, 0.5, 2.0]], "1.000", "time"),
        ([[1.1, 2.0, 1.0], [1 / 1.1, 2.0, 1.0]], "1.100 (first)", "NOTHING"),
    ],
)
def test_a_gain_is_one_in_mean_distance_or_in_time(ratios, worst, gain):
    row = ablation.summary(["first", "second"], np.array(ratios))
    assert (row[4], row[-1]) == (worst, gain)
