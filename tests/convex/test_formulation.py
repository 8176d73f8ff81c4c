import cvxpy as cp
import numpy as np
import pytest
from numpy.linalg import eigvals, eigvalsh, norm
from scipy.optimize import minimize

import dhconvex as dh
from dhconvex.convex import Formulation, backend
from dhconvex.convex.backend import Outcome, Status, Trouble

pytestmark = pytest.mark.usefixtures("alternation_only")
A = dh.gallery.gaussian(3, 0)
I = np.eye(3)


def l1(v):
    return cp.sum(cp.abs(v.A - v.X))


def test_the_default_objective_agrees_with_the_default_solver():
    grcar = dh.gallery.grcar(6)
    result = dh.nearest_stable(grcar, Formulation())
    assert result.distance == pytest.approx(dh.nearest_stable(grcar).distance, rel=5e-3)
    assert result.objective == pytest.approx(result.distance, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("solver", backend.SOLVERS)
def test_an_l1_objective_with_a_constraint_on_r(solver):
    model = Formulation(l1, lambda v: [v.R >> 0.01 * I], name="sparse")
    result = dh.nearest_stable(A, model, solver=solver, max_iter=10, max_growth=30)
    assert result.method == "sparse" and result.certificate.verify(result.X)
    assert result.objective == pytest.approx(np.abs(A - result.X).sum(), rel=1e-12)
    assert result.objective < np.abs(A - dh.nearest_stable(A, max_growth=30).X).sum()
    assert eigvalsh(result.R)[0] >= 0.01 - 1e-6 and result.certificate.growth_bound <= 30
    assert (np.diff(result.history.objective) < 0).all()


def test_an_l1_objective_costs_no_more_than_mending_the_faulty_entry():
    faulty = np.array([[-1.0, 2, 0], [0, -1, 2], [0, 0, 0.5]])
    result = dh.nearest_stable(faulty, Formulation(l1))
    assert result.objective <= 0.505
    diagonal = dh.nearest_stable(np.diag([1.0, -2, -3]), Formulation(l1))
    assert np.count_nonzero(diagonal.X - diagonal.A) == 1


@pytest.mark.slow
def test_a_companion_form_matches_a_search_over_its_coefficients():
    companion = np.eye(4, k=1)
    companion[3] = [-1, -2, 0.5, -1]
    free = np.zeros((4, 4), bool)
    free[3] = True

    def hurwitz(c):
        return [*c, c[3] * c[2] * c[1] - c[1] ** 2 - c[3] ** 2 * c[0]]

    search = minimize(
        lambda c: norm(c + companion[3]), [1, 4, 6, 4], constraints={"type": "ineq", "fun": hurwitz}
    )
    result = dh.nearest_stable(companion, Formulation(), free=free)
    assert np.array_equal(result.X[:3], companion[:3])
    assert result.distance == pytest.approx(search.fun, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"margin": 0.5},
        {"region": dh.Disk()},
        {"region": dh.Disk(1, -2), "margin": 0.1},
        {"region": dh.Sector(0.5), "margin": 0.1},
        {"region": dh.Strip(-2, -0.5) & dh.Disk(1.5)},
        {"weights": 1 + np.arange(9.0).reshape(3, 3)},
    ],
)
def test_regions_margins_and_weights(options):
    cold = dh.nearest_stable(A, Formulation(), max_iter=5, **options)
    assert cold.certificate.verify(cold.X) and cold.region.excess(eigvals(cold.X)).max() < 0
    assert cold.objective < 0.9 * cold.history.objective[0]
    # Both methods are local, so they are compared at the same minimum.
    other = dh.nearest_stable(A, max_growth=10, **options)
    warm = dh.nearest_stable(A, Formulation(), init=other, max_growth=10, max_iter=5, **options)
    assert warm.objective <= 1.01 * other.objective


def test_a_complex_matrix():
    model = Formulation(constraints=lambda v: [v.R >> 0.1 * np.eye(2), np.eye(2) == v.Q])
    result = dh.nearest_stable(np.array([[1 + 2j, 0], [0, -1j]]), model)
    np.testing.assert_allclose(result.X, np.diag([-0.1 + 2j, -0.1 - 1j]), atol=1e-4)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_units_do_not_matter_to_the_default_objective(scale):
    plain, scaled = (dh.nearest_stable(s * A, Formulation(), max_iter=4) for s in (1, scale))
    assert scaled.distance == pytest.approx(scale * plain.distance, rel=1e-3)


@pytest.mark.parametrize("region", [dh.HalfPlane(), dh.Disk()])
def test_a_model_that_is_only_biconvex_alternates(region):
    model = Formulation(lambda v: cp.sum_squares(v.A - (v.J - v.R) @ v.Q))
    assert model.blocks(A).joint is None
    result = dh.nearest_stable(A, model, region=region, max_iter=10)
    assert result.objective == pytest.approx(result.distance**2, rel=1e-9)
    assert result.objective < 0.95 * result.history.objective[0]


def test_constraints_on_q_that_the_start_breaks():
    result = dh.nearest_stable(A, Formulation(None, lambda v: [v.Q >> 2 * I, v.Q << 20 * I]))
    assert 2 - 1e-5 <= eigvalsh(result.Q)[0] < eigvalsh(result.Q)[-1] <= 20 + 1e-5
    assert result.distance == pytest.approx(dh.nearest_stable(A, max_growth=10**0.5).distance, 0.01)


