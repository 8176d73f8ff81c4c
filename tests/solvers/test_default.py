"""The default solver against closed forms, known distances, the usual fixes and invariances."""

import csv
import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import scipy.linalg

import dhconvex as dh
from dhconvex.gallery import cycle, gaussian, grcar
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Problem
from dhconvex.solvers.graded.attempts import Descent
from dhconvex.solvers.graded.basis import Basis
from dhconvex.solvers.graded.model import Model
from dhconvex.solvers.graded.starts import STARTS
from dhconvex.solvers.settings import Settings


def assert_proven(result):
    assert result.certificate.verify(result.X)
    assert result.region.excess(np.linalg.eigvals(result.X)).max() < 0
    assert result.lower_bound <= result.distance


def rotated(A):
    U = np.linalg.qr(gaussian(len(A), 99))[0]
    return U @ A @ U.T


@pytest.mark.parametrize("method", ["auto", "graded"])
@pytest.mark.parametrize(
    ("A", "region", "distance"),
    [
        ([[2]], None, 2),
        (np.eye(3), None, 3**0.5),
        ([[1, -2], [-2, 1]], None, 6**0.5),
        ([[0, 1], [9.8, 0]], None, 1),
        (cycle(6), None, 0.1),
        ([[-3]], dh.Disk(), 2),
        ([[2, 2], [2, 2]], dh.Disk(), 6**0.5),
        ([[1j]], dh.Sector(0.5), 0.5),
        (np.zeros((2, 2)), dh.Strip(-2, -1), 2**0.5),
        ([[1 + 5j]], None, 1),
    ],
)
def test_known_distances(A, region, distance, method):
    result = dh.nearest_stable(A, method, region=region)
    assert_proven(result)
    assert result.distance == pytest.approx(distance, rel=1e-3)


@pytest.mark.parametrize("change", [np.array, np.transpose, rotated])
@pytest.mark.parametrize(("A", "best"), [(grcar(10), 3.2835), (gaussian(10, 0), 0.9852)])
def test_best_known_distances_in_any_basis(A, best, change):
    result = dh.nearest_stable(change(A))
    assert_proven(result)
    assert result.distance <= 1.002 * best


@pytest.mark.slow
@pytest.mark.parametrize("seed", [None, 3])
def test_a_long_ring_reaches_the_same_minimum_in_any_basis(seed):
    """Without the regraded start, some bases end at 1.42, the identity among them."""
    U = np.eye(50) if seed is None else np.linalg.qr(gaussian(50, seed))[0]
    assert dh.nearest_stable(U @ cycle(50) @ U.T).distance <= 1.05 * 1.085


