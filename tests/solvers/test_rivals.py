"""SuccConv and BFGS, and the parts that they are made of."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import dhconvex as dh
from dhconvex.solvers.paper import bfgs
from dhconvex.solvers.paper.succconv import Ellipsoid
from dhconvex.solvers.paper.wolfe import Sample, weak_wolfe

pytestmark = pytest.mark.filterwarnings("error", "ignore::dhconvex.TransientWarning")

STABLE = dh.gallery.gaussian(4, 0) - 3 * np.eye(4)


@pytest.mark.parametrize("method", ["succconv", "bfgs"])
def test_grcar_10_is_below_3_45_with_a_proof(method):
    result = dh.nearest_stable(dh.gallery.grcar(10), method)
    assert result.certificate.verify(result.X)
    assert np.sqrt(10) < result.distance < 3.45


def test_the_ellipsoid_has_the_barriers_gradient_and_hessian():
    ellipsoid, H, h = Ellipsoid.around(STABLE), dh.gallery.gaussian(4, 1), 1e-5
    W, P, _ = ellipsoid
    np.testing.assert_allclose(STABLE.T @ W + W @ STABLE, -np.eye(4), atol=1e-12)
    before, here, after = (
        -np.linalg.slogdet(-X @ P - P @ X.T).logabsdet
        for X in (STABLE - h * H, STABLE, STABLE + h * H)
    )
    curvature = H.ravel() @ ellipsoid.form() @ H.ravel()
    assert (after - before) / (2 * h) == pytest.approx(np.vdot(2 * W @ P, H), rel=1e-6)
    assert (after - 2 * here + before) / h**2 == pytest.approx(curvature, rel=1e-4)
    assert np.linalg.norm(ellipsoid.image(H)) ** 2 == pytest.approx(curvature)


@pytest.mark.parametrize("pull", [0.01, 10.0], ids=["inside", "on the boundary"])
def test_the_step_agrees_with_a_general_optimiser(pull):
    ellipsoid, C, mu = Ellipsoid.around(STABLE), pull * dh.gallery.gaussian(4, 2), 0.01
    B, gradient = ellipsoid.form(), 2 * (ellipsoid.W @ ellipsoid.P).ravel()
    expected = scipy.optimize.minimize(
        lambda h: np.sum((C.ravel() + h) ** 2) / 2 + mu * (gradient @ h + h @ B @ h / 2),
        np.zeros(16),
        jac=lambda h: C.ravel() + h + mu * (gradient + B @ h),
        constraints={
            "type": "ineq",
            "fun": lambda h: 0.9999**2 - h @ B @ h,
            "jac": lambda h: -2 * B @ h,
        },
        tol=1e-14,
        options={"maxiter": 1000},
    ).x
    H = ellipsoid.step(C, mu)
    np.testing.assert_allclose(H.ravel(), expected, atol=1e-4)
    assert np.linalg.eigvals(STABLE + H).real.max() < 0


@pytest.mark.parametrize("X", [np.eye(2), np.zeros((2, 2)), np.array([[0.0, 1], [-1, 0]])])
def test_no_ellipsoid_surrounds_a_matrix_that_is_not_strictly_stable(X):
    assert Ellipsoid.around(X) is None


def test_succconv_refuses_a_form_too_large_for_memory():
    with pytest.raises(dh.InputError, match=r'GB at n = 150.*"fgm"'):
        dh.nearest_stable(dh.gallery.grcar(150), "succconv", certify=False)


@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_of_the_abscissa_by_finite_differences(seed):
    X, H, h = dh.gallery.gaussian(5, seed), dh.gallery.gaussian(5, 99), 1e-6
    before, after = (np.linalg.eigvals(X + t * H).real.max() for t in (-h, h))
    value, gradient = bfgs.abscissa_and_gradient(X)
    assert value == pytest.approx((before + after) / 2)
    assert np.vdot(gradient, H) == pytest.approx((after - before) / (2 * h), rel=1e-5)


def kink(x):
    return Sample(x, float(np.abs(x).sum()), np.sign(x))


@pytest.mark.parametrize("length", [1e-4, 1.0, 1e4])
def test_weak_wolfe_steps_over_a_kink(length):
    found = weak_wolfe(kink, kink(np.array([0.7])), np.array([-length]))
    assert -0.7 < found.x[0] <= 0


def test_weak_wolfe_finds_nothing_uphill():
    assert weak_wolfe(kink, kink(np.array([0.7])), np.array([1.0])) is None


@pytest.mark.parametrize("kind", [bfgs.FullInverse, bfgs.LimitedInverse])
def test_conjugate_pairs_give_the_inverse_hessian(kind):
    G = dh.gallery.gaussian(5, 0)
    hessian, inverse = G @ G.T + np.eye(5), kind()
    for s in scipy.linalg.eigh(np.diag(np.arange(5.0)), hessian)[1].T:
        inverse.update(s, hessian @ s)
    np.testing.assert_allclose(hessian @ inverse.times(G[0]), G[0], atol=1e-10)


def test_bfgs_with_limited_memory_reports_stable_matrices_that_never_get_worse():
    result = dh.nearest_stable(dh.gallery.gaussian(50, 0), "bfgs", max_iter=40, certify=False)
    assert (np.diff(result.history.distance) <= 0).all()
    assert result.distance < 0.99 * result.history.distance[0]
    assert np.linalg.eigvals(result.X).real.max() < 1e-10


def test_bfgs_raises_a_penalty_that_is_too_weak(monkeypatch):
    monkeypatch.setattr(bfgs, "_PENALTIES", (0.01, 2.0))
    result = dh.nearest_stable(dh.gallery.grcar(4), "bfgs", max_iter=1000, certify=False)
    assert result.restarts == 1
    assert result.distance < 0.95 * result.history.distance[0]
