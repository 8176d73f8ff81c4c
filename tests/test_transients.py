"""The measured peak, the caution that rests on it, and max_growth="auto"."""

import json
import warnings

import flint
import numpy as np
import pytest
import scipy.linalg

import dhconvex as dh
from dhconvex.cli import main
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Problem
from dhconvex.proof.finish import Answer, tightened
from dhconvex.proof.search.mirror import mirror_image, mirrored
from dhconvex.proof.search.transients import transient


def simulated(X, is_discrete=False):
    """The peak that a user would find."""
    if is_discrete:
        steps = np.unique([*range(1, 200), *np.logspace(2, 6, 100).astype(int)])
        return max(np.linalg.norm(np.linalg.matrix_power(X, k), 2) for k in steps)
    return np.linalg.norm(
        scipy.linalg.expm(np.logspace(-2, 6, 300)[:, None, None] * X), 2, (1, 2)
    ).max()


def exact_norm(X, time, is_discrete):
    """With a thousand bits."""
    with flint.ctx.workprec(1000):
        M = flint.arb_mat(X.tolist())
        E = M ** int(time) if is_discrete else (M * time).exp()
        return np.linalg.norm([[float(entry) for entry in row] for row in E.tolist()], 2)


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("padding", [0, 60])
def test_the_peak_of_a_jordan_block(scale, padding):
    X = scipy.linalg.block_diag([[-1, 1e3], [0, -1]], -np.eye(padding))
    assert transient(scale * X, False).peak == pytest.approx(1e3 / np.e, rel=2e-3)


@pytest.mark.parametrize("damping", [0, 1e-9])
def test_a_fast_oscillation_is_caught_at_its_height(damping):
    found = transient(np.array([[0, 1], [-(1234.0**2), -damping]]), False)
    assert found.is_settled and found.peak == pytest.approx(1234, rel=1e-3)


def test_the_peak_in_discrete_time_and_for_complex_entries():
    X = np.array([[0.9j, 5], [0, -0.8]])
    assert transient(X, True).peak == pytest.approx(simulated(X, True), rel=1e-9)