@pytest.mark.parametrize("factor", [1e-150, 1e150])
def test_units_do_not_matter(factor):
    result = dh.nearest_stable(factor * grcar(4))
    assert_proven(result)
    plain = dh.nearest_stable(grcar(4))
    assert result.distance / factor == pytest.approx(plain.distance, rel=1e-3)
    assert result.lower_bound / factor == pytest.approx(plain.lower_bound, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_never_worse_than_shifting_or_clipping(seed):
    A = gaussian(6, seed)
    A = A - A.T + 0.1 * np.eye(6) if seed == 0 else A * np.logspace(0, seed, 6)
    values, V = np.linalg.eig(A)
    clipping = np.linalg.norm(V * np.maximum(values.real, 0) @ np.linalg.inv(V))
    shifting = values.real.max() * 6**0.5
    assert dh.nearest_stable(A, starts=1).distance <= min(clipping, shifting) * (1 + 2e-6)


@pytest.mark.parametrize(
    ("method", "seed"), [("auto", 1), *(("modal", s) for s in (0, 1, 8, 21, 34))]
)
def test_a_badly_scaled_plant_moves_along_its_mode(method, seed):
    """One slightly unstable, very sensitive mode: first-order theory gives the distance."""
    scales = np.logspace(0, 5, 6)
    V = scales[:, None] * gaussian(6, seed)
    A = V @ np.diag([1e-3, -1, -2, -30, -400, -5000]) @ np.linalg.inv(V)
    sensitivity = np.linalg.norm(V[:, 0]) * np.linalg.norm(np.linalg.inv(V)[0])
    result = dh.nearest_stable(A, method)
    assert_proven(result)
    assert result.distance == pytest.approx(1e-3 / sensitivity, rel=0.02)


@pytest.mark.parametrize("A", [[[0, 1], [0, 0]], np.eye(4, k=1)])
def test_a_jordan_block_on_the_boundary_moves_by_rounding_only(A):
    result = dh.nearest_stable(A)
    assert_proven(result)
    assert 0 < result.distance < 1e-12


@pytest.mark.parametrize(("A", "target"), [(grcar(10), 3.39), (gaussian(20, 0), 4.9)])
def test_max_growth_bounds_the_sampled_response(A, target):
    result = dh.nearest_stable(A, max_growth=10)
    assert_proven(result)
    assert result.distance <= target
    peak = max(np.linalg.norm(scipy.linalg.expm(t * result.X), 2) for t in np.logspace(-2, 3, 200))
    assert 1 < peak <= result.certificate.growth_bound <= 10


def test_no_growth_at_all_is_the_projection_onto_dissipative_matrices():
    A = gaussian(6, 2)
    result = dh.nearest_stable(A, max_growth=1)
    positive = np.maximum(np.linalg.eigvalsh((A + A.T) / 2), 0)
    assert result.certificate.growth_bound == 1
    assert result.distance == pytest.approx(np.linalg.norm(positive), rel=1e-4)


def test_a_stable_input_moves_only_if_it_misses_max_growth():
    A = np.array([[-1.0, 20.0], [0.0, -1.0]])
    # The least condition number of a T that makes A dissipative is 10.
    assert np.array_equal(dh.nearest_stable(A, max_growth=10.5).X, A)
    tamed = dh.nearest_stable(A, max_growth=3)
    assert tamed.distance > 0
    assert tamed.certificate.growth_bound <= 3


def test_trade_off_falls_as_growth_is_allowed():
    curve = dh.trade_off(grcar(6), growth=[100, 1, 10])
    assert (curve.growth_bound <= [1, 10, 100]).all()
    assert (np.diff(curve.distance) < 0).all()
    assert all(result.certificate.verify(result.X) for result in curve)
    assert len(repr(curve).splitlines()) == 4


@pytest.mark.slow
def test_the_default_trade_off_ends_at_the_nearest_answer():
    A = gaussian(4, 3)
    assert dh.trade_off(A).distance[-1] == pytest.approx(dh.nearest_stable(A).distance, rel=1e-3)


@pytest.mark.parametrize("growth", [[], 5, [0.5], ["x"]])
def test_trade_off_refuses_bad_bounds(growth):
    with pytest.raises(dh.InputError, match="growth"):
        dh.trade_off(grcar(3), growth=growth)


@pytest.mark.slow
def test_an_executor_does_not_change_the_answer():
    from distributed import Client

    A, options = gaussian(6, 4), {"starts": 8, "seed": 3}
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    alone = dh.nearest_stable(A, **options)
    with (
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(2, mp_context=get_context("spawn")) as processes,
        Client(processes=False, n_workers=1, **loopback) as client,
    ):
        for executor in (threads, processes, client.get_executor()):
            spread = dh.nearest_stable(A, executor=executor, **options)
            assert np.array_equal(spread.X, alone.X)
            assert spread.iterations == alone.iterations


def test_more_starts_search_further():
    """The first attempt ends at a minimum that is a quarter further away than the best."""
    few, many = (dh.nearest_stable(gaussian(8, 1), "graded", starts=k) for k in (1, 8))
    assert many.distance < 0.9 * few.distance


def test_an_easy_input_costs_few_steps():
    assert dh.nearest_stable(np.diag([1e-3, -1, -2, -3, -4])).iterations < 100


@pytest.mark.parametrize("method", ["auto", "graded"])
def test_a_run_cut_short_is_still_proven(method):
    for steps in (0, 1, 30, 400):
        result = dh.nearest_stable(gaussian(8, 0), method, max_iter=steps)
        assert_proven(result)
        assert result.iterations == steps


@pytest.mark.slow
def test_tol_zero_searches_until_the_limit():
    result = dh.nearest_stable(grcar(3), tol=0, max_iter=6000)
    assert (result.iterations, result.stop_reason) == (6000, "max_iter")


@pytest.mark.parametrize("init", ["identity", "random", "convex", -np.eye(5)])
@pytest.mark.parametrize("method", ["auto", "graded", "modal"])
def test_every_start_is_taken(method, init):
    result = dh.nearest_stable(gaussian(5, 0), method, init=init, max_iter=300)
    assert_proven(result)
    assert result.distance < dh.nearest_stable(gaussian(5, 0), max_growth=1).distance


def test_an_earlier_result_is_never_lost():
    first = dh.nearest_stable(gaussian(10, 0))
    again = dh.nearest_stable(gaussian(10, 0), init=first, max_iter=5)
    assert again.distance <= first.distance * (1 + 1e-6)


@pytest.mark.parametrize("A", [cycle(20), gaussian(6, 0) + 1j * gaussian(6, 1), -grcar(4), [[3]]])
def test_the_infimum_is_stable_in_schur_coordinates(A):
    found, dense = dh.distance_to_stability(A, starts=3), dh.nearest_stable(A, starts=3)
    U, T = found.U, found.T
    assert np.allclose(U.conj().T @ U, np.eye(len(U)), atol=1e-13)
    assert not np.tril(T, -2).any()
    assert dh.certify(T).verdict == "stable"
    assert found.distance == pytest.approx(np.linalg.norm(A - U @ T @ U.conj().T), abs=1e-12)
    assert found.lower_bound <= found.distance <= dense.distance * (1 + 1e-3)


def test_the_infimum_passes_what_a_dense_matrix_can_prove():
    assert dh.distance_to_stability(cycle(30), starts=3).distance == pytest.approx(0.1, rel=1e-4)


def test_the_distances_of_the_small_hard_cases(shared):
    for case in json.loads((shared / "cases" / "verdicts.json").read_text()):
        A, region = np.array(case["A"]), dh.Disk() if case["time"] == "discrete" else None
        result = dh.nearest_stable(A, region=region)
        assert result.certificate.verify(result.X), case["name"]
        assert np.array_equal(result.X, A) == (case["verdict"] != "unstable"), case["name"]
        if (known := case["distance"]) is not None:
            allowed = 1e-3 * known or 1e-6 * np.linalg.norm(A)
            assert abs(result.distance - known) <= allowed, case["name"]


@pytest.mark.slow
def test_the_targets_of_the_real_plants(shared):
    for row in csv.DictReader((shared / "targets.csv").read_text().splitlines()):
        if row["matrix"].endswith(".mtx"):
            A = dh.load_matrix(shared / "matrices" / row["matrix"])
            if len(A) <= 60:
                result = dh.nearest_stable(
                    A, region=dh.Disk() if row["time"] == "discrete" else None
                )
                assert_proven(result)
                assert result.distance <= float(row["target"]), row["matrix"]


@pytest.mark.slow
def test_a_stiff_plant_in_any_basis(shared):
    A = dh.load_matrix(shared / "matrices" / "he6_helicopter.mtx")
    distances = [dh.nearest_stable(B).distance for B in (A, A.T, rotated(A))]
    assert max(distances) <= 1.05 * min(distances)


@pytest.mark.parametrize("name", STARTS)
@pytest.mark.parametrize(("region", "best"), [(dh.HalfPlane(), 3.2835), (dh.Disk(), 1.8645)])
def test_each_start_descends_to_a_minimum(name, region, best):
    model = Model.of(Problem(Entries(grcar(10)), region))
    cold = model.start(Basis.evenly_graded(np.eye(10), 1e12))
    run = Descent(model, Settings(), 200, 1e-5, np.inf).attempt(name, cold, (0, 1))
    with pytest.raises(StopIteration) as stop:
        while True:
            next(run)
    X = model.candidate(stop.value.value).X
    assert region.excess(np.linalg.eigvals(X)).max() < 1e-6
    assert np.linalg.norm(grcar(10) - X) == pytest.approx(model.value(stop.value.value))
    assert model.value(stop.value.value) == pytest.approx(best, rel=0.05)


def test_subnormal_entries():
    result = dh.nearest_stable(1e-320 * np.diag([1.0, -2.0]), starts=1)
    assert result.certificate.verify(result.X)
    assert result.distance == pytest.approx(1e-320, rel=0.01, abs=0)


@pytest.mark.slow
def test_the_infimum_survives_the_change_to_schur_form():
    """Noferini and Poloni's program reaches 7.2943, and a dense proven matrix 7.33."""
    assert dh.distance_to_stability(grcar(50), starts=1).distance < 1.001 * 7.2943
