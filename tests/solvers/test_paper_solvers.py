"""FGM, Grad and BCD against the paper's figures, its formulas and optimality conditions."""

import threading
from itertools import islice

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.engine.protocol import Setup
from dhconvex.engine.starts import identity_start
from dhconvex.linalg.basics import skew, sym
from dhconvex.linalg.projections import nearly_positive_part, project_dissipative, project_psd
from dhconvex.methods import find_method
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Candidate, Factors, Problem
from dhconvex.solvers.paper.bcd import FirstOrderBlocks, block_descent
from dhconvex.solvers.paper.descent import Descent
from dhconvex.solvers.paper.momentum import fast_gradient
from experiments.benchmarks import fgm_step

pytestmark = pytest.mark.filterwarnings("error", "ignore::dhconvex.TransientWarning")
each_solver = pytest.mark.parametrize("method", ["fgm", "gradient", "bcd"])


def iterates(A, method, count, setup=None):
    return list(islice(find_method(method).iterate(Problem(Entries(A)), setup or Setup()), count))


def raw(A, method, steps):
    return dh.nearest_stable(A, method, max_iter=steps, tol=0, certify=False)


def assert_complementary(S, T, tol):
    """S ⪰ 0, T ⪰ 0 and ST = 0: the optimality conditions over the semidefinite cone."""
    assert np.linalg.eigvalsh(S)[0] > -tol
    assert np.linalg.eigvalsh(T)[0] > -tol
    assert np.linalg.norm(S @ T) < tol


@pytest.mark.parametrize("n", [1, 4, 30])
@pytest.mark.parametrize("shift", [-20, -1, 0, 1, 20])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_projections_meet_their_optimality_conditions(n, shift, imaginary):
    Z = dh.gallery.gaussian(n, 0) + imaginary * dh.gallery.gaussian(n, 1) + shift * np.eye(n)
    Q, D = project_psd(Z), project_dissipative(Z)
    np.testing.assert_allclose(skew(Q), 0, atol=1e-13)
    assert_complementary(Q, Q - sym(Z), 1e-10)
    np.testing.assert_allclose(skew(D), skew(Z), atol=1e-13)
    assert_complementary(-sym(D), sym(Z - D), 1e-10)


def test_a_projection_that_should_vanish_leaves_no_noise():
    Z = sym(dh.gallery.gaussian(6, 0)) + 10 * np.eye(6)
    assert not project_dissipative(Z).any()
    assert not project_psd(-Z).any()


def test_fast_gradient_meets_nesterovs_rate_where_plain_steps_do_not():
    curvatures, steps = np.logspace(-6, 0, 40), 300
    x = fast_gradient(lambda y: y - curvatures * y, np.ones(40), steps, tol=0)
    plain = (1 - curvatures) ** steps
    assert curvatures @ x**2 / 2 < 2 * 40 / steps**2 < curvatures @ plain**2 / 2


def test_fast_gradient_stops_at_a_step_short_beside_the_first():
    visited = [np.ones(1)]

    def step(y):
        visited.append(y / 2)
        return visited[-1]

    fast_gradient(step, visited[0], 1000, tol=0.01)
    lengths = np.abs(np.diff(np.ravel(visited)))
    assert lengths[-1] <= 0.01 * lengths[0] < lengths[:-1].min()


def test_first_order_blocks_meet_their_optimality_conditions():
    A, G = dh.gallery.gaussian(4, 0), dh.gallery.gaussian(4, 1)
    blocks = FirstOrderBlocks(steps=5000, tol=1e-10)
    D = project_dissipative(G) - np.eye(4)
    Q = blocks.best_q(A, D, guess=np.eye(4))
    assert_complementary(Q, sym(D.T @ (D @ Q - A)), 1e-6)

    Q = G @ G.T + 2 * np.eye(4)
    D = blocks.best_d(A, Q, guess=D)
    gradient = (D @ Q - A) @ Q
    np.testing.assert_allclose(skew(gradient), 0, atol=1e-6)
    assert_complementary(-sym(D), -sym(gradient), 1e-6)


def test_block_descent_drops_a_block_that_raises_the_error():
    class SpoiltD(FirstOrderBlocks):
        def best_d(self, A, Q, guess):
            return 100 * guess

    A = dh.gallery.grcar(4)
    start = identity_start(A)
    steps = list(islice(block_descent(Problem(Entries(A)), Setup(), SpoiltD()), 4))
    assert steps[-1].distance < steps[0].distance
    np.testing.assert_allclose(steps[-1].build().factors.D, start.D, atol=1e-14)


def test_a_gradient_step_is_the_formula():
    A = dh.gallery.gaussian(6, 3)
    D = project_dissipative(A)
    L = np.linalg.norm(D, 2)
    D, Q, E = D / np.sqrt(L), np.sqrt(L) * np.eye(6), A - D
    expected = project_dissipative(D + E @ Q.T / L) @ project_psd(Q + D.T @ E / L)
    np.testing.assert_allclose(raw(A, "gradient", 1).X, expected, atol=1e-12)