@pytest.mark.parametrize("region", [dh.HalfPlane(), dh.Disk()])
@pytest.mark.parametrize("has_basis", [True, False])
def test_the_peak_is_right_where_scipy_fails(region, has_basis):
    result = dh.nearest_stable(
        dh.gallery.gaussian(6, 1) + np.eye(6), region=region, starts=1, max_growth=1e9
    )
    X, is_discrete = result.X, region.is_discrete
    found = transient(X, is_discrete, result.certificate.T if has_basis else None)
    assert found.is_settled and 1e7 < found.peak <= result.certificate.growth_bound
    for k in (found.norms.argmax(), len(found.norms) // 2):
        assert found.norms[k] == pytest.approx(exact_norm(X, found.times[k], is_discrete), rel=1e-3)
    assert found.peak == pytest.approx(result.peak, rel=0.2)


def test_a_response_that_grows_for_ever_has_no_peak():
    assert dh.nearest_stable([[3.0]], region=dh.Disk(2)).peak == np.inf
    assert dh.nearest_stable([[0.5]], region=dh.Disk(2)).peak == 1


@pytest.mark.parametrize(
    ("z", "region", "image"),
    [(2 + 1j, dh.HalfPlane(), -2 + 1j), (4j, dh.Disk(), 0.25j), (0, dh.HalfPlane(-1), -2)],
)
def test_mirror_images(z, region, image):
    assert mirror_image(np.complex128(z), region) == pytest.approx(image)


def test_the_models_own_peak():
    assert mirrored(np.array([[1, 1e3], [0, -1]]), dh.HalfPlane())[1] == pytest.approx(
        368, rel=0.01
    )
    # A chain of integrators has none, in any basis.
    U = np.linalg.qr(dh.gallery.gaussian(3, 0))[0]
    for A in (np.eye(3, k=1), U @ np.eye(3, k=1) @ U.T):
        assert mirrored(A, dh.HalfPlane())[1] is None
    beside = scipy.linalg.block_diag(np.eye(2, k=1), 0.001)
    assert mirrored(beside, dh.HalfPlane())[1] == pytest.approx(368, rel=0.01)


CASES = {
    "plain": (dh.gallery.gaussian(6, 1) + np.eye(6), {}),
    "disk": (dh.gallery.grcar(6), {"region": dh.Disk()}),
    "tiny disk": (dh.gallery.grcar(4) / 8, {"region": dh.Disk(0.1)}),
    "sector": (dh.gallery.grcar(4), {"region": dh.Sector(0.3), "margin": 0.01}),
    "complex": (dh.gallery.grcar(4) + 1j * dh.gallery.gaussian(4, 0), {}),
    "integrators": (np.eye(4, k=1), {}),
    "own peak": (np.array([[1, 1e3, 0], [0, -1, 1], [0, 0, 0.5]]), {}),
    "weights": (dh.gallery.grcar(4), {"weights": 1 + np.arange(16).reshape(4, 4)}),
    "mask": (dh.gallery.grcar(4), {"free": dh.gallery.grcar(4) != 0}),
    "signs": (dh.gallery.uniform(4, 0), {"region": dh.Disk(), "bounds": (0, None)}),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("limits", [{"starts": 1}, {"max_iter": 5}])
def test_auto_simulates_within_its_limit(name, limits):
    A, options = CASES[name]
    result = dh.nearest_stable(A, max_growth="auto", **options, **limits)
    mirror, own = mirrored(A, result.region)
    assert simulated(result.X, result.region.is_discrete) <= max(30, 2 * (own or 0))
    assert result.certificate.verify(result.X) and "caution" not in repr(result)
    if not {"free", "bounds", "weights"} & set(options) and name != "integrators":
        assert result.distance <= np.linalg.norm(A - mirror)


def test_auto_uses_the_growth_that_it_is_allowed():
    A = dh.gallery.gaussian(6, 1) + np.eye(6)
    result = dh.nearest_stable(A, max_growth="auto", starts=2)
    assert 26 < result.peak <= 30
    assert result.distance < dh.nearest_stable(A, max_growth=20, starts=2).distance


def test_auto_leaves_a_stable_matrix_alone_and_other_words_are_refused():
    assert dh.nearest_stable([[-1, 1e9], [0, -1]], max_growth="auto").distance == 0
    with pytest.raises(dh.InputError, match='a number or "auto"'):
        dh.nearest_stable([[1]], max_growth="tame")


def test_a_wild_answer_warns_once_and_names_the_remedies():
    units = np.array([1, 1e2, 1e4, 1])
    A = dh.gallery.grcar(4) * units[:, None] / units
    with pytest.warns(dh.TransientWarning, match='max_growth="auto"') as caught:
        result = dh.nearest_stable(dh.gallery.grcar(6), starts=1)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert str(caught[0].message) in repr(result) and "weights" not in repr(result)
    with pytest.warns(dh.TransientWarning, match="give weights.*fit_stable"):
        dh.nearest_stable(A, region=dh.Disk(), starts=1)


def test_no_warning_comes_with_the_models_own_growth_or_with_a_chosen_bound():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        A = scipy.linalg.block_diag([[-1, 1e4], [0, -1]], 1e-9)
        assert dh.nearest_stable(A, starts=1).peak > 1e3
        assert "caution" in repr(dh.nearest_stable(dh.gallery.grcar(6), max_growth=1e3, starts=1))
        curve = dh.trade_off(dh.gallery.grcar(3), growth=[2, np.inf])
    assert (curve.peak <= curve.growth_bound).all() and "peak" in repr(curve)


def test_a_loose_bound_is_tightened():
    X = np.array([[-1.0, 5], [0, -2]])
    loose = dh.Certificate(dh.Verdict.STABLE, dh.HalfPlane(), np.diag([1, 1e9]))
    proof = tightened(Problem(Entries(X)), Answer(X, loose)).certificate
    assert loose.verify(X) and proof.verify(X) and proof.growth_bound < 3 * simulated(X)


def test_the_flag(tmp_path, capsys):
    dh.save_matrix(tmp_path / "A.csv", dh.gallery.grcar(6))
    flags = "--max-growth", "auto", "--starts", "1", "--json"
    assert main(["stabilize", str(tmp_path / "A.csv"), *flags]) == 0
    assert 20 < json.loads(capsys.readouterr().out)["peak"] <= 30


def test_a_bound_is_tightened_where_the_lyapunov_solution_is_beyond_doubles():
    U = np.linalg.qr(dh.gallery.gaussian(4, 0))[0]
    X = U @ (np.diag([-1e-2, -2e-2, -1e-2, -1e-2]) + np.eye(4, k=1)) @ U.T
    X = scipy.linalg.block_diag(X, [[-1e-9, 1], [-1, -1e-9]])
    T = scipy.linalg.block_diag(np.diag(1e3 ** np.arange(4)) @ U.T, 1e-3 * np.eye(2))
    loose = dh.Certificate(dh.Verdict.STABLE, dh.HalfPlane(), T)
    proof = tightened(Problem(Entries(X)), Answer(X, loose)).certificate
    assert loose.verify(X) and proof.verify(X)
    assert proof.growth_bound < 10 * transient(X, False, T).peak


@pytest.mark.parametrize("scale", [2.0**-800, 2.0**800])
def test_the_models_own_peak_does_not_depend_on_the_unit_of_time(scale):
    A = np.array([[0.1, 50, 3], [-1, 0.1, 2], [0, 0, -1]])
    X, peak = mirrored(A, dh.HalfPlane())
    scaled_X, scaled_peak = mirrored(scale * A, dh.HalfPlane())
    assert scaled_peak == pytest.approx(peak, rel=0.02)
    assert np.allclose(scaled_X / scale, X)


def test_the_warning_offers_no_option_that_the_method_refuses():
    A = dh.gallery.grcar(10)
    with pytest.warns(dh.TransientWarning, match="use the default method with max_growth"):
        dh.nearest_stable(A, "fgm", max_iter=2000)
    with pytest.warns(dh.TransientWarning, match="set max_growth"):
        dh.nearest_stable(A, "graded", max_iter=100)
