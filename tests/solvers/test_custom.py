import functools
import itertools

import numpy as np
import pytest
from numpy.linalg import eigvals, norm

import dhconvex as dh

A = np.array([[3.0, 40], [0, -5]])
I = np.eye(2)


def shifts(A, amounts=(9, 6, 4)):
    for amount in amounts:
        yield A - amount * I


def yielding(*steps):
    def solver(A):
        yield from steps

    return solver


def test_a_generator_is_a_method_in_the_users_units():
    result = dh.nearest_stable(A, shifts)
    assert (result.method, result.iterations, result.stop_reason) == ("shifts", 2, "finished")
    np.testing.assert_allclose(result.history.distance, np.sqrt(2) * np.array([9, 6, 4]))
    assert np.array_equal(result.X, A - 4 * I) and result.certificate.verify(result.X)
    assert result.objective == result.distance


def test_a_partial_keeps_its_name_and_the_nearest_stable_iterate_wins():
    result = dh.nearest_stable(A, functools.partial(shifts, amounts=(9, 4, 1, 6)))
    assert result.method == "shifts" and np.array_equal(result.X, A - 4 * I)


def test_a_stable_input_comes_back_unchanged():
    assert np.array_equal(dh.nearest_stable(A - 4 * I, shifts).X, A - 4 * I)


def test_a_solver_may_overwrite_its_arrays():
    def in_place(A):
        for change in (-9, 5, -20):
            A += change * I
            yield A

    mine = A.copy()
    assert np.array_equal(dh.nearest_stable(mine, in_place).X, A - 4 * I)
    assert np.array_equal(mine, A)


def test_unstable_iterates_are_never_returned_as_stable():
    for step in A, (0 * I, -A, I):
        result = dh.nearest_stable(A, yielding(step))
        assert eigvals(result.X).real.max() < 0 and result.certificate.verify(result.X)
        assert "unstable iterates" in result.notes[0]


def test_factors_and_the_start():
    def stay(A, start):
        start[2][:] *= 1.0
        yield start

    grcar = dh.gallery.grcar(10)
    positive = np.linalg.eigvalsh(grcar + grcar.T).clip(0) / 2
    assert dh.nearest_stable(grcar, stay).distance == pytest.approx(norm(positive), rel=1e-4)
    assert dh.nearest_stable(grcar, stay, init="convex").distance == pytest.approx(4.032, abs=1e-3)
    with pytest.raises(dh.InputError, match="shifts cannot honour init"):
        dh.nearest_stable(A, shifts, init="random")


def test_margins_and_regions():
    def rescale(A, region):
        yield 0.9 * region.interval[1] * A / np.abs(eigvals(A)).max()

    def shift(A):
        yield A - (eigvals(A).real.max() + 0.5) * I

    assert eigvals(dh.nearest_stable(A, shift, margin=2).X).max() == pytest.approx(-2.5)
    assert eigvals(dh.nearest_stable(A, rescale, region=dh.Disk(2)).X).min() == pytest.approx(-1.8)
    with pytest.raises(dh.InputError, match="cannot honour this region"):
        dh.nearest_stable(A, shift, region=dh.Disk())


@pytest.mark.parametrize(("drift", "reason"), [(0, "converged"), (1, "max_iter")])
def test_an_endless_solver_is_stopped(drift, reason):
    def endless(A):
        for k in itertools.count():
            yield [[-1.0 - drift * k]]

    assert dh.nearest_stable([[1.0]], endless).stop_reason == reason


def test_divergence_keeps_the_best_iterate():
    result = dh.nearest_stable(A, yielding(A - 4 * I, np.nan * I))
    assert np.array_equal(result.X, A - 4 * I) and result.stop_reason == "failed"
    assert "NaN" in result.notes[0]


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda A: A, "must yield its iterates, not return them"),
        (lambda A, rate: A, "functools.partial"),
        (yielding(None), r"must yield X or \(J, R, Q\)"),
        (yielding((I, I)), r"must yield X or \(J, R, Q\)"),
        (yielding(([[1, 2], [3]], I, I)), "ragged"),
        (yielding(-np.eye(3)), "3 by 3 matrix, but A is 2 by 2"),
        (yielding(-I, 1j * I), "complex matrix, but A is real"),
    ],
)
def test_a_malformed_solver_is_explained(solver, words):
    with pytest.raises(dh.InputError, match=words):
        dh.nearest_stable(A, solver)


def test_an_empty_or_broken_solver():
    def broken(A):
        yield -I
        raise ZeroDivisionError

    with pytest.raises(dh.SolveError, match="without yielding"):
        dh.nearest_stable(A, yielding())
    with pytest.raises(ZeroDivisionError):
        dh.nearest_stable(A, broken)
