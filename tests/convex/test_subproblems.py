import numpy as np
import pytest
from numpy.linalg import eigvalsh, norm

import dhconvex as dh
from dhconvex.convex import backend, initialize, solve_jr, solve_q
from dhconvex.convex.backend import SOLVERS, Outcome, Status, Trouble
from dhconvex.convex.subproblems import jr_subproblem, q_subproblem
from dhconvex.linalg.basics import skew, sym
from dhconvex.linalg.projections import project_dissipative
from dhconvex.solvers.paper.bcd import FirstOrderBlocks

each_solver = pytest.mark.parametrize("solver", SOLVERS)
# CVXPY changes its compiler at 1,000 parameter entries.
CASES = [("CLARABEL", 1), ("CLARABEL", 6), ("SCS", 6), ("SCS", 33)]
GRCAR = dh.gallery.grcar(6)


def blocks(n):
    A, B, C = np.random.default_rng(n).standard_normal((3, n, n))
    return A, project_dissipative(B) - np.eye(n), C @ C.T / n + np.eye(n)


@pytest.mark.parametrize(("solver", "n"), CASES)
def test_jr_is_optimal(solver, n):
    A, _, Q = blocks(n)
    J, R = solve_jr(A, Q, solver)
    gradient, tolerance = ((J - R) @ Q - A) @ Q, 1e-4 * norm(A @ Q)
    assert np.array_equal(J, -J.T) and eigvalsh(R)[0] >= -1e-12
    assert norm(skew(gradient)) <= tolerance and eigvalsh(sym(gradient))[-1] <= tolerance
    assert abs(np.vdot(gradient, R)) <= tolerance
    first_order = FirstOrderBlocks(tol=1e-9).best_d(A, Q, -np.eye(n))
    assert norm(A - (J - R) @ Q) == pytest.approx(norm(A - first_order @ Q), abs=1e-4)


@pytest.mark.parametrize(("solver", "n"), CASES)
def test_q_is_optimal(solver, n):
    A, D, _ = blocks(n)
    Q = solve_q(A, skew(D), -sym(D), solver)
    gradient, tolerance = sym(D.T @ (D @ Q - A)), 1e-4 * norm(D.T @ A)
    assert eigvalsh(Q)[0] >= -1e-12 and eigvalsh(gradient)[0] >= -tolerance
    assert abs(np.vdot(gradient, Q)) <= tolerance
    first_order = FirstOrderBlocks(tol=1e-9).best_q(A, D, np.eye(n))
    assert norm(A - D @ Q) == pytest.approx(norm(A - D @ first_order), abs=1e-4)


def test_both_are_dpp():
    assert jr_subproblem(3).problem.is_dpp() and q_subproblem(3).problem.is_dpp()


@each_solver
def test_units_do_not_matter_and_calls_repeat(solver):
    A, _, Q = blocks(4)
    J, R = solve_jr(A, Q, solver)
    np.testing.assert_allclose(solve_jr(1e150 * A, 1e-100 * Q, solver)[1] / 1e250, R, atol=1e-5)
    assert np.array_equal(solve_jr(A, Q, solver)[0], J)


def test_zero_matrices():
    zero, identity = np.zeros((2, 2)), np.eye(2)
    assert not np.any(solve_jr(zero, identity)) and not np.any(solve_jr(identity, zero))
    assert not solve_q(identity, zero, zero).any()
    assert initialize(zero).objective == 0


def test_bad_input():
    with pytest.raises(dh.InputError, match="Q is 2 by 2, but A is 6 by 6"):
        solve_jr(GRCAR, np.eye(2))
    with pytest.raises(dh.InputError, match="A is complex"):
        solve_q([[1j]], [[0]], [[1]])
    with pytest.raises(dh.InputError, match="max_time"):
        initialize(GRCAR, max_time=-1)
    with pytest.raises(dh.SolveError, match="max_time"):
        solve_jr(GRCAR, np.eye(6), max_time=0)


@each_solver
def test_exact_bcd_passes_the_papers_mark_and_never_rises(solver):
    A = dh.gallery.grcar(10)
    result = dh.nearest_stable(
        A, "bcd-sdp", solver=solver, max_iter=170, callback=lambda step: step.distance < 3.44
    )
    assert result.distance < 3.45 and result.certificate.verify(result.X)
    assert (np.diff(result.history.distance) <= 0).all()


