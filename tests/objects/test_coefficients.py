"""Polynomials, transfer functions and autoregressions, judged by exact tests of their own."""

import copy
import pickle
import warnings
from fractions import Fraction

import control
import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from scipy import signal

import dhconvex as dh

DISK = dh.Disk()
QUICK = {"starts": 2}


def is_schur(a):
    """The Schur-Cohn test, in fractions."""
    a = [Fraction(x) for x in a]
    while len(a) > 1:
        if abs(k := a[-1] / a[0]) >= 1:
            return False
        a = [x - k * y for x, y in zip(a[:-1], a[:0:-1], strict=True)]
    return True


def is_hurwitz(a):
    """Routh's test, in fractions."""
    a = [Fraction(x) / Fraction(a[0]) for x in a]
    while len(a) > 1:
        if a[1] <= 0:
            return False
        b = [*a[1:], 0]
        a = [x - a[0] / a[1] * b[k + 1] if k % 2 else x for k, x in enumerate(a[1:])]
    return True


@pytest.mark.parametrize(
    ("a", "region", "verdict"),
    [
        # (3s + 1)(s² + 5): 1/3 and 5/3 round, and the rounded roots leave the axis.
        ([3, 1, 15, 5], None, "marginal"),
        ([3, 1, 15, np.nextafter(5, 6)], None, "unstable"),
        ([3, 1, 15, np.nextafter(5, 4)], None, "stable"),
        ([3, -2, -1], DISK, "marginal"),
        ([-10, 9, 1], DISK, "marginal"),
        ([9, 0, 6, 0, 1], None, "unstable"),
        ([2**60 + 1, -(2**60)], DISK, "stable"),
        ([Fraction(1, 3), Fraction(-1, 3)], DISK, "marginal"),
        ([5, 3 + 4j], DISK, "marginal"),
        ([3j, 1j + 7], None, "stable"),
        ([3j, -1j + 7], None, "unstable"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_verdict_is_exact_for_the_stored_coefficients(a, region, verdict):
    p = np.poly1d(a)
    report = dh.certify(p, region=region)
    assert report.verdict == verdict
    assert report.certificate.verify(p)
    assert dh.certify(p, "lyapunov", region).verdict in (verdict, "undecided")
    if verdict != "unstable":
        result = dh.nearest_stable(p, region=region)
        assert result.system == p and result.system is not p and result.distance == 0
        assert result.certificate.verify(result.system)


def test_no_proof_of_the_rounded_matrix_passes_for_the_polynomial():
    differing = 0
    for lead in range(3, 26, 2):
        p = np.poly1d([lead, 1, 5 * lead, 5])
        rounded = np.poly1d(p.c / lead)
        assert dh.certify(p).verdict == "marginal"
        for method in ("auto", "lyapunov"):
            if (report := dh.certify(rounded, method)).verdict in ("stable", "unstable"):
                differing += 1
                assert not report.certificate.verify(p)
    assert differing > 5


def test_a_marginal_basis_is_no_proof_for_a_polynomial_that_rounds_to_its_matrix():
    proof = dh.certify(np.poly1d([1, -1]), region=DISK).certificate
    assert not proof.verify(np.poly1d([2**60, -(2**60) - 1]))


def test_a_polynomial_that_only_rounding_makes_stable_is_repaired():
    p = np.poly1d([2**60, -(2**60) - 1])
    result = dh.nearest_stable(p, region=DISK)
    assert abs(result.system.c[1]) <= result.system.c[0] and result.distance < 1e-15
    assert result.stop_reason != "already_stable"
    assert result.certificate.verify(result.system) and not result.certificate.verify(p)


@pytest.mark.parametrize("lead", [1, -3, 1e-200])
def test_the_nearest_polynomial_keeps_its_leading_coefficient(lead):
    p = np.poly1d(lead * np.array([1, -2, 3.0]), variable="s")
    result = dh.nearest_stable(p, **QUICK)
    assert result.system.c / lead == pytest.approx([1, 0, 3], abs=1e-4)
    assert result.system.c[0] == lead and result.system.variable == "s"
    assert result.distance == pytest.approx(2, rel=1e-5) and is_hurwitz(result.system.c)
    assert result.certificate.verify(result.system) and result.certificate.verify(result.X)
    assert not result.certificate.verify(p)
    assert pickle.loads(pickle.dumps(result)).system == result.system


@pytest.mark.parametrize("domain", [[0, 3], [5, -2], [-1, 1]])
def test_the_roots_of_a_windowed_polynomial_are_those_in_its_domain(domain):
    stable, p = (Polynomial.fromroots(z, domain, symbol="s") for z in ([-1, -0.1], [-1, 0.1]))
    assert dh.certify(stable).verdict == "stable" and dh.certify(p).verdict == "unstable"
    result = dh.nearest_stable(p, margin=0.01, **QUICK)
    new = result.system
    assert new.has_samedomain(p) and new.has_samewindow(p) and new.symbol == "s"
    assert new.roots().max() == pytest.approx(-0.01, abs=1e-5)
    assert result.certificate.verify(new) and p.roots().max() > 0


def test_zeros_before_the_leading_coefficient_are_kept():
    new = dh.nearest_stable(Polynomial([-1, 3, 0, 0])).system
    assert list(new.coef[1:]) == [3, 0, 0] and 0 < new.coef[0] < 1e-5


def test_a_fixed_coefficient_stays_as_stored():
    free = [[False, True], [True, True]]
    new = dh.nearest_stable(np.poly1d([49, 1, -60]), region=DISK, free=free, **QUICK).system
    assert list(new.c[:2]) == [49, 1] and new.c[2] == pytest.approx(-48) and is_schur(new.c)


@pytest.mark.parametrize("dt", [0, 0.1, True])
def test_a_transfer_function_changes_only_its_denominator(dt):
    G = control.tf([1, 2], [3, -1, 6], dt, inputs="force", outputs="angle", name="arm")
    result = dh.nearest_stable(G, margin=0.1, **QUICK)
    new = result.system
    assert (new.dt, new.name, new.input_labels) == (dt, "arm", ["force"])
    assert list(new.num[0][0]) == [1, 2] and list(G.den[0][0]) == [3, -1, 6]
    assert (is_schur if dt else is_hurwitz)(new.den[0][0]) and result.certificate.verify(new)
    impulse = control.impulse_response(new, np.arange(0, 200, dt or 0.1)).outputs
    assert abs(impulse[-1]) < 1e-6 * np.abs(impulse).max()


def test_each_denominator_of_a_transfer_matrix_is_repaired_by_itself():
    den = [[[3, -1], [7, 1, 2]], [[1], [1, 0]], [[3, -1], [5, 0]]]
    G = control.tf([[[1], [1]], [[2], [1]], [[1], [1]]], den)
    assert dh.certify(G).verdict == "unstable"
    result = dh.nearest_stable(G)
    new = [[list(a) for a in row] for row in result.system.den]
    assert new[0][0] == new[2][0] == pytest.approx([3, 0], abs=1e-5)
    assert [new[0][1], new[1], new[2][1]] == [den[0][1], den[1], den[2][1]]
    assert result.distance == pytest.approx(2**0.5 / 3, rel=1e-5)
    assert result.certificate.verdict == "marginal"
    assert result.certificate.verify(result.system) and not result.certificate.verify(G)


def test_scipys_transfer_function_keeps_a_tiny_numerator():
    G = signal.dlti([1], [1, -2.5, 1], dt=0.5)
    G.num = [1e-20, 2e-20]
    new = dh.nearest_stable(G, **QUICK).system
    assert type(new) is type(G) and new.dt == 0.5 and list(new.num) == [1e-20, 2e-20]
    assert is_schur(new.den) and list(G.den) == [1, -2.5, 1]


@pytest.mark.parametrize(
    ("poles", "dt", "nearest"),
    [
        ([1 + 2j, 1 - 2j, -3, 0], None, [2j, -2j, -3, 0]),
        ([0, 0, -1], None, [0, 0, -1]),
        ([1, 1, 2], None, [0, 0, 0]),
        ([3 + 4j, 3 - 4j, 0.5, -2, -3], 1, [0.6 + 0.8j, 0.6 - 0.8j, 0.5, -1, -1]),
    ],
)
def test_a_zero_pole_form_moves_only_its_unstable_poles(poles, dt, nearest):
    G = signal.dlti([0.5], poles, 2, dt=dt) if dt else signal.lti([0.5], poles, 2)
    assert dh.certify(G).verdict == "unstable"
    result = dh.nearest_stable(G)
    new = result.system
    assert type(new) is type(G) and (list(new.zeros), new.gain) == ([0.5], 2)
    assert new.poles == pytest.approx(nearest, abs=1e-5) and np.isrealobj(new.to_tf().den)
    assert result.distance == pytest.approx(np.linalg.norm(new.poles - poles), abs=0)
    assert result.certificate.verify(new) and not result.certificate.verify(G)
    assert list(G.poles) == poles and dh.nearest_stable(new).distance == 0
    assert all(z in new.poles for z in poles if result.region.excess(np.array(z)) < 0)


@pytest.mark.slow
def test_high_order_filters_get_their_true_verdicts():
    seen = set()
    for order in range(6, 19, 4):
        for _, a in signal.butter(order, 0.03), signal.ellip(order, 1, 60, 0.1):
            for stored in (a, 3 * a):
                verdict = dh.certify(np.poly1d(stored), region=DISK).verdict
                assert (verdict == "stable") == is_schur(stored)
                seen.add(verdict)
    assert seen == {"stable", "unstable"}


@pytest.mark.slow
@pytest.mark.parametrize("lead", [1, 3])
def test_a_repaired_filter_is_stable_in_simulation(lead):
    b, a = signal.ellip(6, 1, 60, 0.1)
    b, a = lead * b, lead * a.round(3)
    impulse = signal.unit_impulse(30_000)
    assert not np.abs(signal.lfilter(b, a, impulse)[-100:]).max() < 1e3
    new = dh.nearest_stable(np.poly1d(a), region=DISK, margin=1e-3, **QUICK).system.c
    assert is_schur(new) and np.abs(new - a).max() < lead * 1e-3
    assert np.abs(signal.lfilter(b, new, impulse)[-100:]).max() < 1e-6


@pytest.mark.slow
def test_a_filter_that_rounding_broke_is_repaired_as_stored():
    a = 3 * signal.butter(8, 0.004)[1]
    assert not is_schur(a)
    result = dh.nearest_stable(np.poly1d(a), region=DISK, starts=1)
    assert is_schur(result.system.c) and result.relative_distance < 1e-13
    assert result.certificate.verify(result.system) and result.certificate.verify(result.X)
    assert "second-order sections" in str(result)


@pytest.mark.slow
def test_a_polynomial_too_long_for_exact_arithmetic_is_still_decided():
    p = np.poly1d(np.r_[3, np.random.default_rng(0).normal(size=200)])
    report = dh.certify(p, region=DISK)
    assert report.verdict == "unstable" and report.certificate.verify(p)
    assert np.abs(p.roots).max() > 1.01


def test_an_autoregression_has_lag_one_first():
    assert dh.certify(dh.Autoregression([1.5, -0.7])).verdict == "stable"
    assert dh.certify(dh.Autoregression([-0.7, 1.5])).verdict == "unstable"
    assert dh.certify(dh.Autoregression([0.5, 0.5])).verdict == "marginal"
    assert dh.nearest_stable(dh.Autoregression(2)).system.coefs == pytest.approx([1], abs=1e-5)


def test_a_repaired_var_decays():
    coefs = np.array([[[0.9, 0.6], [-0.1, 0.8]], [[0.2, 0], [0.3, 0.1]]])
    result = dh.nearest_stable(dh.Autoregression(coefs), margin=0.02, starts=1)
    new, y = result.system.coefs, [np.ones(2)] * 2
    for _ in range(1500):
        y.append(new[0] @ y[-1] + new[1] @ y[-2])
    assert np.abs(y[-1]).max() < 1e-6 and result.certificate.verify(result.system)
    assert result.distance == pytest.approx(np.linalg.norm(new - coefs)) and result.distance < 0.5


@pytest.mark.slow
def test_other_front_doors_keep_the_form():
    p = np.poly1d([3, -1, 2])
    with warnings.catch_warnings(action="error"):
        table, curve = dh.compare(p, **QUICK), dh.trade_off(p, growth=[3, 10])
    for result in (table["auto"], *curve):
        assert is_hurwitz(result.system.c) and result.certificate.verify(result.system)
    with pytest.warns(UserWarning, match="rounded companion"):
        dh.certify_family([np.poly1d([3, 1]), np.poly1d([1, 1])])
    with pytest.raises(dh.InputError, match="use nearest_stable"):
        dh.distance_to_stability(p)


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda: np.poly1d([3]), {}, "constant"),
        (lambda: np.poly1d([1, np.nan]), {}, "NaN"),
        (lambda: np.poly1d([1e-300, 1e300]), {}, "beyond double"),
        (lambda: np.poly1d([1e300, 1e-300]), {}, "beyond double"),
        (lambda: np.poly1d([3, -1]), {"bounds": (0, 1)}, "not monic"),
        (lambda: np.poly1d([1, -1]), {"E": [[2]]}, "E goes with"),
        (lambda: Chebyshev([1, 2]), {}, "convert"),
        (lambda: Polynomial([1, 2], [1, 1]), {}, "no length"),
        (lambda: control.tf([2], [1]), {}, "no poles"),
        (lambda: control.tf([1], [1, 2], None), {}, "unspecified"),
        (lambda: signal.lti([], [], 1), {}, "no poles"),
        (lambda: signal.lti([], [1], 1), {"max_growth": 2}, "zero-pole"),
        (lambda: dh.Autoregression(np.eye(2)), {}, r"write \[A1\]"),
        (lambda: dh.Autoregression([0.5, np.inf]), {}, "lag 2"),
        (lambda: dh.Autoregression([]), {}, "empty"),
        (lambda: signal.butter(4, 0.1), {}, "digital filter"),
        (lambda: [1, 2, 3], {}, "poly1d"),
        (lambda: signal.butter(4, 0.1, output="zpk"), {}, "zeros, poles and gain"),
        (lambda: [np.eye(2), [1, 2], [1, 0], 0], {}, "pass a tuple"),
        (lambda: copy, {}, "module, not numbers.*python-control"),
        (lambda: (np.eye(2), [1, 2, 3], [1, 0], 0), {}, "B is 3 by 1"),
    ],
)
def test_what_cannot_be_used_is_named(make, options, cause):
    with pytest.raises(dh.InputError, match=cause):
        dh.nearest_stable(make(), **options)


