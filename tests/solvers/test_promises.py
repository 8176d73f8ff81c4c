"""What holds for every run, however it starts and wherever it is cut short."""

import json

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st

import dhconvex as dh
from dhconvex.gallery import gaussian, grcar
from dhconvex.linalg.companion import Companion
from dhconvex.methods import NAMES, find_method
from dhconvex.solvers.graded import search

REGIONS = [dh.HalfPlane(), dh.Disk(), dh.Strip(-2, -0.1), dh.Sector(0.4), dh.Disk(2) & dh.Sector(0)]
CASES = [
    (name, region)
    for name in NAMES
    for region in (REGIONS if "region" in find_method(name).honours else REGIONS[:1])
]
SEEDS = st.integers(0, 999)


def companion(a):
    A = scipy.linalg.companion(a)
    free = np.zeros(A.shape, bool)
    free[0] = True
    return A, free


def narrow_filter(verdict):
    """The denominator of a stable design, rounded to doubles, that only exact arithmetic judges."""
    for cutoff in np.linspace(0.0045, 0.008, 200):
        A, free = companion(scipy.signal.butter(8, cutoff)[1])
        report = dh.certify(A, region=dh.Disk())
        is_deceptive = abs(np.linalg.eigvals(A)).max() > 1
        if report.verdict == verdict and is_deceptive:
            return A, free
    raise AssertionError(f"no {verdict} filter among these")


@pytest.mark.parametrize(("method", "region"), CASES, ids=str)
@settings(max_examples=2)
@given(st.integers(3, 6), SEEDS, st.integers(0, 4), st.booleans())
def test_no_run_ends_further_away_than_its_init(method, region, n, seed, steps, as_matrix):
    A = gaussian(n, seed) + np.eye(n)
    first = dh.nearest_stable(A, region=region, max_iter=150)
    init = first.X if as_matrix else first
    again = dh.nearest_stable(A, method, region=region, init=init, max_iter=steps)
    assert again.distance <= first.distance
    assert again.certificate.verify(again.X)


@pytest.mark.parametrize("A", [gaussian(6, 0), grcar(10)])
def test_fgm_keeps_an_init_that_its_factors_cannot_hold(A):
    first = dh.nearest_stable(A, starts=2)
    again = dh.nearest_stable(A, "fgm", init=first, max_iter=200)
    assert again.distance <= first.distance


@pytest.mark.parametrize("region", REGIONS, ids=str)
@settings(max_examples=6)
@given(st.integers(2, 9), SEEDS, st.sampled_from([0, 1, 3, 20, 60]), st.sampled_from([0, 2]))
def test_auto_never_ends_further_away_than_the_usual_fixes(region, n, seed, steps, decades):
    A = gaussian(n, seed) - np.diag(np.logspace(0, decades, n) - 1)
    values, V = np.linalg.eig(A)
    # Each fix is given a margin, so that it is an answer beyond doubt.
    alpha, beta = region.contraction(max(region.excess(values).max(), 0), 1e-4)
    fixes = [alpha * A + beta * np.eye(n)]
    if region == dh.HalfPlane():
        fixes.append(V * (np.minimum(values.real, -1e-4) + 1j * values.imag) @ np.linalg.inv(V))
    if region == dh.Disk():
        fixes.append(V * (values * np.minimum(1, 0.9999 / abs(values))) @ np.linalg.inv(V))
    result = dh.nearest_stable(A, region=region, max_iter=steps)
    assert result.distance <= min(np.linalg.norm(A - X) for X in fixes)
    assert result.certificate.verify(result.X)


@pytest.mark.parametrize("region", REGIONS, ids=str)
@settings(max_examples=5)
@given(st.integers(2, 7), SEEDS, st.sampled_from([0, 2, 30]), st.booleans(), st.booleans())
def test_a_companion_matrix_does_as_well_as_its_roots(region, n, seed, steps, turn, reverse):
    roots = np.linalg.eigvals(gaussian(n, seed)) + 0.5
    alpha, beta = region.contraction(max(region.excess(roots).max(), 0), 1e-4)
    a, moved = np.poly(roots).real, np.poly(alpha * roots + beta).real
    A, free = (np.flip(Z) if reverse else Z for Z in companion(a))
    A, free = (A.T, free.T) if turn else (A, free)
    result = dh.nearest_stable(A, region=region, free=free, max_iter=steps)
    assert result.distance <= np.linalg.norm(a - moved)
    assert np.array_equal(result.X[~free], A[~free])
    assert result.certificate.verify(result.X)


def test_a_block_companion_form_moves_its_eigenvalues_as_asked():
    A, free = np.eye(6, k=-2), np.zeros((6, 6), bool)
    A[:2], free[:2] = gaussian(6, 1)[:2], True
    form, values = Companion.of(A, free), np.linalg.eigvals(A)
    for X, wanted in [
        (form.mapped(A, 0.7, -0.2), 0.7 * values - 0.2),
        (form.clipped(A, dh.Disk()), values / np.maximum(abs(values), 1)),
    ]:
        assert np.array_equal(X[2:], A[2:])
        assert np.allclose(np.poly(X), np.poly(wanted))
    assert Companion.of(A + np.eye(6), free) is None


