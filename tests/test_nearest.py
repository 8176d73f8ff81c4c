"""The front door and the loop: input, options, limits, results and systems."""

import dataclasses
import inspect
import pickle
import subprocess
import sys
import warnings

import control
import numpy as np
import pytest
import scipy.signal
import scipy.sparse

import dhconvex as dh
from dhconvex.gallery import gaussian, grcar
from dhconvex.history import Recorder
from dhconvex.methods import NAMES


@pytest.mark.parametrize(
    ("A", "cause"),
    [
        ([[1, 2, 3], [4, 5, 6]], "2 by 3"),
        ([1, 2], "square"),
        ([], "empty"),
        ([[1, 2], [3]], "ragged"),
        ([["a", "b"], ["c", "d"]], "not numbers"),
        (None, "not numbers"),
        ([[1, 2], [np.nan, 4]], "NaN at row 2, column 1"),
        ([[np.inf]], "infinite"),
        ([[10**400]], "too large"),
        (np.ma.masked_equal(np.eye(2), 0), "masked"),
        ("plant.mtx", "load_matrix"),
        (control.frd([1, 2], [1, 2]), "no state matrix"),
    ],
)
def test_a_bad_matrix_is_named(A, cause):
    with pytest.raises(dh.InputError, match=cause):
        dh.nearest_stable(A)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "newton"}, "Unknown method"),
        ({"margin": -1}, "margin"),
        ({"region": "disk"}, "region"),
        ({"max_growth": 0.5}, "max_growth"),
        ({"max_iter": 2.5}, "max_iter"),
        ({"max_time": np.nan}, "max_time"),
        ({"tol": 0}, "max_iter or max_time"),
        ({"starts": 0}, "starts"),
        ({"seed": -1}, "seed"),
        ({"init": "best"}, "Unknown init"),
        ({"init": np.eye(3)}, "not stable"),
        ({"init": -np.eye(2)}, "2 by 2"),
        ({"free": 2 * np.eye(3)}, "True and False"),
        ({"weights": np.eye(3)}, "positive"),
        ({"executor": 4}, "executor"),
        ({"callback": 4}, "callback"),
        ({"solver": "SCS"}, "These can: bcd-sdp"),
        ({"method": "fgm", "region": dh.Disk()}, "These can: auto, graded, modal"),
        ({"method": "modal", "max_growth": 5}, "These can: auto, graded"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(dh.InputError, match=cause):
        dh.nearest_stable(grcar(3), **options)


def test_complex_input_is_never_cast():
    with pytest.raises(dh.InputError, match="complex"):
        dh.nearest_stable(1j * grcar(3), "fgm")


@pytest.mark.parametrize("method", NAMES)
class TestEveryMethod:
    @pytest.mark.parametrize("A", [[[-1, 1e6], [-0.0, -1]], [[0, 1], [-3, 0]], np.zeros((2, 2))])
    def test_a_stable_or_marginal_input_is_unchanged(self, method, A):
        result = dh.nearest_stable(A, method)
        assert result.X.tobytes() == np.array(A, float).tobytes()
        assert (result.distance, result.stop_reason) == (0, "already_stable")
        assert result.certificate.verify(A)

    def test_the_answer_is_proven_repeatable_and_leaves_the_input_alone(self, method):
        A = grcar(4).astype(int)
        first, second = (dh.nearest_stable(A, method, margin=0.1, max_iter=15) for _ in range(2))
        assert np.array_equal(A, grcar(4))
        assert np.array_equal(first.X, second.X)
        assert first.certificate.verify(first.X)
        assert np.linalg.eigvals(first.X).real.max() < -0.1
        assert first.distance == pytest.approx(np.linalg.norm(A - first.X))

    def test_a_scalar(self, method):
        assert dh.nearest_stable([[2]], method).distance == pytest.approx(2, rel=1e-3)

    def test_ctrl_c_returns_the_best_so_far(self, method):
        def interrupt(step):
            if step.iteration == 3:
                raise KeyboardInterrupt

        result = dh.nearest_stable(gaussian(4, 0), method, callback=interrupt)
        assert (result.stop_reason, result.iterations) == ("interrupted", 3)
        assert result.certificate.verify(result.X)


def test_the_callback_sees_each_step_in_the_callers_units_and_can_stop():
    A, seen = 1000 * grcar(4), []

    def watch(step):
        seen.append(step.distance)
        assert np.linalg.norm(A - step.X) == pytest.approx(step.distance)
        return step.iteration == 5

    result = dh.nearest_stable(A, "fgm", callback=watch)
    assert result.stop_reason == "callback"
    assert result.history.distance.tolist() == seen
    assert result.history.iteration.tolist() == list(range(6))


def test_no_step_begins_after_max_time():
    result = dh.nearest_stable(grcar(5), max_time=0)
    assert (result.iterations, result.stop_reason) == (0, "max_time")


def test_history_stays_small_and_keeps_both_ends():
    recorder = Recorder()
    for k in range(1_000_001):
        recorder.add(k, 0.0, 1.0, 1.0)
    iteration = recorder.history().iteration
    assert len(iteration) < 2500
    assert (iteration[0], iteration[-1]) == (0, 1_000_000)


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_bar_shows_only_when_wanted(capsys, progress):
    dh.nearest_stable(grcar(4), "fgm", max_iter=5, progress=progress)
    out, err = capsys.readouterr()
    assert not out
    assert ("fgm" in err) == bool(progress)


def test_a_result_is_frozen_and_survives_pickling():
    result = dh.nearest_stable(scipy.sparse.csr_array(grcar(4)), region=dh.Disk(), starts=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.distance = 0
    with pytest.raises(ValueError, match="read-only"):
        result.X[0, 0] = 0
    copy = pickle.loads(pickle.dumps(result))
    assert copy.region == dh.Disk()
    assert copy.certificate.verify(result.X)
    with pytest.raises(AttributeError, match="continuous time"):
        _ = result.J


@pytest.mark.parametrize(
    "options",
    [{"max_growth": 10}, {"method": "fgm", "max_iter": 20, "certify": False, "margin": 0.3}],
)
def test_the_factors_multiply_to_the_answer(options):
    result = dh.nearest_stable(grcar(5), **options)
    with warnings.catch_warnings(action="error"):
        J, R, Q = result.J, result.R, result.Q
    assert np.allclose((J - R) @ Q, result.X)
    assert np.array_equal(J, -J.T)
    assert np.linalg.eigvalsh(R).min() > -1e-12
    assert np.linalg.eigvalsh(Q).min() > 0


def test_large_growth_is_flagged_in_the_summary_and_the_factors():
    result = dh.nearest_stable(gaussian(15, 0), starts=1)
    assert "max_growth" in repr(result)
    with pytest.warns(UserWarning, match="certificate.T"):
        _ = result.Q
    assert "max_growth" not in repr(dh.nearest_stable(grcar(4), max_growth=5))


def test_a_solvers_name_stays_text_in_a_notebook():
    def solver(A):
        yield -np.eye(len(A))

    solver.__name__ = "<script>"
    assert "<script>" not in dh.nearest_stable(grcar(2), solver)._repr_html_()


@pytest.mark.parametrize(
    ("A", "region", "bound"),
    [
        (grcar(10), dh.HalfPlane(), 10**0.5),
        (np.diag([0.5, -3.0]), dh.HalfPlane(), 0.5),
        (np.diag([1.2, 0.0]), dh.Disk(), 0.2),
        # The eigenvalue 0 hides the other from the axis, but not from the line Re z = 1.
        (np.diag([2.0, 0.0, -9.0]), dh.HalfPlane(), 1.0),
    ],
)
def test_lower_bounds_in_closed_form(A, region, bound):
    found = dh.nearest_stable(A, region=region, max_iter=0).lower_bound
    assert 0.998 * bound <= found <= bound


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("discrete", [False, True])
def test_the_crossing_bound_is_below_every_sample_of_the_boundary(seed, discrete):
    from dhconvex.bounds import _crossing_cost

    A, grid = gaussian(6, seed) * np.logspace(-1, 0.5, 6), np.linspace(-8, 8, 4001)
    face = (dh.Disk() if discrete else dh.HalfPlane()).faces[0]
    points = np.exp(1j * grid) if discrete else 1j * grid
    sampled = np.linalg.svd(A - points[:, None, None] * np.eye(6), compute_uv=False).min()
    assert 0.98 * sampled <= _crossing_cost(A, face, np.linalg.eigvals(A)) <= sampled


@pytest.mark.parametrize("dt", [0, 0.1, True])
def test_a_control_system_keeps_everything_but_a(dt):
    labels = {"inputs": ["force"], "outputs": ["gap"], "states": ["x", "v"], "name": "rig"}
    plant = control.ss([[1.1, 1], [0, 0.5]], [[0], [1]], [[1, 0]], [[3]], dt, **labels)
    result = dh.nearest_stable(plant)
    system = result.system
    assert result.region == (dh.Disk() if dt else dh.HalfPlane())
    assert np.array_equal(system.A, result.X)
    assert all(np.array_equal(getattr(system, m), getattr(plant, m)) for m in "BCD")
    assert (system.dt, type(system.dt), system.name) == (dt, type(dt), "rig")
    assert system.input_labels + system.output_labels + system.state_labels == [
        "force", "gap", "x", "v",
    ]  # fmt: skip


def test_an_unspecified_time_base_asks_for_a_region():
    plant = control.ss([[2]], [[1]], [[1]], [[0]], None)
    with pytest.raises(dh.InputError, match="region="):
        dh.nearest_stable(plant)
    assert dh.nearest_stable(plant, region=dh.Disk()).system.dt is None


@pytest.mark.parametrize(("time_base", "distance"), [({}, 3), ({"dt": 0.5}, 2)])
def test_a_scipy_system_chooses_its_region(time_base, distance):
    plant = scipy.signal.StateSpace([[3.0]], [[1.0]], [[2.0]], [[0.0]], **time_base)
    result = dh.nearest_stable(plant)
    assert result.distance == pytest.approx(distance)
    assert (type(result.system), result.system.dt) == (type(plant), plant.dt)


def test_importing_and_solving_load_no_heavy_library():
    code = (
        "import sys, dhconvex as dh; dh.nearest_stable([[1.0]]);"
        "assert not {'cvxpy', 'matplotlib', 'control'} & set(sys.modules); dh.convex.Formulation"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_argument_of_nearest_stable_is_documented():
    for name in inspect.signature(dh.nearest_stable).parameters:
        assert f" {name}: " in dh.nearest_stable.__doc__


@pytest.mark.parametrize(
    ("dt", "region", "is_safe"),
    [
        (0.1, dh.Sector(0.3), False),
        (0.1, dh.HalfPlane(), False),
        (0.1, dh.Disk(0.6, -0.5), False),
        (0.1, dh.Disk(0.5, -0.5), True),
        (0, dh.Disk(), False),
        (0, dh.Disk(1, -1), True),
        (0, dh.Sector(0.3), True),
        (None, dh.Disk(2), True),
    ],
)
def test_a_region_that_does_not_make_the_system_stable_is_pointed_out(dt, region, is_safe):
    plant = control.ss([[-0.5]], [[1]], [[1]], [[0]], dt)
    certificate = dh.certify(plant.A, region=region).certificate
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dh.certify(plant, region=region)
        dh.nearest_stable(plant, region=region)
        assert certificate.verify(plant)
    assert ["does not ensure" in str(w.message) for w in caught] == [True] * (0 if is_safe else 3)


def test_common_slips_name_their_remedy(tmp_path):
    def shift(A):
        yield A - 2 * np.eye(1)

    own = dh.convex.Formulation(objective=lambda v: 0)
    for call, remedy in [
        (lambda: dh.nearest_stable([[1]], dh.Disk()), "region="),
        (lambda: dh.certify([[1]], dh.Disk()), "region="),
        (lambda: dh.nearest_stable([[2]], shift, region=dh.Disk()), "parameter named region"),
        (lambda: dh.nearest_stable([[1]], own, weights=[[2]]), "in its objective"),
        (lambda: dh.save_matrix(tmp_path / "x.csv", dh.nearest_stable([[1]])), "result.X"),
    ]:
        with pytest.raises(dh.InputError, match=remedy):
            call()
