"""Large matrices with few eigenvalues outside, which are solved on a block of their Schur form."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

import dhconvex as dh
from dhconvex.linalg.invariant import BasisAndInverse, SchurSplit
from dhconvex.solvers import auto
from dhconvex.solvers.settings import Settings
from experiments.benchmarks.plants import convection, flexible_beam, reaction_diffusion

# The default search, with its sizes brought down to those of a quick test.
SMALL = Settings(
    deflate_from=20, first_block=6, block_starts=1, largest_block=8, always_dense_up_to=0
)


def deflated(A, settings=SMALL, **options):
    return dh.nearest_stable(A, auto.method(settings), **options)


def rank_of_change(A, result):
    return np.linalg.matrix_rank(A - result.X, tol=1e-9 * result.distance)


def rotated(values, seed=0):
    """A normal matrix with these eigenvalues."""
    real, imag = np.random.default_rng(seed).standard_normal((2, len(values), len(values)))
    U = np.linalg.qr(real + 1j * imag if np.iscomplexobj(values) else real)[0]
    return U * values @ U.conj().T


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_basis_decouples_a_changed_block_from_the_rest(side, imaginary):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((12, 12)) + imaginary * rng.standard_normal((12, 12))
    whole = SchurSplit.both_sides(A)[side]
    split = whole.leading(whole.eigenvalues.real > 0)
    k = split.k
    assert k == (np.linalg.eigvals(A).real > 0).sum()
    block, T1, T2 = (rng.standard_normal((size, size)) for size in (k, k, 12 - k))
    X, T = split.matrix(block), split.basis(block, BasisAndInverse.of(T1), BasisAndInverse.of(T2))
    parts = T1 @ block @ np.linalg.inv(T1), T2 @ split.rest @ np.linalg.inv(T2)
    expected = scipy.linalg.block_diag(*parts)
    assert np.allclose(T @ X @ np.linalg.inv(T), expected.conj().T if side else expected, atol=1e-7)
    assert np.linalg.norm(A - X) == pytest.approx(np.linalg.norm(block - split.block))


@pytest.mark.slow
@pytest.mark.parametrize("phase", [1, 1 + 0j])
@pytest.mark.parametrize(
    ("region", "inside", "distance"),
    [
        (dh.HalfPlane(-0.5), -np.logspace(1, 4, 29), 2.5),
        (dh.Disk(), np.linspace(-0.05, 0.05, 29), 1.0),
        (dh.Strip(-1e3, 1.0), -np.logspace(1, 2, 29), 1.0),
        (dh.Sector(0.3), -np.logspace(1, 3, 29), 2.0),
    ],
)
def test_one_real_mode_moves_no_further_than_to_the_boundary(region, inside, distance, phase):
    A = rotated(phase * np.append(2.0, inside))
    result = deflated(A, region=region)
    assert result.certificate.verify(result.X)
    assert result.X.dtype == A.dtype
    assert 0.9 * distance < result.distance < 1.001 * distance
    assert rank_of_change(A, result) <= 8


def test_the_fast_modes_stay_where_they_are():
    A = reaction_diffusion(60, 0, 2)
    result = deflated(A)
    before, after = (np.sort(np.linalg.eigvals(Z).real)[:50] for Z in (A, result.X))
    assert result.certificate.verify(result.X)
    assert after == pytest.approx(before, rel=1e-8)
    assert result.distance < dh.nearest_stable(A, "modal", max_iter=20).distance * 1.01


def test_an_integrator_joins_the_block():
    A = scipy.linalg.block_diag(flexible_beam(40, 0, 2), [[0.0]])
    result = deflated(A)
    assert result.certificate.verdict == "stable"
    assert rank_of_change(A, result) <= 9


@pytest.mark.slow
@pytest.mark.parametrize("growth", [10.0, 1000.0])
def test_a_bound_on_growth_holds_for_the_whole_matrix(growth):
    A = convection(40, 0, 3)
    result = deflated(A, replace(SMALL, most_leak=np.inf), max_growth=growth)
    peak = max(np.linalg.norm(scipy.linalg.expm(t * result.X), 2) for t in np.logspace(-2, 3, 20))
    assert peak <= result.certificate.growth_bound <= growth
    assert rank_of_change(A, result) <= 8


def test_a_bound_that_the_fast_modes_break_is_left_to_the_dense_search():
    A = scipy.linalg.block_diag(-np.eye(18), [[0.5]], [[-5.0, 100.0], [0.0, -5.0]])
    result = deflated(A, max_growth=1.5, starts=1)
    assert result.certificate.growth_bound <= 1.5
    assert result.X[-2, -1] < 99


@pytest.mark.parametrize("steps", [1, 60])
def test_an_interrupted_run_keeps_what_the_block_has_gained(steps):
    A, seen = reaction_diffusion(60, 0, 2), []

    def interrupt(step):
        seen.append(step.distance)
        if step.iteration == steps:
            raise KeyboardInterrupt

    result = deflated(A, callback=interrupt)
    assert result.stop_reason == "interrupted"
    assert result.certificate.verify(result.X)
    assert result.distance <= 1.05 * seen[-1]
    assert steps == 1 or seen[-1] < 0.5 * seen[0]


@pytest.mark.slow
def test_modes_that_spread_over_all_states_get_the_dense_search():
    A = dh.gallery.gaussian(30, 0)
    A -= (np.sort(np.linalg.eigvals(A).real)[-3] - 0.01) * np.eye(30)
    assert rank_of_change(A, deflated(A, starts=2)) > 9


@pytest.mark.slow
def test_the_default_deflates_a_stiff_plant():
    A = flexible_beam(200, 0)
    result = dh.nearest_stable(A)
    assert result.certificate.verify(result.X)
    assert rank_of_change(A, result) <= 40
    assert result.distance < 1.001 * dh.nearest_stable(A, "modal", max_iter=15).distance


@pytest.mark.slow
@pytest.mark.parametrize("coupling", [0.0, 1.5e6])
def test_the_automatic_limit_is_on_the_peak_of_the_whole_matrix(coupling):
    # The coupling gives the fast modes a peak of their own, about 14, so the limit is 30.
    fast = [[-2000.0, coupling], [0.0, -1e5]]
    A = scipy.linalg.block_diag(convection(30, 0, 3), fast)
    result = deflated(A, replace(SMALL, most_leak=np.inf), max_growth="auto")
    peak = max(np.linalg.norm(scipy.linalg.expm(t * result.X), 2) for t in np.logspace(-5, 3, 60))
    assert result.certificate.verify(result.X)
    assert 20 < peak <= 30
    assert rank_of_change(A, result) <= 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("region", "shift"),
    [
        (dh.Disk(), 0),
        (dh.Strip(-2.0, 1.0), 0.05j),
        (dh.Sector(0.2), 0.05j),
        (dh.HalfPlane(-0.01) & dh.Disk(3), 0),
    ],
)
def test_a_block_comes_as_near_as_the_dense_search_in_every_region(region, shift):
    A = convection(24, 0, 2)
    A = scipy.linalg.expm(0.2 * A) + shift * np.eye(24)
    A -= 0 if region.interval[1] > 0 else np.eye(24)
    result = deflated(A, replace(SMALL, most_leak=np.inf), region=region)
    dense = dh.nearest_stable(A, "graded", region=region, starts=1)
    assert result.certificate.verify(result.X)
    assert rank_of_change(A, result) <= 8
    assert result.distance < 1.05 * dense.distance


@pytest.mark.slow
def test_a_large_run_that_is_cut_short_still_falls_back_on_clipping():
    A = rotated(np.append(2.0, -np.linspace(1, 5, 299)))
    assert dh.nearest_stable(A, max_iter=1).distance == pytest.approx(2.0, rel=1e-2)