def test_a_filter_that_rounding_made_unstable_is_repaired_in_its_last_bits():
    A, free = narrow_filter("unstable")
    result = dh.nearest_stable(A, region=dh.Disk(), free=free, max_iter=20)
    assert 0 < result.distance < 1e-12
    assert dh.certify(result.X, region=dh.Disk()).verdict == "stable"
    assert result.certificate.growth_bound == np.inf
    assert "no growth bound" in result.notes[-2] and "second-order sections" in result.notes[-1]


@pytest.mark.parametrize("method", ["auto", "graded", "modal"])
def test_whatever_certify_proves_stable_is_a_start_and_an_answer(method):
    stable, _ = narrow_filter("stable")
    A = stable.copy()
    A[0, -1] -= 1e-12
    result = dh.nearest_stable(A, method, region=dh.Disk(), init=stable, max_iter=5)
    assert 0 < result.distance <= np.linalg.norm(A - stable)
    assert result.certificate.verify(result.X)


@pytest.mark.parametrize("method", NAMES)
def test_a_start_with_deceptive_eigenvalues_is_accepted_by_every_method(method):
    """A triple of roots at −1e-6, which `eigvals` scatters across the axis."""
    unimodular = np.array([[1, 0, 0], [2, 1, 0], [-3, 4, 1.0]])
    jordan = np.eye(3, k=1) * 64 - 2.0**-20 * np.eye(3)
    stable = unimodular @ jordan @ np.linalg.inv(unimodular).round()
    assert np.linalg.eigvals(stable).real.max() > 0
    assert dh.certify(stable).verdict == "stable"
    A = stable + 2.0**-19 * np.eye(3)
    result = dh.nearest_stable(A, method, init=stable, max_iter=2)
    assert result.distance <= np.linalg.norm(A - stable)
    assert result.certificate.verify(result.X)


def test_a_solver_of_ones_own_may_yield_what_only_exact_arithmetic_proves():
    stable, _ = narrow_filter("stable")

    def once(A, region):
        yield stable

    result = dh.nearest_stable(2 * stable, once, region=dh.Disk())
    assert np.array_equal(result.X, stable)
    assert result.stop_reason == "finished"


@pytest.mark.slow
def test_the_filters_of_other_projects(shared):
    for name, limit in ("gammatone", 1e-13), ("narrow_band_pass", 85.3):
        case = json.loads((shared / "faults" / f"{name}.json").read_text())
        options = {"region": dh.Disk(), "free": case["free"], "max_iter": 50}
        assert dh.nearest_stable(case["A"], **options).distance <= limit
        init = scipy.linalg.companion(case["stable_a"])
        warm = dh.nearest_stable(case["A"], init=init, **options)
        assert warm.distance <= np.linalg.norm(case["A"] - init)


@pytest.mark.parametrize("method", NAMES)
def test_a_stable_input_is_unchanged_without_a_proof_too(method):
    A = np.array([[-1.0, 20], [0, -1]])
    result = dh.nearest_stable(A, method, certify=False)
    assert np.array_equal(result.X, A) and result.certificate is None
    assert np.allclose((result.J - result.R) @ result.Q, A)


@pytest.mark.parametrize(("method", "attempts"), [("graded", 3), ("auto", 4)])
def test_starts_counts_the_attempts(monkeypatch, method, attempts):
    ends, receive = [], search.GradedSearch._receive
    monkeypatch.setattr(
        search.GradedSearch, "_receive", lambda self, end: ends.append(receive(self, end))
    )
    dh.nearest_stable(grcar(5), method, starts=3)
    assert len(ends) == attempts


@pytest.mark.parametrize("method", ["auto", "modal"])
def test_a_failure_names_its_cause(method):
    A, diagonal = [[0.0, 3], [3, 1]], np.eye(2)
    with pytest.raises(dh.SolveError, match="no entry free"):
        dh.nearest_stable(A, method, free=0 * diagonal)
    with pytest.raises(dh.SolveError, match="search found no matrix"):
        dh.nearest_stable(A, method, free=1 - diagonal, **{"starts": 1} if method == "auto" else {})
    for limit in "max_iter", "max_time":
        with pytest.raises(dh.SolveError, match=f"{limit} ran out"):
            dh.nearest_stable(A, method, free=1 - diagonal, **{limit: 0})


@pytest.mark.parametrize("method", ["fgm", "gradient", "bcd", "bcd-sdp"])
def test_a_run_that_takes_no_step_has_stalled(method):
    result = dh.nearest_stable([[2.0]], method)
    assert (result.iterations, result.stop_reason) == (0, "stalled")


@pytest.mark.parametrize("region", [dh.Disk(2), dh.Strip(-5, 1)])
def test_max_growth_is_not_claimed_where_the_region_allows_growth(region):
    with pytest.warns(UserWarning, match="max_growth cannot be honoured"):
        result = dh.nearest_stable([[3.0]], region=region, max_growth=2)
    assert result.certificate.growth_bound == np.inf
    assert result.distance == pytest.approx(3 - region.interval[1], rel=1e-4)
