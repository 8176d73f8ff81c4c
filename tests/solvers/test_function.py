"""`objective=`: a user's own smooth function."""

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.gallery import gaussian

A = gaussian(4, 0) + np.eye(4)


def squared_distance(B, scale=1.0):
    return lambda X: (scale * np.linalg.norm(X - B) ** 2, 2 * scale * (X - B))


def solve(objective, start=A, **options):
    return dh.nearest_stable(start, objective=objective, starts=2, **options)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_squared_distance_in_any_units_matches_the_default(scale):
    result = solve(squared_distance(A, scale))
    assert result.distance <= dh.nearest_stable(A, max_growth=100, starts=2).distance
    assert result.objective == pytest.approx(scale * result.distance**2)
    assert result.certificate.verify(result.X)


def test_a_stable_minimum_is_found_from_a_stable_start():
    target = -np.eye(4) + 0.1 * A
    assert pytest.approx(target, abs=1e-6) == solve(squared_distance(target), -3 * np.eye(4)).X


def test_a_linear_function_reaches_the_boundary():
    result = solve(lambda X: (-np.trace(X), -np.eye(2)), np.diag([0.2, 0.1]), region=dh.Disk())
    assert result.objective == pytest.approx(-2, abs=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "region", [dh.Disk(0.5), dh.Strip(-1, -0.2), dh.Sector(0.6)], ids=["disk", "strip", "sector"]
)
def test_every_region(region):
    B = A[:3, :3]
    result = solve(squared_distance(B), B, region=region)
    assert result.certificate.region == region and result.certificate.verify(result.X)
    assert result.distance <= 1.02 * dh.nearest_stable(B, region=region, starts=2).distance


def test_a_mask_and_bounds_hold_as_stored():
    free = np.eye(4, dtype=bool) | np.eye(4, k=1, dtype=bool)
    result = solve(squared_distance(0 * A + 1), free=free, bounds=(None, A + 0.1))
    assert np.array_equal(result.X[~free], A[~free]) and (result.X <= A + 0.1).all()
    assert result.certificate.verify(result.X)


@pytest.mark.parametrize("convention", [np.conj, np.asarray])
def test_either_convention_for_a_complex_gradient(convention):
    B = np.diag([1 + 1j, -1 + 2j])
    result = solve(lambda X: (np.linalg.norm(X - B) ** 2, convention(2 * (X - B))), B)
    assert result.distance == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda X: (np.sum(X**2), X), "Multiplied by 2, it would be right"),
        (lambda X: (np.sum(A * X), A.T), "It is transposed"),
        (lambda X: (np.sum(X**4), X), "finite differences contradict"),
        (lambda X: np.sum(X**2), "two things"),
        (lambda X: (X, X), "one real number"),
        (lambda X: (1.0, X.ravel()), r"shape \(16,\), not \(4, 4\)"),
        (lambda X: (np.nan, X), "NaN in its value"),
        (lambda X: (np.inf, X), "infinite at A"),
        (lambda X: 1 / 0, "raised ZeroDivisionError"),
        ("distance", "must be a function"),
    ],
)
def test_a_faulty_function_is_named_before_the_run(objective, message):
    with pytest.raises(dh.InputError, match=message):
        solve(objective)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda X: 1 / 0, "raised ZeroDivisionError"),
        (lambda X: (1.0, np.nan * X), "NaN in its gradient"),
        (lambda X: (1.0, X[0]), "gradient of shape"),
    ],
)
def test_a_failure_during_the_run_loses_no_progress(fault, message):
    calls, good = iter(range(300)), squared_distance(A)
    with pytest.warns(UserWarning, match=message):
        result = solve(lambda X: fault(X) if next(calls, None) is None else good(X))
    assert result.stop_reason == "failed" and message in " ".join(result.notes)
    assert result.certificate.verify(result.X)
    assert result.distance < 0.9 * result.history.distance[0]


@pytest.mark.slow
def test_a_function_cannot_change_the_search_by_writing_to_its_argument():
    def careless(X):
        X -= A
        return np.sum(X**2), 2 * X

    assert np.array_equal(solve(careless).X, solve(lambda X: careless(X.copy())).X)


def test_a_function_with_no_lower_bound_is_named():
    with pytest.warns(UserWarning, match="no lower bound"):
        result = solve(lambda X: (np.trace(X), np.eye(2)), -np.eye(2))
    assert result.certificate.verify(result.X)


def test_options_that_cannot_go_with_it():
    with pytest.raises(dh.InputError, match="Put them in the objective"):
        solve(squared_distance(A), weights=np.ones((4, 4)))
    with pytest.raises(dh.InputError, match="cannot honour"):
        dh.nearest_stable(A, "fgm", objective=squared_distance(A))
