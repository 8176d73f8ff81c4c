"""Each kind of model, against the system that made the samples."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal

import dhconvex as dh
from dhconvex.solvers.fitting import descent

QUICK = {"horizon": 8, "ridge": 1e-5}
CLASSICAL = {"horizon": 1, "ridge": 0}


def radius(A):
    return np.abs(np.linalg.eigvals(A)).max()


def test_exact_samples_give_back_their_system(run, spiral):
    B, u = np.array([[1.0], [0.5]]), np.random.default_rng(1).standard_normal((29, 1))
    x = run(spiral(0.9), 30, B, u)
    fit = dh.fit_stable(x, u)
    assert_allclose(np.hstack([fit.A, fit.B]), np.hstack([spiral(0.9), B]), atol=1e-10)
    assert_allclose(fit.simulate(x[0], u), x[1:], atol=1e-9)
    assert fit.certificate.verify(fit.A) and not fit.notes


def test_an_undamped_oscillation_is_followed_by_a_stable_model(run, spiral):
    x = run(spiral(1.0), 40)
    fit = dh.fit_stable(x)
    assert fit.certificate.verify(fit.A)
    assert_allclose(fit.simulate(x[0], steps=39), x[1:], atol=1e-6)


def test_no_step_joins_two_trajectories(run, spiral):
    parts = [run(spiral(0.9), 6 + seed, seed=seed) for seed in range(4)] + [np.ones((1, 2))]
    assert_allclose(dh.fit_stable(parts, horizon=4, ridge=0).A, spiral(0.9), atol=1e-10)


def test_the_classical_fit_is_least_squares_when_that_is_stable(run, spiral):
    x = run(spiral(0.9), 50, noise=0.3)
    fit = dh.fit_stable(x, **CLASSICAL)
    assert_allclose(fit.A, np.linalg.lstsq(x[:-1], x[1:])[0].T, atol=1e-13)
    assert fit.validation is None


def test_the_classical_fit_has_the_least_residual_of_any_stable_model(run, spiral):
    x = run(spiral(1.05), 30, noise=0.2) * [1, 4]

    def squares(entries):
        return np.sum((x[:-1] @ entries.reshape(2, 2).T - x[1:]) ** 2)

    # A 2 by 2 matrix with complex eigenvalues is stable when its determinant is below 1.
    limit = {"type": "ineq", "fun": lambda entries: 1 - np.linalg.det(entries.reshape(2, 2))}
    least = scipy.optimize.minimize(squares, np.eye(2).ravel(), constraints=limit, tol=1e-12).fun
    fit = dh.fit_stable(x, **CLASSICAL)
    assert squares(fit.A) == pytest.approx(least, rel=1e-4) and fit.certificate.verify(fit.A)


def test_measurement_noise_biases_least_squares_more_than_the_default(run, spiral):
    x = run(spiral(0.995), 300)
    noisy = x[:200] + 0.03 * np.random.default_rng(2).standard_normal((200, 2))
    own, plain = (
        np.linalg.norm(dh.fit_stable(noisy, **options).simulate(x[199], steps=100) - x[200:])
        for options in ({}, CLASSICAL)
    )
    assert own < plain / 3


@pytest.mark.parametrize("options", [QUICK, CLASSICAL])
def test_lags_give_an_exact_companion_matrix(run, spiral, options):
    x = run(spiral(1.03), 40, noise=0.1) * [3, 0.7]
    fit = dh.fit_stable(x, lags=3, intercept=True, **options)
    assert_array_equal(fit.A[2:], np.eye(4, 6))
    assert fit.certificate.verify(fit.A) and radius(fit.A) > 0.95
    expected = fit.A[:2] @ x[:-4:-1].ravel() + fit.intercept
    assert_allclose(fit.simulate(x, steps=1)[0], expected)


def test_an_autoregression_with_an_input():
    u, y = np.random.default_rng(0).standard_normal(30), [1.0, 2.0]
    for k in range(1, 29):
        y.append(0.5 * y[k] - 0.3 * y[k - 1] + 2 * u[k] + 7)
    fit = dh.fit_stable(y, u, lags=2, intercept=True, **CLASSICAL)
    assert_allclose([*fit.A[0], *fit.B[:, 0], *fit.intercept], [0.5, -0.3, 2, 0, 7], atol=1e-10)
    assert_allclose(fit.simulate(y[:2], u[1:29]), y[2:])


@pytest.mark.parametrize("options", [{}, QUICK, CLASSICAL])
@pytest.mark.parametrize("growth", [0.95, 1.02])
def test_complex_samples(run, options, growth):
    A = np.array([[growth * np.exp(0.4j), 0.3j], [0, 0.7 * np.exp(-1j)]])
    fit = dh.fit_stable(run(A, 24), **options)
    assert fit.certificate.verify(fit.A)
    values = np.linalg.eigvals(fit.A)
    assert values[np.abs(values).argmax()] == pytest.approx(min(growth, 1) * np.exp(0.4j), abs=0.02)


@pytest.mark.parametrize("kind", [float, complex])
def test_wide_snapshots_are_fitted_in_their_own_subspace(run, spiral, kind):
    random = np.random.default_rng(0)
    modes = random.standard_normal((2, 500)) + (kind is complex) * 1j * random.random((2, 500))
    x = run(spiral(0.97), 20) @ (modes if kind is complex else modes.real)
    fit = dh.fit_stable(x, rank=5, **CLASSICAL)
    assert fit.basis.shape == (500, 2) and "only 2 dimensions" in fit.notes[0]
    assert_allclose(fit.basis @ fit.A @ fit.basis.conj().T @ x[0], x[1], atol=1e-10)
    assert_allclose(fit.simulate(x[0], steps=19), x[1:], atol=1e-9)


@pytest.mark.parametrize("dt", [None, 0.05])
@pytest.mark.parametrize("damping", [0.1, -0.02])
def test_derivatives_give_continuous_time(run, dt, damping):
    A = np.array([[-damping, 3.0], [-3.0, -damping]])
    x = run(scipy.linalg.expm(0.05 * A), 40)
    fit = dh.fit_stable(x, derivatives=x @ A.T, dt=dt)
    assert fit.region == dh.HalfPlane() and fit.certificate.verify(fit.A)
    assert_allclose(fit.A, A, atol=1e-9 if damping > 0 else 0.1)
    if dt and damping > 0:
        assert_allclose(fit.simulate(x[0], steps=39), x[1:], atol=1e-8)


def test_scattered_states_are_not_taken_for_a_trajectory():
    A, x = np.array([[-1, 3.0], [0, -2]]), np.random.default_rng(0).standard_normal((30, 2))
    fit = dh.fit_stable(x, derivatives=x @ A.T, dt=0.1)
    assert_allclose(fit.A, A, atol=1e-10)
    assert "do not follow" in fit.notes[0]


@pytest.mark.parametrize("options", [QUICK, CLASSICAL])
@pytest.mark.parametrize("lags", [1, 2])
@pytest.mark.parametrize("free", [None, [[0, 1], [1, 1]]])
@pytest.mark.parametrize("region", [dh.Disk(), dh.Disk(0.6, 0.3), dh.Disk() & dh.Strip(-0.1, 0.8)])
def test_regions_margins_and_masks_hold_as_stored(run, spiral, options, lags, free, region):
    x = run(spiral(1.02), 30, noise=0.1)
    fit = dh.fit_stable(x, lags=lags, region=region, margin=0.01, free=free, **options)
    assert dh.certify(fit.A, region=region, margin=0.01).verdict == "stable"
    assert free is None or not fit.A[0, ::2].any()


@pytest.mark.slow
def test_a_mask_that_allows_no_stable_model_is_named():
    x = np.random.default_rng(0).standard_normal((20, 2))
    with pytest.raises(dh.SolveError, match="only these entries free"):
        dh.fit_stable(x, x[:, 0], region=dh.Disk(0.1, 0.5), free=[[0, 1, 1], [1, 0, 0]], **QUICK)


@pytest.mark.parametrize("options", [pytest.param({}, marks=pytest.mark.slow), QUICK])
def test_units_do_not_matter(run, spiral, options):
    u = np.random.default_rng(1).standard_normal((30, 2))
    x = run(spiral(1.03), 30, 0.1 * np.eye(2), u, noise=0.1)
    states, pushes = np.array([1e-7, 3e5]), np.array([7e9, 1e-3])
    plain, scaled = dh.fit_stable(x, u, **options), dh.fit_stable(x * states, u * pushes, **options)
    assert scaled.certificate.verify(scaled.A)
    expected = plain.simulate(x[0], u)
    assert_allclose(scaled.simulate(x[0] * states, u * pushes) / states, expected, atol=1e-5)


def test_a_weight_protects_its_variable(run, spiral):
    x = run(spiral(1.1), 20, noise=0.1)
    errors = [
        np.linalg.norm(x[:-1] @ dh.fit_stable(x, weights=w, **CLASSICAL).A.T - x[1:], axis=0)
        for w in ([1, 1], [30, 1])
    ]
    least = np.sqrt(np.linalg.lstsq(x[:-1], x[1:])[1])
    assert errors[0][0] > 1.1 * least[0] and errors[1][0] == pytest.approx(least[0], rel=1e-3)


def test_the_chosen_settings_give_the_same_model(run, spiral):
    x = run(spiral(1.01), 40, noise=0.1)
    fit = dh.fit_stable(x)
    assert_array_equal(dh.fit_stable(x, horizon=fit.horizon, ridge=fit.ridge).A, fit.A)
    assert dh.fit_stable(x, horizon=5).horizon == 5 and dh.fit_stable(x, ridge=0.3).ridge == 0.3
    assert f"clipping {fit.validation.clipping:.3g}" in repr(fit)


def test_noise_is_said_to_be_no_better_than_its_mean():
    fit = dh.fit_stable(5 + np.random.default_rng(0).standard_normal((60, 2)), intercept=True)
    assert "better than the mean" in repr(fit)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, pytest.param(ProcessPoolExecutor, marks=pytest.mark.slow)]
)
def test_an_executor_does_not_change_the_answer(run, spiral, pool):
    x = run(spiral(1.02), 12, noise=0.1)
    with pool(2) as executor:
        there = dh.fit_stable(x, executor=executor)
    here = dh.fit_stable(x)
    assert_array_equal(there.A, here.A)
    assert (there.validation, there.iterations) == (here.validation, here.iterations)


@pytest.mark.slow
def test_dask_does_not_change_the_answer(run, spiral):
    distributed = pytest.importorskip("distributed")
    x = run(spiral(1.02), 12, noise=0.1)
    with distributed.Client(processes=False, dashboard_address=None) as client:
        there = dh.fit_stable(x, executor=client.get_executor())
    assert_array_equal(there.A, dh.fit_stable(x).A)


@pytest.mark.parametrize("options", [{}, QUICK, CLASSICAL])
@pytest.mark.parametrize("steps", [0, 3, 12])
def test_a_run_that_is_cut_short_still_has_a_proven_model(run, spiral, options, steps):
    fit = dh.fit_stable(run(spiral(1.05), 30, noise=0.1), max_iter=steps, **options)
    assert fit.stop_reason == "max_iter" and fit.certificate.verify(fit.A)
    assert "chosen" not in repr(fit)


def test_ctrl_c_returns_the_best_model_so_far(run, spiral, monkeypatch):
    calls, own = [], descent.descend_until

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) > 20:
            raise KeyboardInterrupt
        return own(*arguments)

    monkeypatch.setattr(descent, "descend_until", interrupted)
    fit = dh.fit_stable(run(spiral(1.05), 30, noise=0.1))
    assert fit.stop_reason == "interrupted" and fit.certificate.verify(fit.A)


def test_a_fit_is_frozen_and_pickles(run, spiral):
    fit = dh.fit_stable(run(spiral(0.9), 10), **QUICK)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
    with pytest.raises(ValueError, match="read-only"):
        fit.A[0, 0] = 2
    with pytest.raises(AttributeError):
        fit.lags = 2
