"""The searches for a proving basis, on matrices that are hard to prove."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg

from dhconvex.linalg.equations import LEAF_SIZE
from dhconvex.proof.check.basis import condition_bound, proves_inside
from dhconvex.proof.search.lyapunov import find_basis
from dhconvex.regions import Circle, Disk, HalfPlane, Line, Sector, Strip


def rotated(A, seed=0):
    U = np.linalg.qr(np.random.default_rng(seed).standard_normal(A.shape))[0]
    return U @ A @ U.T


def assert_proven(X, region):
    T = find_basis(X, region)
    assert T is not None
    assert T.dtype == X.dtype
    assert proves_inside(X, T, region)
    return T


@pytest.mark.parametrize("face", [Line(2.0), Line(-2.0, -1), Line(3.0, 1, 0.5), Circle(0.2, 2.0)])
def test_the_blocked_solver_solves_its_equation(face):
    n, rng = 4 * LEAF_SIZE + 7, np.random.default_rng(0)
    S = np.triu(rng.standard_normal((n, n)) + 1j * rng.standard_normal((n, n))) / np.sqrt(n)
    C = np.eye(n) + 1
    Q = face.solve(S, C)
    if isinstance(face, Circle):
        Z = (S - face.center * np.eye(n)) / face.radius
        np.testing.assert_allclose(Q - Z.conj().T @ Q @ Z, C, atol=1e-11)
    else:
        Z = np.conj(face.normal) * (S - face.point * np.eye(n))
        np.testing.assert_allclose(-Z.conj().T @ Q - Q @ Z, C, atol=1e-11)


@pytest.mark.parametrize(
    "region", [HalfPlane(), Disk(), Strip(-2, -1), Sector(0.5) & Disk(3) & HalfPlane(-0.1)], ids=str
)
@pytest.mark.parametrize("dtype", [float, complex])
def test_several_eigenvalues_a_hair_inside_or_outside(region, dtype):
    rng, right = np.random.default_rng(1), region.interval[1]
    coupling = np.triu(rng.standard_normal((6, 6)), 1).astype(dtype) * (
        1j if dtype is complex else 1
    )
    coupling[0, 1] = 0
    for gap in (1e-9, -1e-9):
        X = rotated(np.diag(right - np.array([gap, 2e-9, 0.2, 0.4, 0.6, 0.8])) + coupling)
        if gap > 0:
            assert_proven(X, region)
        else:
            assert find_basis(X, region) is None


@pytest.mark.parametrize(("size", "gap"), [(2, 1e-7), (3, 1e-4), (8, 0.03)])
def test_a_jordan_block_in_a_dense_basis(size, gap):
    assert_proven(rotated(np.eye(size, k=1) - gap * np.eye(size)), HalfPlane())


def test_a_long_chain_needs_a_basis_far_beyond_sixteen_digits():
    T = assert_proven(np.eye(40, k=1) - 1e-3 * np.eye(40), HalfPlane())
    assert condition_bound(T) > 1e100


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_the_growth_bound_is_near_the_true_growth_despite_a_slow_mode(scale):
    A = np.random.default_rng(3).standard_normal((10, 10))
    A -= (np.linalg.eigvals(A).real.max() + 1e-9) * np.eye(10)
    growth = max(np.linalg.norm(scipy.linalg.expm(t * A), 2) for t in np.geomspace(0.01, 100, 40))
    assert growth <= condition_bound(assert_proven(scale * A, HalfPlane())) <= 3 * growth


def test_a_damped_oscillator_in_energy_coordinates_has_a_growth_bound_of_about_one():
    assert condition_bound(assert_proven(np.array([[0.0, 1], [-1, -3]]), HalfPlane())) < 1 + 1e-5


def test_a_dissipative_matrix_gets_the_identity():
    assert np.array_equal(find_basis(np.array([[-1, 5], [-5, -1e-9]]), HalfPlane()), np.eye(2))


@pytest.mark.parametrize("seed", range(3))
def test_the_boeing_767_with_a_small_margin_in_any_basis(shared, seed):
    A = scipy.io.mmread(shared / "matrices" / "boeing767_flutter.mtx")
    A = A.toarray() if hasattr(A, "toarray") else A
    abscissa = np.linalg.eigvals(A).real.max()
    assert_proven(A - (abscissa + 1e-8) * np.eye(55), HalfPlane())
    # The rotation's own rounding moves the eigenvalue by about 1e-6.
    assert_proven(rotated(A - (abscissa + 1e-4) * np.eye(55), seed), HalfPlane())
