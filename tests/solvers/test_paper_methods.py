"""What holds for each of the paper's five methods."""

from itertools import islice

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.engine.protocol import Setup
from dhconvex.methods import find_method
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Problem

STEPS = {"fgm": 60, "gradient": 60, "bcd": 3, "succconv": 40, "bfgs": 30}
AWKWARD = {
    "zero": np.zeros((3, 3)),
    "zero scalar": np.zeros((1, 1)),
    "positive scalar": np.array([[2.0]]),
    "negative scalar": np.array([[-2.0]]),
    "identity": np.eye(3),
    "definite": np.array([[2.0, 1, 0.3], [1, 3, 0.7], [0.3, 0.7, 5]]),
    "skew": np.array([[0.0, 1], [-1, 0]]),
    "nilpotent": np.eye(4, k=1),
    "tiny stable part": np.diag([1.0, -1e-160]),
    "small skew part": np.array([[1.0, 1e-9], [-1e-9, 2]]),
}

pytestmark = pytest.mark.filterwarnings("error")
each_method = pytest.mark.parametrize("method", STEPS)


def raw(A, method, **options):
    return dh.nearest_stable(A, method, max_iter=STEPS[method], tol=0, certify=False, **options)


@each_method
@pytest.mark.parametrize("scale", [3.7, 1e-150, 1e150])
def test_scaling_a_scales_the_answer(method, scale):
    A = dh.gallery.gaussian(5, 1)
    np.testing.assert_allclose(raw(scale * A, method).X / scale, raw(A, method).X, atol=1e-7)


@each_method
def test_an_orthogonal_change_of_basis_carries_over(method):
    A = dh.gallery.gaussian(5, 1)
    U = np.linalg.qr(dh.gallery.gaussian(5, 2)).Q
    np.testing.assert_allclose(raw(U @ A @ U.T, method).X, U @ raw(A, method).X @ U.T, atol=1e-7)


@each_method
def test_iterates_can_be_built_late_and_have_the_distance_they_claim(method):
    A = dh.gallery.grcar(5)
    steps = list(islice(find_method(method).iterate(Problem(Entries(A)), Setup()), STEPS[method]))
    assert steps[-1].distance < steps[0].distance
    for step in steps:
        X = step.build().X
        assert step.distance == pytest.approx(np.linalg.norm(A - X), rel=1e-12)
        assert np.linalg.eigvals(X).real.max() < 1e-10


@each_method
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_matrices_end_no_further_than_the_start(method, name):
    result = dh.nearest_stable(AWKWARD[name], method, max_iter=5 * STEPS[method], certify=False)
    assert np.isfinite(result.history.distance).all()
    assert result.distance <= result.history.distance[0] + 1e-12
    assert np.linalg.eigvals(result.X).real.max() < 1e-6


@each_method
@pytest.mark.parametrize(
    ("A", "distance"),
    [([[2.0]], 2.0), (np.eye(3), np.sqrt(3)), ([[0.5, 3], [-3, 0.5]], np.sqrt(0.5))],
)
def test_default_call_meets_the_trace_bound_where_that_is_attained(method, A, distance):
    result = dh.nearest_stable(A, method)
    assert result.distance == pytest.approx(distance, rel=1e-3)
    assert result.certificate.verify(result.X)


@each_method
def test_margin_is_kept(method):
    result = dh.nearest_stable(dh.gallery.grcar(4), method, margin=0.25, max_iter=STEPS[method])
    assert np.linalg.eigvals(result.X).real.max() < -0.25


@each_method
def test_an_earlier_result_is_a_better_start_than_the_identity(method):
    A = dh.gallery.grcar(5)
    earlier = dh.nearest_stable(A, "fgm", max_iter=100)
    warm, cold = raw(A, method, init=earlier), raw(A, method)
    assert warm.history.distance[0] < cold.history.distance[0] - 0.1
    assert warm.distance < cold.history.distance[0] - 0.1


@each_method
def test_a_random_start_is_improved(method):
    result = raw(dh.gallery.grcar(5), method, init="random")
    assert result.distance < result.history.distance[0]
