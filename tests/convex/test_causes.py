"""A failure names its true cause. Each model is built so that the truth is known."""

import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import dhconvex as dh
from dhconvex.convex import Formulation, alternation, backend, feasibility, rays

pytestmark = pytest.mark.usefixtures("alternation_only")
each_solver = pytest.mark.parametrize("solver", backend.SOLVERS)
A, I = dh.gallery.gaussian(3, 0), np.eye(3)
CAP = {"CLARABEL": "max_iter", "SCS": "max_iters"}


def said(A, model, **options):
    """The error's message, or the stop reason and the notes."""
    try:
        result = dh.nearest_stable(A, model, **{"max_iter": 1} | options)
    except dh.SolveError as error:
        return str(error)
    return " ".join([result.stop_reason, *result.notes])


def cap_iterations(monkeypatch, count):
    for solver, option in CAP.items():
        monkeypatch.setitem(backend._DEFAULTS[solver], option, count)


def sound_model(seed, scale):
    """A matrix, and a fit to it with constraints that a stable matrix meets with room."""
    A, C, Z = np.random.default_rng(seed).standard_normal((3, 3, 3))
    S = scale * (np.triu(C, 1) - 2 * I)
    constraints = [
        lambda v: [v.Q >> 2 * I],
        lambda v: [cp.sum_squares(v.X - S) <= scale**2],
        lambda v: [v.X[0] == S[0], cp.abs(v.X - S) <= scale],
    ][seed % 3]
    return scale * (A + I), Formulation(lambda v: cp.sum_squares((v.A - v.X) @ Z), constraints)


@pytest.mark.slow
@each_solver
@pytest.mark.parametrize("seed", range(8))
def test_a_sound_model_is_never_blamed(solver, seed, monkeypatch, capfd):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.choice([-4, 0, 4, 8])
    with warnings.catch_warnings(), monkeypatch.context() as patch:
        warnings.simplefilter("error")
        cap_iterations(patch, int(rng.choice([2, 5, 30, 200])))
        words = said(*sound_model(seed, scale), solver=solver)
        assert not re.search("infeasible|lower bound|oosen", words)
        assert re.search("^max_iter|^stalled$|iteration limit|scal|broke down", words)
        if words == "stalled":
            found = dh.nearest_stable(*sound_model(seed, scale), solver=solver).objective
    if words == "stalled":
        least = dh.nearest_stable(*sound_model(seed, 1.0)).objective
        assert found / scale**2 == pytest.approx(least, rel=0.01)
    assert capfd.readouterr() == ("", "")


@each_solver
@pytest.mark.parametrize("seed", range(2))
def test_a_faulty_model_gets_its_own_cause(solver, seed):
    rng = np.random.default_rng(seed)
    A, C = rng.standard_normal((2, 3, 3)) * (1 + 1j if seed else 1)
    gap, real = rng.uniform(0.1, 2), cp.real if seed else lambda z: z
    for objective, constraints, cause in [
        (None, lambda v: [cp.norm(v.X - C) <= gap, C + 2 * gap == v.X], "for the first Q"),
        (None, lambda v: [v.R >> gap * I, real(cp.trace(v.R)) <= gap], "for the first Q"),
        (None, lambda v: [real(cp.trace(v.Q)) <= -gap], "Q block is infeasible"),
        (None, lambda v: [gap * I == v.X], "local search"),
        (lambda v: gap * real(cp.trace(v.X)), None, "no lower bound"),
    ]:
        assert cause in said(A, Formulation(objective, constraints), solver=solver)


@each_solver
def test_limits_are_called_limits(solver, monkeypatch):
    model = Formulation(None, lambda v: [v.Q >> 2 * I])
    assert "max_time" in said(A, model, solver=solver, max_time=1e-3)
    cap_iterations(monkeypatch, 2)
    assert f"{solver} reached its iteration limit" in said(A, model, solver=solver)
    assert "iteration limit" in said(A, "bcd-sdp", solver=solver, max_iter=50)
    for direct in lambda: dh.convex.initialize(A, solver), lambda: dh.convex.solve_jr(A, I, solver):
        with pytest.warns(UserWarning, match="iteration limit"):
            direct()
    monkeypatch.setitem(feasibility._OPTIONS[solver], CAP[solver], 1)
    report = dh.certify([[0.0, 3], [-1, 0]], method="sdp", solver=solver)
    assert report.verdict == "undecided" and "iteration limit" in report.reason


