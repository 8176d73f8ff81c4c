"""Every hand-derived gradient against finite differences, and the closed forms against algebra."""

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.objectives.entries import Entries
from dhconvex.problem import Problem
from dhconvex.solvers import barrier
from dhconvex.solvers.graded.basis import Basis
from dhconvex.solvers.graded.closed_form import ClosedForm
from dhconvex.solvers.graded.penalised import Multipliers, Penalised
from dhconvex.solvers.modal import Linearisation

N = 5
REGIONS = [dh.HalfPlane(-0.2), dh.Disk(0.8, 0.1), dh.Strip(-1, -0.1), dh.Sector(0.5) & dh.Disk(2)]


@pytest.fixture(params=["real", "complex"])
def draw(request):
    rng = np.random.default_rng(0)
    if request.param == "real":
        return lambda: rng.standard_normal((N, N))
    return lambda: rng.standard_normal((N, N)) + 1j * rng.standard_normal((N, N))


def random_basis(draw, kappa=1e3):
    return Basis(np.linalg.qr(draw())[0], draw().real[0], kappa)


def structure(draw):
    return {"free": draw().real > -0.5, "weights": np.exp(0.5 * draw().real)}


def assert_slope(point, direction):
    rise = point.moved(1e-6 * direction).value - point.moved(-1e-6 * direction).value
    assert point.gradient() @ direction == pytest.approx(rise / 2e-6, rel=1e-5, abs=1e-7)


def assert_graded_gradient(point, draw):
    K, zero = draw(), 0 * draw()
    assert_slope(point, point.basis.pack(draw().real[0], zero, zero))
    assert_slope(point, point.basis.pack(np.zeros(N), K - K.conj().T, zero))
    assert_slope(point, point.basis.pack(np.zeros(N), zero, draw()))
    assert (point.curvature() > 0).all()


def test_closed_form_gradient(draw):
    assert_graded_gradient(ClosedForm(draw(), random_basis(draw), draw()), draw)


def test_closed_form_is_dissipative_in_its_basis(draw):
    point = ClosedForm(draw(), random_basis(draw), draw())
    s = np.sqrt(point.basis.q)
    M = s[:, None] * (point.B - point.change()) / s
    assert np.allclose(M + M.conj().T, -point.L @ point.L.conj().T)
    assert np.allclose(M, point.certified())
    assert point.distance == pytest.approx(np.linalg.norm(point.change()))


@pytest.mark.parametrize("structured", [False, True])
@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_penalised_gradient(draw, region, structured):
    problem = Problem(Entries(draw(), **(structure(draw) if structured else {})), region)
    dual = Multipliers(2.0, tuple(0.3 * draw() for _ in region.faces), draw() * structured)
    assert_graded_gradient(Penalised(problem, random_basis(draw), draw(), dual), draw)


@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_barrier_gradient(draw, region):
    problem = Problem(Entries(draw(), **structure(draw)), region)
    x = problem.variables.coordinates(0.1 * draw())
    point = barrier.BarrierPoint(barrier.Stage(problem, 0.7, 50.0, widening=6.0), x)
    assert_slope(point, problem.variables.coordinates(draw()))


@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_modal_normals_are_the_eigenvalues_gradients(draw, region):
    problem = Problem(Entries(draw(), **structure(draw)), region)
    model = Linearisation.at(problem, problem.A)
    worst = (model.excess * model.mobility).argmax()
    h = problem.variables.coordinates(draw())
    ahead, behind = (
        region.excess(np.linalg.eigvals(problem.A + step * problem.variables.change(h))).max()
        for step in (1e-6, -1e-6)
    )
    slope = model.mobility[worst] * model.normals[worst] @ h
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)