def test_with_exact_norms_fgm_is_the_plain_transcription(monkeypatch):
    monkeypatch.setattr(Descent, "_spectral_norm", lambda self, D: np.linalg.norm(D, 2))
    monkeypatch.setattr(fgm_step, "power", lambda M, v: (np.linalg.norm(M, 2), v))
    A, setup = dh.gallery.gaussian(8, 0), Setup()
    plain = [np.linalg.norm(A - D @ Q) for D, Q in islice(fgm_step.plain_fgm(A), 100)]
    ours = [step.distance for step in iterates(A, "fgm", 100, setup)]
    np.testing.assert_allclose(ours, plain, rtol=1e-8)
    assert setup.log.rejected_steps > 0


def test_power_steps_keep_the_norms_balanced():
    A = dh.gallery.grcar(10)
    for step in iterates(A, "fgm", 500)[100:]:
        J, R, Q = step.build().factors
        assert np.linalg.norm(J - R, 2) == pytest.approx(np.linalg.norm(Q, 2), rel=0.05)


@each_solver
def test_the_error_falls_and_the_factors_stay_feasible(method):
    steps = iterates(dh.gallery.gaussian(6, 0), method, 5 if method == "bcd" else 300)
    assert (np.diff([step.distance for step in steps]) < 0).all()
    for step in steps:
        J, R, Q = step.build().factors
        assert np.array_equal(J, -J.T)
        assert np.array_equal(Q, Q.T)
        assert np.linalg.eigvalsh(R)[0] > -1e-14 * np.linalg.norm(J - R)
        assert np.linalg.eigvalsh(Q)[0] > -1e-14 * np.linalg.norm(Q)


@each_solver
@pytest.mark.parametrize(("d", "q", "distance"), [(0, 1, 0), (1, 0, 0), (0, 0, np.sqrt(3))])
def test_a_zero_block_recovers_unless_both_are_zero(method, d, q, distance):
    A = -np.eye(3)
    start = Candidate(0 * A, factors=Factors.split(d * A, -q * A))
    assert iterates(A, method, 50, Setup(start))[-1].distance == pytest.approx(distance, abs=1e-8)


def test_restarts_and_rejected_steps_are_counted():
    result = raw([[0.1, 1.0], [0.3, -2.0]], "fgm", 5000)
    assert result.stop_reason == "finished"
    assert result.restarts > 0
    assert result.rejected_steps >= 10 * (result.restarts + 1)


@pytest.mark.parametrize("method", ["fgm", "gradient"])
def test_a_second_core_changes_no_bit_and_leaves_no_thread(method):
    A, threads = dh.gallery.gaussian(100, 0), threading.active_count()
    solver = find_method(method).iterate(Problem(Entries(A)), Setup(cores=2))
    two = list(islice(solver, 10))
    assert threading.active_count() == threads + 1
    solver.close()
    assert threading.active_count() == threads
    assert np.array_equal(two[-1].build().X, iterates(A, method, 10)[-1].build().X)


@pytest.mark.parametrize(
    ("method", "matrix", "steps", "published"),
    [
        ("fgm", dh.gallery.cycle, 120641, 0.57),
        ("fgm", dh.gallery.grcar, 123055, 3.31),
        ("gradient", dh.gallery.cycle, 114983, 0.87),
        ("gradient", dh.gallery.grcar, 114052, 3.37),
        ("bcd", dh.gallery.cycle, 170, 0.74),
        ("bcd", dh.gallery.grcar, 170, 3.37),
    ],
)
@pytest.mark.slow
def test_the_papers_errors_are_reached_within_its_iterations(method, matrix, steps, published):
    """The error never rises, so the run can stop once it is within 3%."""
    result = dh.nearest_stable(
        matrix(10),
        method,
        max_iter=steps,
        tol=0,
        certify=False,
        callback=lambda step: step.distance < 1.03 * published,
    )
    assert result.distance == pytest.approx(published, rel=0.03)


@each_solver
@pytest.mark.parametrize("family", ["cycle", "grcar", "gaussian", "uniform"])
def test_the_proof_costs_under_a_thousandth_of_the_distance(method, family):
    A = getattr(dh.gallery, family)(10)
    result = dh.nearest_stable(A, method, max_iter=3 if method == "bcd" else 2000)
    assert result.certificate.verify(result.X)
    assert result.distance < 1.001 * result.history.distance[-1]


@pytest.mark.parametrize("negative", [[], [-1e-9], [-0.5] * 4, [-1e-3, -1e-3 - 1e-15], [-1.0] * 20])
@pytest.mark.parametrize("turned", [False, True])
def test_the_partial_projection_agrees_with_the_full_one(negative, turned):
    values = np.concatenate([negative, np.logspace(-12, 0.3, 30 - len(negative))])
    U = np.linalg.qr(dh.gallery.gaussian(30, 0))[0] if turned else np.eye(30)[::-1]
    H = U * values @ U.T
    Q, top = nearly_positive_part((H + H.T) / 2)
    assert np.allclose(Q, U * np.maximum(values, 0) @ U.T, rtol=0, atol=1e-13)
    assert top == pytest.approx(values.max())