@each_solver
@pytest.mark.parametrize(("data", "entries"), [(1e4, 1), (1e-4, 1), (1, 1e4)])
def test_the_size_of_the_objective_does_not_matter(solver, data, entries):
    def fit(data, entries):
        Z = data * np.random.default_rng(0).standard_normal((3, 8))
        model = Formulation(lambda v: cp.sum_squares((v.A - v.X) @ Z))
        result = dh.nearest_stable(entries * A, model, solver=solver, max_iter=3)
        return result.objective / (data * entries) ** 2

    assert fit(data, entries) == pytest.approx(fit(1, 1), rel=0.01)


def test_a_tiny_q_is_not_called_infeasible():
    assert said(A, Formulation(None, lambda v: [v.Q << 1e-5 * I])) == "max_iter"


@each_solver
def test_the_check_rejects_rays_that_are_only_nearly_right(solver):
    x, rng = cp.Variable(2), np.random.default_rng(0)
    for constraints in (
        [x[0] >= 1, x[0] - 1e-9 * x[1] <= 0],
        [x[0] >= 1e9, x[1] >= 0],
        [x[0] >= 1e8, cp.square(x[0]) <= x[1], x[1] <= 2e16],
        [cp.bmat([[x[0], 1], [1, x[1]]]) >> 0, x[0] <= 1e-9],
    ):
        problem = cp.Problem(cp.Minimize(x[1]), constraints)
        assert backend.solve(problem, solver, check=True).status not in ("infeasible", "unbounded")
        data = problem.get_problem_data(solver)[0]
        for size, shows in ("b", rays.shows_infeasible), ("c", rays.shows_unbounded):
            for ray in np.ones(len(data[size])), rng.standard_normal(len(data[size])):
                assert not shows(data, ray, solver)


def test_a_stall_says_so_unless_the_start_is_a_minimum(monkeypatch):
    assert said(-I, Formulation()) == "stalled"
    monkeypatch.setattr(alternation.Alternation, "_realised", lambda *args: None)
    assert re.match("stalled .* not shown to be a local minimum", said(A, Formulation()))


@pytest.mark.parametrize("limits", [{"max_iter": 0}, {"max_time": 0}, {"max_iter": 2}])
def test_no_run_ends_worse_than_its_init(limits):
    near = dh.nearest_stable(A)
    for init in near, near.X:
        assert dh.nearest_stable(A, Formulation(), init=init, **limits).distance <= near.distance
    K, B = cp.Variable((1, 3)), I[:, 2:]
    model = Formulation(lambda v: cp.norm(K), lambda v: [v.A + B @ K == v.X, v.Q >> 2 * I])
    first = dh.nearest_stable(A, model, max_iter=3)
    assert dh.nearest_stable(A, model, init=first, **limits).objective <= first.objective
    K.value = None
    again = dh.nearest_stable(A, model, init=first, **limits)
    assert again.objective <= first.objective * (1 + 1e-6)
    np.testing.assert_allclose(A + B @ K.value, again.X, atol=1e-6)


def test_an_init_that_only_exact_arithmetic_proves_is_kept():
    init = np.array([[0.0, 1], [-1, -1e-300]])
    A = init + 1e-12 * np.eye(2)
    result = dh.nearest_stable(A, Formulation(), init=init)
    assert result.distance <= np.linalg.norm(A - init) and result.certificate.verify(result.X)


def test_an_init_that_breaks_a_constraint_is_not_returned():
    model = Formulation(None, lambda v: [v.X[0, 0] <= -5])
    assert dh.nearest_stable(A, model, init=dh.nearest_stable(A), max_iter=0).X[0, 0] < -4.999


@each_solver
def test_no_process_wide_state_changes_even_during_a_solve(solver, monkeypatch):
    def state():
        return sys.stdout, list(warnings.filters)

    dh.convex.solve_jr(A, I, solver)
    before, seen, real = state(), [], cp.Problem.get_problem_data

    def spy(*args, **options):
        seen.append(state())
        return real(*args, **options)

    monkeypatch.setattr(cp.Problem, "get_problem_data", spy)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda k: dh.convex.solve_jr(k * A, I, solver), range(1, 9)))
    assert len(seen) >= 8 and all(during == before for during in [*seen, state()])