def failing(monkeypatch, fails):
    """Make the solves for which fails(count, solver) holds fail. Returns the calls' time limits."""
    real, limits = backend.solve, []

    def solve(problem, solver, time_limit=None, **options):
        limits.append(time_limit)
        if fails(len(limits), solver):
            return Outcome(Status.FAILED, 0.0, Trouble.BREAKDOWN)
        return real(problem, solver, time_limit, **options)

    monkeypatch.setattr(backend, "solve", solve)
    return limits


@pytest.mark.parametrize(
    ("fails", "words"),
    [
        (lambda count, solver: count == 3, "rescaling solved it"),
        (lambda count, solver: solver == "CLARABEL", "SCS solved it"),
    ],
)
def test_a_failure_is_cured_and_reported(monkeypatch, fails, words):
    expected = dh.nearest_stable(GRCAR, "bcd-sdp", max_iter=2).distance
    failing(monkeypatch, fails)
    result = dh.nearest_stable(GRCAR, "bcd-sdp", max_iter=2)
    assert result.distance == pytest.approx(expected, rel=1e-2)
    assert words in result.notes[0]


def test_no_progress_is_lost_when_every_solver_fails(monkeypatch):
    expected = dh.nearest_stable(GRCAR, "bcd-sdp", max_iter=2).distance
    failing(monkeypatch, lambda count, solver: count > 4)
    result = dh.nearest_stable(GRCAR, "bcd-sdp")
    assert result.distance == expected and "CLARABEL and SCS failed" in result.notes[-1]
    assert result.stop_reason == "failed"
    with pytest.raises(dh.SolveError, match="failed on a Q block"):
        solve_q(GRCAR, np.zeros((6, 6)), np.eye(6))
    with pytest.raises(dh.SolveError, match="failed on the convex start"):
        initialize(GRCAR)
    assert "Q = I" in dh.nearest_stable(GRCAR, "fgm", init="convex", max_iter=0).notes[2]


@pytest.mark.usefixtures("alternation_only")
@pytest.mark.parametrize("method", ["bcd-sdp", dh.convex.Formulation()])
def test_the_time_limit_reaches_every_solve(monkeypatch, method):
    limits = failing(monkeypatch, lambda count, solver: False)
    dh.nearest_stable(GRCAR, method, init="convex", max_iter=1, max_time=1000)
    assert len(limits) >= 3 and limits[0] < 1000 and (np.diff(limits) < 0).all()


@pytest.mark.parametrize(
    ("solver", "n", "objective", "distance"),
    [("CLARABEL", 10, 16.346, 4.032), ("SCS", 10, 16.346, 4.032), ("CLARABEL", 20, 34.403, 5.859)],
)
def test_the_convex_start_has_its_known_values(solver, n, objective, distance):
    A = dh.gallery.grcar(n)
    start = initialize(A, solver)
    assert start.objective == pytest.approx(objective, abs=1e-3)
    assert norm(A - start.X) == pytest.approx(distance, abs=1e-3)
    assert eigvalsh(start.P)[0] >= 1 - 1e-10 and eigvalsh(start.R)[0] >= -1e-10
    np.testing.assert_allclose(start.X @ start.P, start.J - start.R, atol=1e-9)


@pytest.mark.parametrize("method", ["fgm", "gradient", "bcd", "bcd-sdp"])
def test_solvers_begin_at_the_convex_start(method):
    result = dh.nearest_stable(1e6 * GRCAR, method, init="convex", max_iter=1)
    expected = 1e6 * norm(GRCAR - initialize(GRCAR).X)
    assert result.history.distance[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("region", [dh.Disk(), dh.Sector(0.5), dh.Strip(-2, -1), dh.HalfPlane(-1)])
@pytest.mark.parametrize("imaginary", [0, 0.5j])
def test_the_convex_start_serves_every_region(region, imaginary):
    A = dh.gallery.gaussian(3, 0) + imaginary * dh.gallery.gaussian(3, 1)
    result = dh.nearest_stable(A, region=region, init="convex", max_iter=5)
    assert region.excess(np.linalg.eigvals(result.X)).max() < 0
