"""`bounds=`: entries within limits, exactly as stored."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize

import dhconvex as dh
from dhconvex.gallery import gaussian
from dhconvex.solvers.signs import SignPoint, _Rows


def metzler(n):
    return np.where(np.eye(n), -np.inf, 0.0), None


@pytest.mark.parametrize("seed", range(4))
def test_each_row_is_the_projection_that_a_general_solver_finds(seed):
    rng = np.random.default_rng(seed)
    A, softness, v = rng.standard_normal((5, 5)), rng.uniform(0.5, 2, (5, 5)), rng.uniform(1, 3, 5)
    lower, upper = metzler(5)[0], rng.uniform(0.3, 2, (5, 5))
    X, _ = _Rows(A, lower, upper, softness, 0.0, 25.0).solve(v)
    for k in range(5):
        best = scipy.optimize.minimize(
            lambda x, k=k: ((x - A[k]) ** 2 / softness[k]).sum(),
            np.zeros(5),
            bounds=scipy.optimize.Bounds(lower[k], upper[k]),
            constraints=scipy.optimize.LinearConstraint(v, ub=0),
            tol=1e-13,
        )
        assert X[k] == pytest.approx(best.x, abs=1e-5)


def test_the_gradient_in_log_v_matches_finite_differences():
    rows = _Rows(gaussian(6, 1), metzler(6)[0], np.full((6, 6), np.inf), np.ones((6, 6)), 0.0, 25.0)
    t, direction = np.random.default_rng(0).standard_normal((2, 6))
    rise = SignPoint(rows, t + 1e-6 * direction).value - SignPoint(rows, t - 1e-6 * direction).value
    assert SignPoint(rows, t).gradient() @ direction == pytest.approx(rise / 2e-6, rel=1e-5)


def test_the_nearest_nonnegative_matrix_has_its_closed_form():
    result = dh.nearest_stable(2 * np.ones((2, 2)), region=dh.Disk(), bounds=(0, None))
    assert result.distance == pytest.approx(6**0.5, rel=1e-5)
    assert (result.X >= 0).all() and result.certificate.verify(result.X)


@pytest.mark.slow
def test_a_metzler_answer_keeps_a_positive_state_positive():
    result = dh.nearest_stable(gaussian(8, 0), bounds=metzler(8))
    assert result.certificate.verdict == "stable" and result.certificate.verify(result.X)
    assert (result.X[~np.eye(8, dtype=bool)] >= 0).all()
    assert (scipy.linalg.expm(0.5 * result.X) >= -1e-12).all()


def test_an_executor_does_not_change_the_answer():
    options = {"bounds": metzler(5), "starts": 8}
    with ThreadPoolExecutor(2) as executor:
        shared = dh.nearest_stable(gaussian(5, 2), executor=executor, **options)
    assert np.array_equal(shared.X, dh.nearest_stable(gaussian(5, 2), **options).X)


@pytest.mark.slow
def test_units_do_not_matter():
    A = gaussian(5, 3)
    small, large = (dh.nearest_stable(s * A, bounds=metzler(5)).distance for s in (2.0**-30, 1))
    assert small * 2**30 == pytest.approx(large, rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [{}, {"region": dh.Disk()}, {"max_growth": 5}, {"free": ~np.eye(3, k=1, dtype=bool)}],
    ids=["half plane", "disk", "growth", "mask"],
)
def test_any_bounds_hold_as_stored(options):
    A = np.array([[0.9, 0.3, -0.8], [0.7, 0.8, 0.1], [0.2, -0.9, 1.4]])
    lower, upper = A - 0.1 - 1.7 * np.eye(3), A + 0.1
    result = dh.nearest_stable(A, bounds=(lower, upper), starts=2, **options)
    assert (lower <= result.X).all() and (upper >= result.X).all()
    assert result.certificate.verify(result.X)
    assert result.certificate.growth_bound <= options.get("max_growth", np.inf)


def test_a_stable_matrix_outside_its_bounds_is_clipped_to_them():
    result = dh.nearest_stable([[-2.0, -1.0], [0.5, -2.0]], bounds=metzler(2))
    assert np.array_equal(result.X, [[-2, 0], [0.5, -2]])


def test_bounds_that_do_not_bind_cost_no_distance():
    A = gaussian(4, 0)
    bounded = dh.nearest_stable(A, bounds=(-100, 100), starts=2)
    assert bounded.distance == pytest.approx(dh.nearest_stable(A, starts=2).distance, rel=1e-6)


def test_bounds_that_hold_an_eigenvalue_on_the_boundary_give_a_marginal_answer():
    lower = np.array([[0, 0], [0, -np.inf]])
    result = dh.nearest_stable([[0.5, 0.0], [1.0, -1.0]], bounds=(lower, None))
    assert result.certificate.verdict == "marginal" and result.certificate.verify(result.X)
    assert result.distance == pytest.approx(0.5)


def test_bounds_that_allow_no_stable_matrix_are_named():
    with pytest.raises(dh.SolveError, match="within the bounds"):
        dh.nearest_stable(np.ones((2, 2)), bounds=(0.5, None), starts=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": 0}, "must be a pair"),
        ({"bounds": (1, 0)}, "leave no value at row 1, column 1"),
        ({"bounds": (np.zeros(2), None)}, "lower bound has shape"),
        ({"bounds": (None, np.nan)}, "upper bound must hold real numbers"),
        ({"bounds": (2, None), "free": np.eye(2)}, "fixes, at row 1, column 2"),
        ({"bounds": (0, None), "method": "fgm"}, "cannot honour"),
    ],
)
def test_bad_bounds_are_named(options, message):
    with pytest.raises(dh.InputError, match=message):
        dh.nearest_stable(np.ones((2, 2)), **options)
