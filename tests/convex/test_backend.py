import warnings

import cvxpy as cp
import numpy as np
import pytest
import scs
from cvxpy.reductions.solvers.solving_chain import SolvingChain

import dhconvex as dh
from dhconvex.adapters.scalars import SOLVERS, as_solver
from dhconvex.convex import backend, lmi
from dhconvex.convex.backend import Status

pytestmark = pytest.mark.parametrize("solver", SOLVERS)


def projection(n=4):
    A, X = cp.Parameter((n, n)), cp.Variable((n, n), symmetric=True)
    A.value = dh.gallery.gaussian(n, 0)
    return A, X, cp.Problem(cp.Minimize(cp.sum_squares(A - X)), [X >> 0])


def test_solves_in_silence(solver, capfd):
    A, X, problem = projection()
    assert backend.solve(problem, solver).status is Status.SOLVED
    values, vectors = np.linalg.eigh((A.value + A.value.T) / 2)
    np.testing.assert_allclose(X.value, vectors * values.clip(0) @ vectors.T, atol=1e-3)
    assert capfd.readouterr() == ("", "")


def test_a_time_limit_of_zero_stops_the_solver_and_does_not_persist(solver, capfd):
    _, _, problem = projection(12)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert backend.solve(problem, solver, 0.0).status is not Status.SOLVED
    assert backend.solve(problem, solver).status is Status.SOLVED
    assert capfd.readouterr() == ("", "")


def test_infeasible_and_unbounded(solver):
    x = cp.Variable()
    for constraints, status in ([x >= 1, x <= 0], Status.INFEASIBLE), ([x <= 0], Status.UNBOUNDED):
        assert backend.solve(cp.Problem(cp.Minimize(x), constraints), solver).status is status


def test_a_failure_leaves_no_stale_values(solver, monkeypatch):
    _, X, problem = projection()
    backend.solve(problem, solver)

    def fail(*args):
        raise cp.SolverError

    monkeypatch.setattr(SolvingChain, "invert", fail)
    assert backend.solve(problem, solver).status is Status.FAILED
    assert X.value is None


def test_ctrl_c_is_not_mistaken_for_a_failure(solver, monkeypatch):
    _, _, problem = projection()
    real = scs.solve

    def caught_by_scs(*args, **kwargs):
        result = real(*args, **kwargs)
        result["info"]["status_val"] = scs.SIGINT
        return result

    def raised_by_python(*args):
        raise KeyboardInterrupt

    if solver == "SCS":
        monkeypatch.setattr(scs, "solve", caught_by_scs)
    else:
        monkeypatch.setattr(SolvingChain, "invert", raised_by_python)
    with pytest.raises(KeyboardInterrupt):
        backend.solve(problem, solver)


def test_names(solver):
    assert as_solver(solver.lower()) == solver
    with pytest.raises(dh.InputError, match="CLARABEL or SCS"):
        as_solver(solver + "2")


@pytest.mark.parametrize(
    ("options", "instead"),
    [
        ({"method": "bcd-sdp"}, 'method="bcd"'),
        ({"method": "fgm", "init": "convex"}, 'init="identity"'),
        ({"method": dh.convex.Formulation(lambda v: cp.trace(v.R))}, 'method="auto"'),
    ],
)
def test_a_large_problem_is_refused_before_it_is_built(solver, options, instead, monkeypatch):
    monkeypatch.delattr(cp, "Problem")
    with pytest.raises(dh.InputError, match=f"too much memory in {solver}. Use {instead}"):
        dh.nearest_stable(np.eye(200), solver=solver, certify=False, **options)


@pytest.mark.parametrize(
    "region", [dh.HalfPlane(-0.3), dh.Disk(), dh.Sector(0.5), dh.Strip(-2, -1)]
)
@pytest.mark.parametrize("z", [-0.5 + 0.3j, -0.5 - 1.3j, -1.5 + 0.1j, -0.2 + 0.1j])
def test_the_inequalities_are_feasible_exactly_inside(solver, region, z):
    real, complex_ = [[z.real, 3 * z.imag], [-z.imag / 3, z.real]], [[z, 1], [0, z.real]]
    for A in map(np.array, (real, complex_)):
        P = lmi.hermitian_variable(2, np.iscomplexobj(A), "P")
        constraints = lmi.inside(region, A @ P, P, 1.0)
        outcome = backend.solve(cp.Problem(cp.Minimize(0), [P >> 0, *constraints]), solver)
        assert outcome.has_values == (region.excess(np.array(z)) < 0)
        width = 2 if np.iscomplexobj(A) else 1
        sides = [width * constraint.shape[0] for constraint in constraints]
        assert lmi.cone_sides(region, 2, np.iscomplexobj(A)) == sides
