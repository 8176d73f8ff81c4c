"""The checker against the same inequalities in fractions, at the edge of where they hold."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from dhconvex.proof.check.basis import condition_bound, proves_inside, proves_outside
from dhconvex.regions import Circle, Disk, HalfPlane, Line, Sector, Strip

REGIONS = [
    HalfPlane(),
    HalfPlane(-0.3),
    Disk(),
    Disk(0.7, center=-0.1),
    Strip(-3.1, -0.1),
    Sector(0.3),
    Sector(0.6).shrunk(0.1) & Disk(5),
]


def number(x):
    return fmpq(*Fraction(x).as_integer_ratio())


def exact(Z):
    Z = np.block([[Z.real, -Z.imag], [Z.imag, Z.real]])
    return fmpq_mat([[number(x) for x in row] for row in Z])


def is_definite(H):
    return all(c > 0 for c in (-H).charpoly().coeffs())


def truly_meets(X, T, face, signs=None):
    n = len(X)
    M, I = exact(T) * exact(X) * exact(T).inv(), exact(np.eye(n))
    S = I if signs is None else exact(np.diag(signs))
    if isinstance(face, Circle):
        Z = M - I * number(face.center)
        return is_definite(S * number(face.radius) ** 2 - Z.transpose() * S * Z)
    cosine = Fraction(math.isqrt(int((1 - Fraction(face.tilt) ** 2) * 4**300)), 2**300)
    turn = I * number(face.side * cosine) - exact(1j * np.eye(n)) * number(face.tilt)
    F = turn * S * (M - I * number(face.point))
    return is_definite(-F - F.transpose())


def gaussian(rng, n, is_complex):
    return rng.standard_normal((n, n)) + (1j * rng.standard_normal((n, n)) if is_complex else 0)


def basis(rng, n, condition, is_complex):
    return (
        np.geomspace(1, 1 / condition, n)[:, None] * np.linalg.qr(gaussian(rng, n, is_complex))[0]
    )


def edge(holds, inside, outside):
    """The adjacent doubles between which `holds` turns false."""
    while (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside, outside


@pytest.mark.parametrize("region", REGIONS, ids=str)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("condition", [1, 1e7, 1e13])
def test_it_agrees_with_fractions_on_both_sides_of_the_edge(region, is_complex, condition):
    rng = np.random.default_rng(REGIONS.index(region))
    n, (left, right) = 3, region.interval
    T = basis(rng, n, condition, is_complex)
    direction = np.linalg.solve(T, (gaussian(rng, n, is_complex) + np.eye(n)) @ T)
    centre = (max(left, right - 2) + right) / 2 * np.eye(n)

    def truth(step):
        return all(truly_meets(centre + step * direction, T, face) for face in region.faces)

    inside, outside = edge(truth, 0.0, 100.0)
    assert not truth(outside)
    assert not proves_inside(centre + outside * direction, T, region)
    assert proves_inside(centre + inside * direction, T, region)


@pytest.mark.parametrize("face", [Line(0.0), Line(0.1, -1), Line(0.0, 1, 0.4), Circle(0.1, 1.0)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_proof_of_instability_agrees_with_fractions_at_the_edge(face, is_complex):
    rng = np.random.default_rng(1)
    T, signs = basis(rng, 3, 1e5, is_complex), np.array([1.0, -1.0, 1.0])
    values = [0.0, 3.0, 0.5] if isinstance(face, Circle) else face.side * np.array([-1, 2, -3])
    start, direction = (
        np.linalg.solve(T, Z @ T) for Z in (np.diag(values), gaussian(rng, 3, is_complex))
    )
    inside, outside = edge(lambda s: truly_meets(start + s * direction, T, face, signs), 0.0, 100.0)
    assert proves_outside(start + inside * direction, T, signs, face)
    assert not proves_outside(start + outside * direction, T, signs, face)


def test_a_proof_of_instability_needs_a_negative_sign():
    X, T = -np.eye(2), np.eye(2)
    for signs in ([1, 1], [1, -1], [1, 0], [-1]):
        assert not proves_outside(X, T, np.array(signs, float), Line(0.0))


@pytest.mark.parametrize(
    ("X", "region"),
    [
        ([[0.0, 1], [-1, 0]], HalfPlane()),
        ([[0.0, 1], [-1, 0]], Disk()),
        ([[-1.0, 1], [1, -1]], HalfPlane()),
        ([[0.0, 0], [0, 0]], HalfPlane()),
        ([[-2.0, 0], [0, -1.5]], Strip(-2, -1)),
        ([[-1.0, 0], [0, 0]], Sector(0.5)),
    ],
)
def test_the_boundary_is_not_inside(X, region):
    assert not proves_inside(np.array(X), np.eye(2), region)


@pytest.mark.parametrize(
    "T",
    [
        np.zeros((2, 2)),
        np.ones((2, 2)),
        np.diag([1.0, 0]),
        np.diag([1, np.nan]),
        np.diag([1, np.inf]),
    ],
)
def test_a_singular_or_broken_basis_proves_nothing(T):
    assert not proves_inside(-np.eye(2) / 2, T, HalfPlane())
    assert not proves_inside(-np.eye(2) / 2, T, Disk())
    assert condition_bound(T) == math.inf


@pytest.mark.parametrize("power", [-1070, -500, 0, 500, 1015])
@pytest.mark.parametrize("basis_power", [-1000, 0, 1000])
def test_units_do_not_matter(power, basis_power):
    T = np.ldexp(np.diag([1.0, 8.0]), basis_power)
    for corner, expected in ((15.0, True), (16.0, False)):
        X = np.ldexp([[-1, corner], [0, -1]], power)
        assert proves_inside(X, T, HalfPlane()) is expected


def test_a_graded_basis_may_span_the_range_of_doubles():
    X, T = np.eye(30, k=1) - 1e-9 * np.eye(30), np.diag(np.geomspace(1e-145, 1e145, 30))
    assert proves_inside(X, T, HalfPlane())
    assert not proves_inside(X + 1e-250 * np.eye(30, k=-29), T, HalfPlane())


def test_a_margin_below_the_rounding_of_the_norm_is_resolved():
    X = -(2.0**26) * np.ones((2, 2)) - np.diag([2.0**-26, 0])
    assert proves_inside(X, np.eye(2), HalfPlane())
    assert not proves_inside(X, np.eye(2), HalfPlane(), uncertainty=2.0**-52)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("condition", [1, 1e3, 1e8, 1e14])
def test_the_condition_bound_is_above_the_truth_and_near_it(condition, is_complex):
    rng = np.random.default_rng(2)
    T = gaussian(rng, 4, is_complex) @ basis(rng, 4, condition, is_complex)
    Q, I = exact(T).transpose() * exact(T), exact(np.eye(4))
    _, largest = edge(lambda q: not is_definite(I * number(q) - Q), 0.0, 1e3)
    smallest, _ = edge(lambda q: is_definite(Q - I * number(q)), 0.0, 1e3)
    truth = math.sqrt(largest / smallest)
    assert truth <= condition_bound(T) <= truth * (1 + 3e-6 if condition <= 1e8 else 1.25)
    assert condition_bound(T * 2.0**600) == condition_bound(T)


def test_the_identity_has_condition_exactly_one():
    assert condition_bound(np.eye(5)) == 1


@pytest.mark.parametrize("condition", [1, 1e7])
def test_a_tilted_line_is_judged_exactly_for_complex_matrices(condition):
    """A rounded inverse of an embedded T embeds no complex matrix, which must not matter."""
    rng, face = np.random.default_rng(0), Line(0.0, 1, 0.6)
    one_edge = SimpleNamespace(faces=[face])
    for _ in range(25):
        T = gaussian(rng, 2, True) @ basis(rng, 2, condition, True)
        direction = np.linalg.solve(T, (gaussian(rng, 2, True) + 2 * np.eye(2)) @ T)

        def truth(step, T=T, direction=direction):
            return truly_meets(step * direction - np.eye(2), T, face)

        inside, outside = edge(truth, 0.0, 100.0)
        assert not proves_inside(outside * direction - np.eye(2), T, one_edge)
        assert proves_inside(inside * direction - np.eye(2), T, one_edge)
