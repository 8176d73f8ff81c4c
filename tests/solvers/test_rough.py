"""The graded search's steps in single precision, which large matrices take."""

from dataclasses import replace

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Problem
from dhconvex.solvers import auto
from dhconvex.solvers.graded.basis import Basis
from dhconvex.solvers.graded.closed_form import ClosedForm
from dhconvex.solvers.graded.model import Model
from dhconvex.solvers.settings import Settings
from experiments.benchmarks.plants import reaction_diffusion

ROUGH = Settings(rough_from=0, always_modal_up_to=0)


def gaussian(n, imaginary=0):
    return dh.gallery.gaussian(n, 0) + imaginary * dh.gallery.gaussian(n, 1)


def start(A, kappa=1e24):
    return ClosedForm.start(A, Basis.evenly_graded(np.eye(len(A), dtype=A.dtype), kappa))


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize("length", [1e-3, 3e-2, 1.0])
def test_a_rough_step_follows_one_in_double_precision(imaginary, length):
    point = start(gaussian(16, imaginary) / 4).rough(4)
    exact = point.with_basis(point.basis.polished())
    gradient = exact.gradient()
    assert point.gradient().dtype == point.curvature().dtype == np.float32
    assert point.gradient() == pytest.approx(gradient, abs=1e-4 * np.abs(gradient).max())
    step = -length * gradient / np.linalg.norm(gradient[16:])
    V = point.moved(step.astype(np.float32)).basis.V
    assert V.dtype == point.basis.V.dtype
    assert np.abs(V @ V.conj().T - np.eye(16)).max() < 5e-6
    assert np.abs(V - exact.moved(step).basis.V).max() < 1e-5


def test_a_rough_descent_that_stalls_ends_in_double_precision_with_full_rank():
    # With Q = I the answer is A's projection, whose R has rank 6.
    values = np.array([2.0, 1.0, -1.0, -2.0, -3.0, -1.5, -0.5, -1.0])
    *_, last = start(np.diag(values), kappa=1.0).rough(1).refine(2000, 1e-12)
    assert last.L.dtype == float
    assert last.distance == pytest.approx(np.sqrt(5), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize("growth", [None, 10.0])
def test_rough_steps_end_as_near_and_are_proven(imaginary, growth):
    A = gaussian(24, imaginary)
    rough, exact = (
        dh.nearest_stable(A, auto.method(settings), starts=1, max_growth=growth)
        for settings in (ROUGH, replace(ROUGH, rough_from=25))
    )
    assert rough.X.dtype == A.dtype
    assert rough.certificate.verify(rough.X)
    assert rough.certificate.growth_bound <= (growth or np.inf)
    assert rough.distance < (1.02 if growth else 1.15) * exact.distance


def test_a_change_too_small_for_single_precision_is_sought_in_double():
    def columns(A):
        return Model.of(Problem(Entries(A))).rough_columns(ROUGH)

    assert columns(gaussian(64)) == 22
    assert columns(reaction_diffusion(64, 0)) == 0
