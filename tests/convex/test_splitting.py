"""Formulations in X alone."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from numpy.linalg import eigvals, eigvalsh, norm

import dhconvex as dh
from dhconvex.convex import Formulation, backend, splitting
from dhconvex.solvers.splitting import admm
from experiments.benchmarks import formulations
from experiments.benchmarks.formulations import L1

A, I = dh.gallery.gaussian(3, 0), np.eye(3)
slow = pytest.mark.slow


@pytest.fixture
def no_cone(monkeypatch):
    """As for a large matrix, where the alternation cannot help, and with short passes."""
    monkeypatch.setattr(backend, "fits", lambda solver, sides: not sides)
    monkeypatch.setattr(admm, "_ROUNDS", 40)


def zero_row_sums(X):
    return all(sum(map(Fraction, row)) == 0 for row in X)


def test_the_result_names_its_algorithm(no_cone, monkeypatch):
    result = dh.nearest_stable(A, L1, max_iter=0)
    assert result.algorithm == "splitting" and "by splitting" in str(result)
    assert result.objective == pytest.approx(np.abs(A - result.X).sum(), rel=1e-12)
    monkeypatch.undo()
    with_r = Formulation(constraints=lambda v: [v.R >> I])
    assert dh.nearest_stable(A, with_r, max_iter=0).algorithm == "SDP alternation"
    assert dh.nearest_stable(A, "fgm", max_iter=0).algorithm is None


@pytest.mark.parametrize("scale", [1, *(pytest.param(s, marks=slow) for s in (1e-6, 1e6))])
def test_an_l1_change_mends_only_the_faulty_entry(no_cone, scale):
    result = dh.nearest_stable(scale * np.diag([1.0, -2, -3]), L1, max_iter=1)
    assert result.objective == pytest.approx(scale, rel=1e-4)
    assert np.count_nonzero(result.X - result.A) == 1


@slow
@pytest.mark.parametrize(
    "options",
    [
        {"region": dh.Disk()},
        {"region": dh.Sector(0.5) & dh.Strip(-2, -0.5), "margin": 0.1},
        {"max_growth": 3},
        {"solver": "SCS"},
    ],
)
def test_l1_beats_the_nearest_matrix_under_any_option(no_cone, options):
    result = dh.nearest_stable(A, L1, max_iter=1, **options)
    assert result.certificate.verify(result.X) and result.region.excess(eigvals(result.X)).max() < 0
    plain = dh.nearest_stable(A, **{key: options[key] for key in options if key != "solver"})
    assert result.objective < 0.99 * np.abs(A - plain.X).sum()
    assert result.certificate.growth_bound <= options.get("max_growth", np.inf)


def test_a_matrix_too_large_for_the_alternation():
    large, free = dh.gallery.gaussian(40, 1) / 10, ~np.eye(40, k=1, dtype=bool)
    model = Formulation(L1.objective, lambda v: [cp.diag(v.X) <= -2])
    result = dh.nearest_stable(large, model, free=free)
    assert result.objective == pytest.approx(np.trace(large) + 80)
    assert np.array_equal(result.X - np.diag(np.diag(result.X)), large - np.diag(np.diag(large)))


@pytest.mark.parametrize("attribute", ["diag", "symmetric", "PSD", "nonneg"])
def test_a_variable_may_have_attributes(no_cone, attribute):
    D, plant = cp.Variable((2, 2), **{attribute: True}), np.diag([1.0, -2])
    model = Formulation(lambda v: cp.sum_squares(D), lambda v: [v.A - D == v.X])
    result = dh.nearest_stable(plant, model, max_iter=0)
    assert result.objective == pytest.approx(1, rel=1e-3)
    np.testing.assert_allclose(plant - D.value, result.X, rtol=0, atol=1e-14)


@slow
def test_a_fit_to_scaled_data_reaches_its_closed_form(no_cone):
    S, data = A + A.T, 1e4
    Z = data * np.linalg.qr(np.random.default_rng(0).standard_normal((8, 3)))[0].T
    model = Formulation(lambda v: cp.sum_squares((v.A - v.X) @ Z), lambda v: [v.X == v.X.T])
    result = dh.nearest_stable(S, model, max_iter=0)
    assert result.objective == pytest.approx(data**2 * norm(eigvalsh(S).clip(0)) ** 2, rel=1e-3)
    assert np.array_equal(result.X, result.X.T)


@pytest.mark.parametrize("phase", [1, 0.6 + 0.8j])
def test_a_gain_in_odd_units_reaches_its_closed_form(no_cone, phase):
    K, B = cp.Variable((1, 2), complex=phase != 1), 1e5 * np.array([[1.0], [0]])
    plant = np.array([[2e-3, 0], [0, -4 * phase]])
    model = Formulation(lambda v: cp.norm(K, "fro"), lambda v: [v.A + B @ K == v.X])
    result = dh.nearest_stable(plant, model, margin=1e-3, max_iter=0)
    assert norm(K.value) == pytest.approx(3e-8, rel=1e-3)
    np.testing.assert_allclose(plant + B @ K.value, result.X, rtol=0, atol=1e-14)


def test_a_generator_is_proven_marginal():
    rates = np.array([[-1.0, 1.2, -0.1], [0.5, -1.0, 0.8], [0, 0, 0]])
    result = dh.nearest_stable(rates, formulations.generator(3))
    expected = [[-1.1, 1.1, 0], [0.4, -1.1, 0.7], [0, 0, 0]]
    np.testing.assert_allclose(result.X, expected, rtol=1e-5)
    assert result.certificate.verdict == "marginal" and result.certificate.verify(result.X)
    assert zero_row_sums(result.X) and result.stop_reason == "finished"


def test_a_held_eigenvalue_does_not_stop_the_others_from_moving(no_cone):
    centring = I - 1 / 3
    model = Formulation(constraints=lambda v: [cp.sum(v.X, axis=1) == 0])
    result = dh.nearest_stable(centring, model, max_iter=0)
    assert result.certificate.verdict == "marginal" and zero_row_sums(result.X)
    assert result.distance < 1.001 * norm(centring)


@slow
def test_signs_hold_as_stored(no_cone):
    M = dh.gallery.gaussian(4, 1)
    model = Formulation(L1.objective, lambda v: [cp.multiply(np.sign(M), v.X) >= 0])
    result = dh.nearest_stable(M, model)
    assert (np.sign(M) * result.X >= 0).all() and result.certificate.verify(result.X)
    signs = np.where(M > 0, 0, -np.inf), np.where(M > 0, np.inf, 0)
    assert result.objective < np.abs(M - dh.nearest_stable(M, bounds=signs, starts=2).X).sum()


@slow
def test_a_short_run_is_no_worse_than_the_alternation_and_sets_the_variables(request):
    steps, d = 1, cp.Variable(3, nonneg=True)
    model = Formulation(lambda v: cp.sum(d), lambda v: [v.A - cp.diag(d) == v.X])
    result = dh.nearest_stable(A, model, max_iter=steps)
    np.testing.assert_allclose(A - np.diag(d.value), result.X, atol=1e-6)
    assert result.objective == pytest.approx(d.value.sum())
    assert dh.nearest_stable(A, model, init=result, max_time=0).objective <= result.objective
    request.getfixturevalue("alternation_only")
    assert result.objective <= dh.nearest_stable(A, model, max_iter=steps).objective


def test_a_timed_run_with_constraints_starts_with_an_answer(monkeypatch):
    monkeypatch.setattr(splitting, "_BOTH_UP_TO", 0)

    def out_of_time(problem, setup, side, x):
        assert side.best is not None
        yield

    monkeypatch.setattr("dhconvex.solvers.splitting.search", out_of_time)
    model = Formulation(L1.objective, lambda v: [v.X[0, 1] >= 0])
    stop = {"max_iter": 0, "max_time": 1e3}
    assert dh.nearest_stable(A, model, **stop).algorithm == "SDP alternation"


def test_a_stable_input_comes_back_unchanged():
    stable = np.array([[-1.0, 30], [0, -2]])
    for model in L1, Formulation(), Formulation(lambda v: cp.pos(v.X[0, 0])):
        assert np.array_equal(dh.nearest_stable(stable, model).X, stable)


def test_an_interrupt_keeps_the_answer_and_its_variables(monkeypatch):
    K, A = cp.Variable((1, 1)), np.ones((1, 1))

    def rounds(self):
        yield
        K.value = A
        raise KeyboardInterrupt

    monkeypatch.setattr(splitting.Splitting, "_rounds", rounds)
    result = dh.nearest_stable(A, Formulation(lambda v: cp.norm(K), lambda v: [v.A + K == v.X]))
    assert result.stop_reason == "interrupted"
    np.testing.assert_allclose(A + K.value, result.X, atol=1e-12)


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (Formulation(lambda v: -cp.norm(v.X)), dh.InputError, "objective is not convex in v.X"),
        (Formulation(None, lambda v: [v.X >= 1, v.X <= 0]), dh.SolveError, "model is infeasible"),
        pytest.param(
            Formulation(None, lambda v: [v.X == I]),
            dh.SolveError,
            "local search found no",
            marks=slow,
        ),
        (Formulation(lambda v: cp.trace(v.X)), dh.SolveError, "no lower bound"),
    ],
)
def test_a_bad_model_is_explained(model, error, words):
    with pytest.raises(error, match=words):
        dh.nearest_stable(A, model)


def test_limits_are_called_limits(no_cone, monkeypatch):
    with pytest.raises(dh.SolveError, match="max_time ran out"):
        dh.nearest_stable(A, L1, max_time=0)
    monkeypatch.setitem(backend._DEFAULTS["CLARABEL"], "max_iter", 1)
    assert "iteration limit" in dh.nearest_stable(A, L1, max_iter=0).notes[0]


@slow
def test_the_benchmark_meets_its_references(no_cone, shared):
    stiff, markov, *_ = formulations.data_cases(shared)
    assert float(formulations.measure(stiff, 1.0)[1]) <= 0.00437
    assert formulations.measure(markov, 1.0)[1:4] == ["0.0043405", "0.0043405", "marginal"]


@pytest.mark.slow
@pytest.mark.parametrize("last_bits", [0, 6, 7])
def test_under_equations_it_ends_as_near_as_the_alternation(last_bits):
    """Thirty rounds of the alternation reach 3.60999, and ADMM alone 3.6125."""
    toeplitz = dh.convex.Formulation(constraints=lambda v: [v.X[:-1, :-1] == v.X[1:, 1:]])
    result = dh.nearest_stable(dh.gallery.grcar(12) * (1 + last_bits * 2.0**-50), toeplitz)
    assert result.algorithm == "splitting" and result.distance < 3.60999
