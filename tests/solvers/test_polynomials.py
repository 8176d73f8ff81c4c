"""Polynomials that are badly scaled, or whose roots are so crowded that rounding scatters them."""

import numpy as np
import pytest
import scipy.linalg
from scipy import signal

import dhconvex as dh
from dhconvex.linalg.companion import Companion

DISK = dh.Disk()


def first_unstable(denominators):
    return next(
        a for a in denominators if dh.certify(np.poly1d(a), region=DISK).verdict != "stable"
    )


def mirrored(a):
    z = np.roots(a)
    return np.poly(np.where(abs(z) > 1, 1 / z.conj(), z)).real


@pytest.mark.parametrize("unit", [2.0**-30, 3.0])
def test_a_multiple_of_a_companion_matrix_moves_its_eigenvalues_as_asked(unit):
    A = unit * scipy.linalg.companion([1, -0.4, 2, 0.7])
    form, values = Companion.of(A, np.outer([1, 0, 0], [1, 1, 1]) > 0), np.linalg.eigvals(A)
    for X in form.mapped(A, 0.5, -unit), form.moved(A, lambda z: 0.5 * z - unit):
        assert np.array_equal(X[1:], A[1:])
        assert np.allclose(np.poly(X / unit), np.poly(0.5 * values / unit - 1))


@pytest.mark.parametrize("size", [1e4, 1e7])
def test_a_cubic_with_large_roots_is_repaired_as_routh_says(size):
    _, a1, a2, a3 = a = np.poly(size * np.array([0.02 + 1j, 0.02 - 1j, -7])).real
    # It is stable when a1·a2 > a3, and a1 is by far the cheapest to change.
    result = dh.nearest_stable(np.poly1d(a), starts=1)
    assert result.distance == pytest.approx(a3 / a2 - a1, rel=1e-3)


def test_a_quintic_with_large_roots_keeps_its_dear_coefficients():
    z = 3e4 * np.array([0.03 + 1j, -0.4 + 1.5j])
    a = np.poly([*z, *z.conj(), -9e4]).real
    others = (a + change * np.eye(6)[1] for change in np.linspace(-a[1], a[1], 401))
    best = min(np.linalg.norm(a - b) for b in others if np.roots(b).real.max() < 0)
    assert dh.nearest_stable(np.poly1d(a), starts=1).distance <= best


@pytest.mark.slow
@pytest.mark.parametrize(("order", "kind"), [(11, "low"), (10, "high")])
def test_crowded_roots_are_spread_and_a_margin_only_costs(order, kind):
    edges = np.linspace(0.003, 0.004, 20)
    a = first_unstable(signal.butter(order, w if kind == "low" else 1 - w, kind)[1] for w in edges)
    plain, damped = (
        dh.nearest_stable(np.poly1d(a), region=DISK, margin=margin, max_iter=6)
        for margin in (0, 1e-3)
    )
    assert plain.distance < damped.distance < 0.3 * np.linalg.norm(a - mirrored(a))
    assert dh.certify(plain.system, region=DISK).verdict == "stable"


def test_crowded_roots_are_spread_even_if_their_mean_is_outside():
    a = np.poly(np.full(10, 1.002))
    result = dh.nearest_stable(np.poly1d(a), region=DISK, max_iter=6)
    assert result.distance < 0.3 * np.linalg.norm(a - mirrored(a))


@pytest.mark.slow
def test_a_repeated_root_on_the_boundary_is_repaired():
    for a, region in ([1, -2, 1], DISK), ([1, 0, 0, 0], None), ([1, 0, 2, 0, 1], None):
        result = dh.nearest_stable(np.poly1d(a), region=region, max_iter=20)
        assert result.distance < 1e-3 and result.certificate.verify(result.system)


@pytest.mark.parametrize("digits", [4, 17])
def test_automatic_growth_does_as_well_as_the_mirrored_filter(digits):
    cutoff = 0.06 if digits == 4 else 0.004
    a = first_unstable(signal.butter(9, cutoff * k)[1].round(digits) for k in np.linspace(1, 2, 30))
    result = dh.nearest_stable(np.poly1d(a), region=DISK, max_growth="auto", max_iter=3)
    assert result.distance <= np.linalg.norm(a - mirrored(a)) * (1 + 1e-9)
    power, peak = np.eye(9), 1.0
    for _ in range(2000):
        power = result.X @ power
        peak = max(peak, np.linalg.norm(power, 2))
    assert 1e5 < peak == pytest.approx(result.peak, rel=0.1)
    assert "caution" not in str(result)


def test_a_recursion_is_not_told_to_limit_its_growth():
    with pytest.warns(dh.TransientWarning, match="second-order sections.*fit_stable") as caught:
        dh.nearest_stable(np.poly1d(np.poly([3, 3.5, 4])), region=DISK, starts=1)
    assert "max_growth" not in str(caught[0].message)
