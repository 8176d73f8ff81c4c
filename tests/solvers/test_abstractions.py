"""Variables and an objective that the package does not know, through the whole engine."""

import time
from dataclasses import dataclass

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.controls import read_controls
from dhconvex.gallery import gaussian
from dhconvex.methods import find_method
from dhconvex.objectives.entries import Entries
from dhconvex.objectives.protocol import Objective, Variables
from dhconvex.problem import Problem
from dhconvex.solving import solve


@dataclass(frozen=True, eq=False)
class Shifts(Variables):
    """A + xI/√n."""

    def change(self, x):
        return x[0] * np.eye(len(self.A)) / len(self.A) ** 0.5

    def slopes(self, gradient):
        return np.array([np.trace(gradient).real / len(self.A) ** 0.5])

    coordinates, matrix_gradient = slopes, change


@dataclass(frozen=True)
class DistanceTo(Objective):
    target: np.ndarray

    def value(self, x):
        return np.linalg.norm(x - self.target)

    def loss(self, x):
        return 0.5 * self.value(x) ** 2, x - self.target

    def in_units_of(self, unit):
        return DistanceTo(self.target / unit)


def run(problem, name, **options):
    method = find_method(name)
    return solve(problem, method, read_controls(problem, method, time.perf_counter(), options))


@pytest.mark.parametrize(("method", "options"), [("auto", {"starts": 2}), ("modal", {})])
def test_other_variables(method, options):
    A = gaussian(4, 0)
    result = run(Problem(Shifts(A)), method, **options)
    assert result.objective == pytest.approx(2 * np.linalg.eigvals(A).real.max(), rel=1e-3)
    assert np.array_equal(result.X - np.diag(np.diag(result.X)), A - np.diag(np.diag(A)))


@pytest.mark.parametrize(
    ("method", "masked"), [("graded", False), ("modal", False), ("auto", True)]
)
def test_another_objective(method, masked):
    """The distance to B, setting out from A."""
    B, free = gaussian(3, 2) + np.eye(3) / 2, ~np.eye(3, k=2, dtype=bool) if masked else None
    A = B + 0.3 * np.eye(3)
    variables = Entries(A, free)
    problem = Problem(variables, objective=DistanceTo(variables.coordinates(B - A)))
    result = run(problem, method, **{} if method == "modal" else {"starts": 2})
    assert result.objective == pytest.approx(np.linalg.norm(B - result.X))
    assert result.objective == pytest.approx(
        dh.nearest_stable(B, free=free, starts=2).distance, rel=0.02
    )


@pytest.mark.parametrize("unit", [1, 1j])
def test_the_maps_of_entries_are_adjoint_and_inverse(unit):
    G = gaussian(4, 0) + unit * gaussian(4, 1)
    variables = Entries(G, gaussian(4, 2) > 0, np.exp(gaussian(4, 3)))
    x = variables.coordinates(G.T)
    assert np.allclose(variables.coordinates(variables.change(x)), x)
    assert variables.slopes(G) @ x == pytest.approx(np.vdot(G, variables.change(x)).real)
    assert variables.coordinates(G) @ x == pytest.approx(
        np.vdot(variables.matrix_gradient(x), G).real
    )