def test_a_singular_r_leaves_no_room_for_a_margin():
    result = dh.nearest_stable(A, Formulation(None, lambda v: [v.R[0] == 0]), max_iter=3)
    assert np.abs(result.R[0]).max() < 1e-6 and result.certificate.verify(result.X)


@pytest.mark.parametrize("certify", [True, False])
def test_own_variables_belong_to_the_answer(certify):
    K, B = cp.Variable((1, 3)), I[:, 2:]
    model = Formulation(lambda v: cp.norm(K, "fro"), lambda v: [v.A + B @ K == v.X])
    result = dh.nearest_stable(A, model, max_iter=8, certify=certify)
    np.testing.assert_allclose(A + B @ K.value, result.X, atol=1e-6)
    assert result.objective == pytest.approx(norm(K.value), rel=1e-12)


def test_a_stable_input_moves_only_if_the_model_says_so():
    stable = np.array([[-1.0, 30], [0, -2]])
    for model in Formulation(), Formulation(lambda v: cp.sum_squares(v.A - v.X)):
        assert np.array_equal(dh.nearest_stable(stable, model).X, stable)
    result = dh.nearest_stable(stable, Formulation(None, lambda v: [v.X[0, 1] <= 20]))
    assert result.distance == pytest.approx(10, rel=1e-4)


def test_it_continues_from_an_earlier_result():
    first = dh.nearest_stable(A, Formulation(l1), max_iter=3)
    again = dh.nearest_stable(A, Formulation(l1), init=first, max_iter=0)
    assert again.objective == pytest.approx(first.objective, rel=1e-4)


def test_a_point_that_breaks_a_constraint_is_never_returned(monkeypatch):
    real = backend.solve

    def sloppy(problem, *args, **options):
        outcome = real(problem, *args, **options)
        for variable in problem.variables():
            if variable.name() == "X" and outcome.has_values:
                variable.value = variable.value - 1e-3 * I
        return outcome

    monkeypatch.setattr(backend, "solve", sloppy)
    with pytest.raises(dh.SolveError, match="meets the constraints"):
        dh.nearest_stable(A, Formulation(None, lambda v: [cp.trace(v.X) == -1]))


def test_solver_failures_are_reported(monkeypatch):
    real = backend.solve

    def only_scs(problem, solver, *args, **options):
        failed = Outcome(Status.FAILED, 0.0, Trouble.BREAKDOWN)
        return real(problem, solver, *args, **options) if solver == "SCS" else failed

    monkeypatch.setattr(backend, "solve", only_scs)
    result = dh.nearest_stable(A, Formulation())
    assert "SCS took it" in result.notes[0] and "CLARABEL broke down" in result.notes[1]
    assert result.stop_reason == "failed"


def test_the_blocks_can_be_solved_directly():
    blocks = Formulation(lambda v: cp.sum_squares(v.A - v.X)).blocks(A, Q=np.diag([1.0, 2, 3]))
    assert all(block.problem.is_dpp() for block in (blocks.jr, blocks.q, blocks.joint))
    blocks.jr.problem.solve("CLARABEL")
    J, R = dh.convex.solve_jr(A, np.diag([1.0, 2, 3]))
    np.testing.assert_allclose([blocks.jr.v.J.value, blocks.jr.v.R.value], [J, R], atol=1e-3)
    with pytest.raises(dh.InputError, match="positive definite"):
        Formulation().blocks(A, Q=-I)


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (Formulation(lambda v: -l1(v)), dh.InputError, r"objective is not convex in the \(J, R\)"),
        (
            Formulation(l1, lambda v: [v.R >> 0, cp.norm(v.Q) >= 1]),
            dh.InputError,
            "2 .* the Q block",
        ),
        (Formulation(lambda v: v.X), dh.InputError, "one real CVXPY expression"),
        (Formulation(l1, lambda v: [True]), dh.InputError, "list of CVXPY constraints"),
        (
            Formulation(l1, lambda v: v.X[0, 0] == cp.Variable(integer=True)),
            dh.InputError,
            "integer",
        ),
        (Formulation(l1, lambda v: [cp.trace(v.X) >= 1]), dh.SolveError, "local search found no"),
        (Formulation(l1, lambda v: [v.X >= 1, v.X <= 0]), dh.SolveError, "stable or not"),
        (Formulation(l1, lambda v: [v.Q << -I]), dh.SolveError, "Q block is infeasible"),
        (Formulation(lambda v: cp.trace(v.X)), dh.SolveError, "no lower bound"),
    ],
)
def test_a_bad_model_is_explained(model, error, words):
    with pytest.raises(error, match=words):
        dh.nearest_stable(A, model)


def test_bad_arguments():
    with pytest.raises(dh.InputError, match="lambda v"):
        Formulation(constraints=[])
    with pytest.raises(dh.InputError, match="cannot honour weights"):
        dh.nearest_stable(A, Formulation(l1), weights=np.ones((3, 3)))
    with pytest.raises(dh.SolveError, match="max_time ran out"):
        dh.nearest_stable(A, Formulation(), max_time=0)
