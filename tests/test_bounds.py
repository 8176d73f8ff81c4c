"""Lower bounds on the distance, and how bounds are printed."""

import math
from fractions import Fraction

import numpy as np
import pytest

import dhconvex as dh
from dhconvex import bounds
from dhconvex.bounds import lower_bound
from dhconvex.infimum import Infimum
from dhconvex.linalg.basics import norm
from dhconvex.summary import rounded_down, rounded_up

# Each region, with a piece of its boundary for 0 < t < 1, and a point inside.
BOUNDARIES = {
    "half plane": (dh.HalfPlane(), lambda t: 2j * t, -1),
    "disk": (dh.Disk(), lambda t: np.exp(3j * t), 0),
    "moved disk": (dh.Disk(0.75, -0.5), lambda t: 0.75 * np.exp(3j * t) - 0.5, -0.5),
    "strip": (dh.Strip(-1, 0.5), lambda t: 2j * t - 1, 0),
    "sector": (dh.Sector(0.6), lambda t: 2 * t * (0.8j - 0.6), -1),
    "both": (dh.HalfPlane() & dh.Disk(3), lambda t: 2j * t, -1),
}


def barely_inside(boundary, inside, is_real, rng):
    """X with 32 eigenvalues just inside, a few of them in a Jordan chain, and an A next to it.

    Entries have so few bits that the reflection is exact, so X is stable by construction.
    """
    size, chain = 16 if is_real else 32, rng.integers(3, 7)
    places, depths = rng.uniform(0.1, 1, size), 10 ** rng.uniform(-10, -9.5, size)
    push = 2.0 ** rng.integers(-39, -35)
    places[:chain], depths[:chain] = places[0], (push / 4) ** (1 / chain)
    values = boundary(places) + depths * (inside - boundary(places))
    X = np.diag(np.round(values * 2**41) / 2**41)
    X[:chain, :chain] += np.eye(chain, k=1)
    A = X.copy()
    A[chain - 1, 0] = push
    if is_real:
        A, X = (np.block([[Z.real, Z.imag], [-Z.imag, Z.real]]) for Z in (A, X))
    reflection = np.eye(32) - 1 / 16
    return reflection @ A @ reflection, reflection @ X @ reflection


@pytest.mark.parametrize("crossing_up_to", [300, 0])
@pytest.mark.parametrize("is_real", [True, False])
@pytest.mark.parametrize("name", BOUNDARIES)
def test_the_bound_is_below_a_known_distance_among_barely_damped_modes(
    name, is_real, crossing_up_to, monkeypatch
):
    monkeypatch.setattr(bounds, "_CROSSING_UP_TO", crossing_up_to)
    region, boundary, inside = BOUNDARIES[name]
    rng = np.random.default_rng(0)
    for unit in (1.0, 1.0, 2.0**-900, 2.0**900):
        A, X = barely_inside(boundary, inside, is_real, rng)
        assert 0 <= lower_bound(A / unit, region.mapped(0.0, unit)) <= norm(A - X) / unit


@pytest.mark.parametrize("crossing_up_to", [300, 0])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_below_a_proven_distance_at_any_scale_and_centre(
    seed, crossing_up_to, monkeypatch
):
    monkeypatch.setattr(bounds, "_CROSSING_UP_TO", crossing_up_to)
    rng = np.random.default_rng(seed)
    for _ in range(10):
        unit, n = 10 ** rng.uniform(-250, 250), rng.integers(1, 4)
        far, edge = unit * 10 ** rng.uniform(0, 14), unit * rng.choice([0, 1, -1e9])
        for region in (
            dh.HalfPlane(edge),
            dh.Disk(far, edge - far),
            dh.Strip(edge - far, edge),
            dh.Sector(rng.choice([0.3, 1 - 1e-9])),
        ):
            right = region.interval[1]
            X = (right - 1e-6 * unit - 4 * np.spacing(abs(right))) * np.eye(n)
            X = X.astype(complex if seed % 2 else float)
            A = X + unit * np.diag(rng.choice([1e-5, 1.0], n))
            assert dh.certify(X, region=region, method="exact").verdict == "stable"
            assert 0 <= lower_bound(A, region) <= norm(A - X)


@pytest.mark.parametrize(
    ("entry", "region", "distance"),
    [
        (1e-8, dh.Disk(1e8, -1e8), 1e-8),
        (-1e-8, dh.Disk(1e8, 1e8), 1e-8),
        (1e-300, dh.HalfPlane(-1e300), 1e300),
        (1e300, dh.Disk(1e-300), 1e300),
        (1e-300, dh.Disk(1e300), 0.0),
        (1e-320, dh.HalfPlane(), 1e-320),
    ],
)
def test_the_bound_is_tight_where_the_scales_differ(entry, region, distance):
    assert 0.998 * distance <= lower_bound(np.array([[entry]]), region) <= distance


def test_a_large_normal_matrix_keeps_its_bound():
    A = np.diag(np.append(0.5, np.linspace(-9, -1, 300)))
    assert 0.499 <= lower_bound(A, dh.HalfPlane()) <= 0.5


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


def test_summaries_round_their_bounds_outwards():
    infimum = Infimum(1.0000001, 0.9999999, np.eye(1), np.eye(1))
    assert repr(infimum).endswith("between 0.999999 and 1.00001")
    assert dict(dh.nearest_stable([[2.0]])._rows())["lower bound"] == "1.99999"
    # The transient peaks at 1.004.
    assert dict(dh.nearest_stable([[0, 1.004**2], [-1, 0]])._rows())["growth bound"] == "1.01"