def test_a_tuple_is_a_system_at_every_front_door():
    A, B, C = np.array([[0, 1], [2, -1.0]]), np.array([[0], [1.0]]), [[1, 0]]
    system = A, B, C, 0
    assert dh.certify(system).certificate.verify(system)
    result = dh.nearest_stable(system, **QUICK)
    X, same_B, *rest = result.system
    assert np.array_equal(X, result.X) and np.array_equal(same_B, B) and rest == [C, 0]
    assert same_B is not B and result.certificate.verify(result.system)
    assert dh.nearest_stable(system, "modal", init=result.system).distance <= result.distance
    assert dh.stabilizing_gain(system, starts=1).norm == pytest.approx(2, rel=1e-3)
    assert dh.certify_family([system, result.system]).verdict == "unstable"
    assert dh.certify(system, E=-np.eye(2)).verdict == "unstable"
    assert isinstance(dh.compare(system, ["modal"])["modal"].system, tuple)
    one = [[1.0]], 1, 1, 0
    assert dh.distance_to_stability(one, starts=1).distance == pytest.approx(1)
    assert isinstance(dh.trade_off(one, growth=[2])[0].system, tuple)


@pytest.mark.filterwarnings("error")
def test_a_tuples_fifth_item_is_its_time_step():
    system = [[-2.0]], 1, 1, 0
    assert dh.certify(system).verdict == "stable"
    assert dh.certify(system, region=DISK).verdict == "unstable"
    assert dh.certify((*system, 0.1)).verdict == "unstable"
    assert dh.nearest_stable((*system, 0.1)).system[4] == 0.1
    assert dh.certify(tuple(map(tuple, -np.eye(4)))).certificate.size == 4
