"""Least gains against closed forms, their proofs against exact arithmetic, and fixed modes."""

import dataclasses
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

import dhconvex as dh
from dhconvex.adapters.plants import read_plant
from dhconvex.proof.check.basis import proves_inside
from dhconvex.proof.check.closed_loop import closed_loop
from dhconvex.proof.fixed_modes import refuse_fixed_modes
from examples import state_feedback

# With y = x₁ the loop's polynomial is z² + z + K − 2.
A, B, C = np.array([[0.0, 1], [2, -1]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])


@pytest.fixture(scope="module")
def gain():
    return dh.stabilizing_gain(A, B, C, margin=0.2, starts=1)


@pytest.mark.parametrize(
    ("plant", "options", "K"),
    [
        ((A, B, C), {}, [[2]]),
        (([[3]], [[2]]), {"region": dh.Disk(0.5)}, [[1.25]]),
        (([[-5]], [[1]]), {"region": dh.Strip(-2, -1)}, [[-3]]),
        (([[1]], [[3, 4]]), {}, [[0.12], [0.16]]),
        (([[1]], [[3, 4]]), {"free": [1, 0]}, [[1 / 3], [0]]),
        (([[1 + 5j]], [[2j]]), {}, [[-0.5j]]),
        (([[0, 1], [-1, 0]], B, [0, 1]), {"region": dh.Sector(0.5)}, [[1]]),
        (([[0, 1], [0, 0]], B), {"margin": 1}, [[1, 2]]),
        # With B = (b, 1), the trace and the determinant ask for bK₁ > max(−K₂, 1 + K₂).
        ((np.diag([1, -1]), [1e-6, 1]), {}, [[5e5, -0.5]]),
        ((np.diag([1, -1]), [1e-30, 1]), {}, [[5e29, -0.5]]),
    ],
)
def test_the_gain_is_the_closed_form(plant, options, K):
    found = dh.stabilizing_gain(*plant, **options, starts=2)
    assert np.linalg.norm(found.K - K) < 1e-3 * np.linalg.norm(K)
    assert found.norm == pytest.approx(np.linalg.norm(found.K))
    assert found.certificate.verdict == "stable" and found.certificate.verify(found.X)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_gain_is_beaten_within_its_mask(seed):
    random = np.random.default_rng(seed)
    M, B, C, K = map(random.standard_normal, [(5, 5), (5, 2), (3, 5), (2, 3)])
    free = np.array([[1, 1, 0], [0, 1, 1]], bool)
    A = 0.9 * M / np.abs(np.linalg.eigvals(M)).max() + B @ (K * free) @ C
    found = dh.stabilizing_gain(A, B, C, dh.Disk(), free=free)
    assert 0 < found.norm < np.linalg.norm(K * free) and not found.K[~free].any()
    for X in A - B @ found.K @ C, A - B @ (found.K @ C), A - np.einsum("ij,jk,kl", B, found.K, C):
        assert found.certificate.verify(X)


def test_units_scale_the_gain_and_nothing_else(gain):
    a, b, c = 2.0**40, 2.0**-70, 2.0**9
    scaled = dh.stabilizing_gain(a * A, b * B, c * C, margin=0.2 * a, starts=1)
    assert np.array_equal(scaled.K * (b * c / a), gain.K)


@pytest.mark.parametrize(("value", "verdict"), [(-1.0, "stable"), (0.0, "marginal")])
def test_a_plant_that_needs_no_gain_gets_none(value, verdict):
    found = dh.stabilizing_gain([[value, 0], [0, -1]], np.ones((2, 3)))
    assert found.K.tolist() == [[0, 0]] * 3 and found.certificate.verdict == verdict
    assert ("Give a margin" in str(found)) == (verdict == "marginal")


