"""Every ball must hold the result of the same operation in fractions."""

from fractions import Fraction

import numpy as np
import pytest

from dhconvex.proof.check.balls import Ball, solution_error
from dhconvex.proof.check.basis import DEPTHS

exact = np.vectorize(Fraction, otypes=[object])


def holds(ball, value):
    return (abs(value - exact(ball.high) - exact(ball.low)) <= exact(ball.radius)).all()


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("decades", [0, 12, 320])
def test_a_chain_of_operations_is_enclosed(depth, decades):
    rng = np.random.default_rng(decades)
    for n in (1, 2, 7):
        A, B, C = rng.standard_normal((3, n, n)) * 10.0 ** -rng.uniform(0, decades, (3, n, n))
        a, b, c = (Ball.around(Z, depth) for Z in (A, B, C))
        A, B, C = exact(A), exact(B), exact(C)
        third = Fraction(1, 3)
        assert holds(a @ b, A @ B)
        assert holds((a @ b).T @ (c @ a), (A @ B).T @ (C @ A))
        assert holds((a @ b).times(third) - c @ b + a, A @ B * third - C @ B + A)


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("inner", [127, 128, 511, 2047])
def test_long_sums_of_the_largest_slices_are_enclosed(depth, inner):
    rng = np.random.default_rng(inner)
    A, B = 1 - 1e-4 * rng.random((2, inner)), 1 - 1e-4 * rng.random((inner, 2))
    assert holds(Ball.around(A, depth) @ Ball.around(B, depth), exact(A) @ exact(B))


@pytest.mark.parametrize("depth", DEPTHS)
def test_the_factors_radii_carry_over(depth):
    A, B, r, s = np.random.default_rng(0).random((4, 3, 3))
    product = Ball(A, 0 * A, r, depth) @ Ball(B, 0 * B, s, depth)
    assert holds(product, (exact(A) + exact(r)) @ (exact(B) + exact(s)))
    assert holds(Ball.around(A, depth).times(Fraction(1), error=0.5), exact(A) * Fraction(3, 2))


def test_the_deepest_product_has_about_twice_the_precision_of_doubles():
    A = np.random.default_rng(0).standard_normal((50, 50))
    ball = Ball.around(A, DEPTHS[-1])
    assert (ball @ ball).radius.max() < 1e-28


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("roughness", [0, 1e-6, 1e-2])
def test_the_error_of_a_linear_solve_is_enclosed_however_rough_the_inverse(depth, roughness):
    rng = np.random.default_rng(1)
    M, solution = rng.integers(-2, 3, (4, 4)) + 9 * np.eye(4), rng.integers(-99, 99, (4, 3))
    W, Y = np.linalg.inv(M) * (1 + roughness * rng.standard_normal((4, 4))), rng.random((4, 3))
    error = solution_error(*(Ball.around(Z, depth) for Z in (M, W, M @ solution, Y)))
    assert holds(error, exact(1.0 * solution) - exact(Y))
    assert error.doubt.max() < 1e3 * roughness + 1e-10


@pytest.mark.parametrize("W", [np.eye(2), np.full((2, 2), 0.25), np.full((2, 2), np.nan)])
def test_a_singular_system_has_no_enclosure_even_where_it_has_solutions(W):
    M, B, Y = np.ones((2, 2)), np.full((2, 1), 2.0), np.ones((2, 1))
    assert solution_error(*(Ball.around(Z, 1) for Z in (M, W, B, Y))) is None
