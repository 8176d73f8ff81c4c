"""Regions, masks, weights and complex entries."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import dhconvex as dh
from dhconvex.gallery import gaussian, grcar

# Each region, beside its definition written out independently.
REGIONS = {
    "half plane": (dh.HalfPlane(), lambda z, d: z.real < -d),
    "disk": (dh.Disk(), lambda z, d: abs(z) < 1 - d),
    "offset disk": (dh.Disk(0.5, -2), lambda z, d: abs(z + 2) < 0.5 - d),
    "strip": (dh.Strip(-2, -0.5), lambda z, d: (z.real > d - 2) & (z.real < -0.5 - d)),
    "sector": (dh.Sector(0.6), lambda z, d: 0.8 * z.real + 0.6 * abs(z.imag) < -d),
    "intersection": (
        dh.Sector(0.6) & dh.Disk(2),
        lambda z, d: (0.8 * z.real + 0.6 * abs(z.imag) < -d) & (abs(z) < 2 - d),
    ),
}


@pytest.mark.parametrize("name", REGIONS)
@settings(max_examples=8)
@given(st.integers(1, 5), st.integers(0, 999), st.booleans(), st.sampled_from([0, 0.1]))
@pytest.mark.slow
def test_the_answer_is_proven_inside_and_the_input_is_not(name, n, seed, is_complex, margin):
    region, contains = REGIONS[name]
    A = 2 * gaussian(n, seed) + (1j * gaussian(n, seed + 1) if is_complex else 0)
    result = dh.nearest_stable(A, region=region, margin=margin, starts=1)
    assert result.X.dtype == A.dtype
    assert contains(np.linalg.eigvals(result.X), margin).all()
    assert result.certificate.verify(result.X)
    assert result.lower_bound <= result.distance
    if result.distance:
        assert not result.certificate.verify(A)
        nearer = result.X + 0.05 * (A - result.X)
        if not contains(np.linalg.eigvals(nearer), margin).all():
            assert not result.certificate.verify(nearer)


@pytest.mark.slow
def test_a_strip_that_is_wide_enough_gives_the_half_plane_answer():
    A = gaussian(5, 1)
    wide = dh.nearest_stable(A, region=dh.Strip(-50, 0))
    assert wide.distance == pytest.approx(dh.nearest_stable(A).distance, rel=2e-3)


@pytest.mark.slow
def test_a_disk_does_not_care_about_phase():
    A, disk = grcar(5), dh.Disk()
    turned = dh.nearest_stable(np.exp(0.7j) * A, region=disk)
    assert turned.distance == pytest.approx(
        dh.nearest_stable(A + 0j, region=disk).distance, rel=2e-3
    )


@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_a_matrix_far_from_the_scale_of_its_region(size):
    result = dh.nearest_stable(size * gaussian(3, 0), region=dh.Disk(0.5, -2), starts=2)
    assert result.certificate.verify(result.X)
    assert result.distance <= max(size * np.linalg.norm(gaussian(3, 0)), 1.5 * 3**0.5) * 1.001


def test_growth_is_bounded_in_discrete_time():
    result = dh.nearest_stable(gaussian(6, 0), region=dh.Disk(), max_growth=4, starts=2)
    peak = max(np.linalg.norm(np.linalg.matrix_power(result.X, k), 2) for k in range(200))
    assert peak <= result.certificate.growth_bound <= 4


@pytest.mark.parametrize(
    "make",
    [
        lambda: dh.Disk() & dh.HalfPlane(-1),
        lambda: dh.Strip(1, 1),
        lambda: dh.Disk(0),
        lambda: dh.Sector(1),
        lambda: dh.nearest_stable([[2]], region=dh.Disk(), margin=1),
    ],
)
def test_an_empty_region_is_an_error(make):
    with pytest.raises(dh.InputError, match="empty"):
        make()


def direct_search(A, free, region, weights=1.0):
    """Nelder–Mead on an exact penalty, from several starts."""

    def cost(x):
        X = A.copy()
        X[free] += x
        outside = region.excess(np.linalg.eigvals(X)).max()
        return np.linalg.norm(weights * (X - A)) + 1e3 * max(outside, 0)

    starts = np.random.default_rng(0).standard_normal((6, free.sum()))
    return min(scipy.optimize.minimize(cost, x, method="Nelder-Mead").fun for x in starts)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_masked_answers_match_a_direct_search(seed):
    A, region = gaussian(3, seed) + np.eye(3), dh.Disk() if seed % 2 else dh.HalfPlane()
    free = np.eye(3, dtype=bool) if seed < 2 else np.arange(9).reshape(3, 3) >= 5
    if seed == 1:
        # Three diagonal entries cannot bring this matrix into the disk: the penalty stays.
        assert direct_search(A, free, region) > 100
        with pytest.raises(dh.SolveError):
            dh.nearest_stable(A, free=free, region=region)
        return
    result = dh.nearest_stable(A, free=free, region=region)
    assert result.X[~free].tobytes() == A[~free].tobytes()
    assert result.certificate.verify(result.X)
    assert 0 < result.distance <= 1.01 * direct_search(A, free, region)


@pytest.mark.slow
def test_a_companion_form_stays_one():
    """s² − 2s − 3 is nearest to s², since both coefficients must change sign."""
    result = dh.nearest_stable([[-0.0, 1], [3, 2]], free=[[0, 0], [1, 1]])
    assert result.X[0].tobytes() == np.array([-0.0, 1]).tobytes()
    assert result.distance == pytest.approx(13**0.5, rel=1e-4)


@pytest.mark.slow
def test_a_fixed_integrator_leaves_a_marginal_answer():
    A = np.array([[0, 1, 0], [0, 0.1, 1], [0, -4, 0.1]])
    result = dh.nearest_stable(A, free=A != 0)
    assert result.certificate.verdict == "marginal"
    assert result.certificate.verify(result.X)
    assert result.distance == pytest.approx(0.02**0.5, rel=1e-3)


@pytest.mark.parametrize("free", [[[0, 1], [0, 0]], [[0, 0], [0, 0]], [[0, 1], [1, 0]]])
def test_an_impossible_structure_is_reported(free):
    with pytest.raises(dh.SolveError, match="free"):
        dh.nearest_stable([[1, 2], [0, 3]], free=free, starts=2)


@pytest.mark.slow
def test_a_mask_and_a_growth_bound_together():
    A = grcar(5)
    result = dh.nearest_stable(A, free=A != 0, max_growth=3, starts=2)
    assert not result.X[A == 0].any()
    assert result.certificate.verify(result.X)
    assert result.certificate.growth_bound <= 3
    # With T fixed the problem is convex, so an SDP solver tells what this T allows.
    T, X = result.certificate.T, cp.Variable((5, 5))
    M = T @ X @ np.linalg.inv(T)
    convex = cp.Problem(cp.Minimize(cp.norm(X - A, "fro")), [X[A == 0] == 0, M + M.T << 0])
    assert result.distance == pytest.approx(convex.solve(solver="CLARABEL"), rel=1e-3)


def test_weights_that_undo_a_change_of_units():
    A, units = gaussian(5, 0), np.logspace(-3, 3, 5)
    ratios = units[:, None] / units
    result = dh.nearest_stable(ratios * A, weights=1 / ratios)
    assert result.objective == pytest.approx(dh.nearest_stable(A).distance, rel=1e-3)
    assert result.distance == pytest.approx(np.linalg.norm(ratios * A - result.X))


@pytest.mark.parametrize("seed", range(3))
def test_weighted_answers_match_a_direct_search(seed):
    A, weights = gaussian(2, seed) + np.eye(2), np.exp(gaussian(2, seed + 9))
    best = direct_search(A, np.ones((2, 2), bool), dh.HalfPlane(), weights)
    assert dh.nearest_stable(A, weights=weights).objective <= 1.01 * best
