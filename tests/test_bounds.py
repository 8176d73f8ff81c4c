"""Lower bounds on the distance, and how bounds are printed."""

import math
from fractions import Fraction

import numpy as np
import pytest

from dhconvex.summary import rounded_down, rounded_up


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (1.004, "1", "1.01"),
        (-1.004, "-1.01", "-1"),
        (100.0, "100", "100"),
        (999.5, "999", "1e+03"),
        (1.2345e-4, "0.000123", "0.000124"),
        (1.2345e-5, "1.23e-05", "1.24e-05"),
        (5e-324, "4.94e-324", "4.95e-324"),
        (1.797e308, "1.79e+308", "1.8e+308"),
        (-0.0, "0", "0"),
        (math.inf, "inf", "inf"),
    ],
)
def test_bounds_print_rounded_outwards(value, down, up):
    assert (rounded_down(value, 3), rounded_up(value, 3)) == (down, up)


def test_printed_bounds_enclose_the_value_and_one_is_the_nearest():
    rng = np.random.default_rng(0)
    for value in rng.standard_normal(300) * 10.0 ** rng.integers(-12, 12, 300):
        down, up = rounded_down(value), rounded_up(value, 6)
        assert Fraction(down) <= Fraction(value) <= Fraction(up)
        assert f"{value:.6g}" in (down, up)