def test_a_system_gives_its_outputs_and_its_time_base():
    found = dh.stabilizing_gain(scipy.signal.dlti([[3.0]], [[1.0]], [[4.0]], [[0.0]]), starts=1)
    assert found.region == dh.Disk() and found.norm == pytest.approx(0.5, rel=1e-4)
    with pytest.raises(dh.InputError, match="D is not zero"):
        dh.stabilizing_gain(scipy.signal.lti(A, B, C, [[1.0]]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "B is missing"),
        ({"B": B.T}, "B is 1 by 2, but needs 2 rows"),
        ({"B": B, "C": C.T}, "C is 2 by 1, but needs 2 columns"),
        ({"B": [0, np.nan]}, "NaN"),
        ({"B": B, "free": np.eye(2)}, "free is 2 by 2, but this plant's K is 1 by 2"),
        ({"B": B, "free": [1, 2]}, "free must hold only"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(dh.InputError, match=words):
        dh.stabilizing_gain(A, **arguments)


def test_the_result_is_a_frozen_value_that_shows_itself(gain, tmp_path):
    with pytest.raises(dataclasses.FrozenInstanceError):
        gain.norm = 0
    assert not (gain.K.flags.writeable or gain.X.flags.writeable)
    copy = pickle.loads(pickle.dumps(gain))
    assert str(copy) == str(gain) and np.array_equal(copy.K, gain.K)
    assert "1 by 1, of norm 2.16" in str(gain) and "Re z &lt; -0.2" in gain._repr_html_()
    assert gain.history.distance[-1] == gain.norm
    gain.certificate.save(tmp_path / "proof.npz")
    assert dh.load_certificate(tmp_path / "proof.npz").verify(A - B @ gain.K @ C)


@pytest.mark.slow
def test_the_plot_shows_the_norm(gain):
    assert "‖K‖" in gain.plot().axes[-1].get_ylabel()
    assert dh.stabilizing_gain([[-1]], [[1]]).plot().axes


def test_ctrl_c_keeps_the_best_gain_and_a_limit_is_named():
    def interrupt(step):
        if step.distance:
            raise KeyboardInterrupt

    found = dh.stabilizing_gain(A, B, callback=interrupt)
    assert found.stop_reason == "interrupted" and found.certificate.verify(A - B @ found.K)
    with pytest.raises(dh.SolveError, match="max_iter ran out"):
        dh.stabilizing_gain(A, B, max_iter=0)


def test_an_executor_does_not_change_the_gain(gain):
    with ThreadPoolExecutor(1) as executor:
        shared = dh.stabilizing_gain(A, B, C, margin=0.2, starts=1, executor=executor)
    assert np.array_equal(shared.K, gain.K)


@pytest.mark.parametrize("scale", [1.0, 1e-107])
def test_the_ball_holds_the_exact_loop_and_its_roundings(scale):
    random, exact = np.random.default_rng(0), np.vectorize(Fraction, otypes=[object])
    B, K, C = (scale * random.standard_normal(shape) for shape in [(4, 3), (3, 5), (5, 4)])
    A = B @ K @ C * (1 + 1e-13)
    X, radius = closed_loop(A, B, K, C)
    assert (abs(exact(A) - exact(B) @ exact(K) @ exact(C) - exact(X)) <= exact(radius)).all()
    terms = np.einsum("ij,jk,kl->jkil", B, K, C).reshape(-1, 4, 4)
    for other in A - B @ (K @ C), sum(-terms, A), sum(-terms[::-1], A):
        assert (abs(other - X) <= radius).all()


@pytest.mark.parametrize("T", [np.eye(2), 1j * np.eye(2)])
def test_a_ball_that_reaches_outside_is_refused(T):
    X, corner = -np.eye(2), np.array([[0.0, 1], [1, 0]])
    assert proves_inside(X, T, dh.HalfPlane(), 0.1 * corner)
    assert not proves_inside(X, T, dh.HalfPlane(), corner)


TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]


@pytest.mark.parametrize(
    ("plant", "free", "words"),
    [
        ((np.diag([3, 1]), [1, 0]), None, "at 1 is uncontrollable,"),
        ((np.diag([3, 1]), [1, 1], [0, 1]), None, "at 3 is unobservable,"),
        ((np.eye(2), [1, 1]), None, "at 1 is uncontrollable,"),
        ((A, [1, -2]), None, "at 1 is uncontrollable,"),
        ((np.diag([1 - 2j, 1]), [0, 1]), None, "at 1 - 2i is uncontrollable,"),
        (([[-3, 3, 0], [1, -1, 0], [0, 0, 1]], [0, 0, 1]), None, "at 0 is uncontrollable,"),
        (([[1, 2, 0], [-2, 1, 0], [0, 0, 1]], [0, 0, 1]), None, r"at 1 \+/- 2i is uncon"),
        ((np.diag([1, 2]), np.eye(2)), [[0, 1], [0, 1]], "at 1 is fixed by the mask"),
        ((TURN @ np.diag([1, 2, -1]) @ TURN.T, TURN @ [0, 1, 1]), None, "1 is .* within rounding"),
    ],
)
def test_a_mode_that_cannot_move_is_named_before_any_step(plant, free, words):
    with pytest.raises(dh.SolveError, match=words):
        dh.stabilizing_gain(*plant, free=free, callback=lambda step: pytest.fail("a step"))


@pytest.mark.parametrize(
    ("A", "B", "free"),
    [
        (np.diag([1, -1]), [1, 0], None),
        (np.diag([1, -1]), [1e-200, 1], None),
        (np.diag([1, 1 + 1e-9]), [1, 1], None),
        (np.diag(np.arange(1, 21)), np.ones(20), None),
        ([[1, 1e-200, 0], [0, -1, 1e-200], [0, 0, -2]], [0, 0, 1], None),
        # Neither entry of K moves a mode alone, but their product does.
        (np.diag([1, -2]), np.eye(2), [[0, 1], [1, 0]]),
    ],
)
def test_a_mode_that_is_only_hard_to_move_is_not_named(A, B, free):
    plant = read_plant(A, np.array(A, float), B, None, free)
    assert refuse_fixed_modes(plant, dh.HalfPlane()) is None


def test_an_impossible_output_feedback_claims_only_that_none_was_found():
    with pytest.raises(dh.SolveError, match="found no gain"):
        dh.stabilizing_gain([[0, 1], [0, 0]], B, C, margin=0.1, starts=1)


@pytest.mark.slow
def test_the_stiff_plant(shared):
    plant = json.loads((shared / "faults" / "stiff_feedback.json").read_text())
    found = dh.stabilizing_gain(plant["A"], plant["B"], margin=1e-3)
    assert found.norm <= 0.00437
    assert np.linalg.eigvals(plant["A"] - plant["B"] @ found.K).real.max() < -1e-3


@pytest.mark.slow
def test_the_pendulum_settles_with_less_gain_than_placed_poles_need():
    found, A, B = state_feedback.design(), state_feedback.A, state_feedback.B
    assert state_feedback.REGION.excess(np.linalg.eigvals(A - B @ found.K)).max() < 0
    assert np.abs(state_feedback.released(found, 40)).max() < 1e-3
    placed = scipy.signal.place_poles(A, B, [-0.6, -0.7, -0.8, -0.9]).gain_matrix
    assert found.norm < np.linalg.norm(placed)


def test_the_peak_is_that_of_the_simulated_loop():
    gain = dh.stabilizing_gain([[0, 1], [9, 0]], [0, 1], margin=0.2, starts=1)
    norms = [np.linalg.norm(scipy.linalg.expm(gain.X * t), 2) for t in np.linspace(0, 5, 200)]
    assert gain.peak == pytest.approx(max(norms), rel=0.02)
    assert f"peak            {gain.peak:.3g}" in repr(gain) and "no margin" not in repr(gain)


def test_a_loop_that_barely_decays_says_so():
    assert "With no margin" in repr(dh.stabilizing_gain(2, 1, starts=1))
    assert "caution" not in repr(dh.stabilizing_gain(-2, 1))
