"""What is said around a verdict must be true too: regions, growth, fragility and bounds."""

import math
import pickle
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

from dhconvex import Certificate, Verdict, certify
from dhconvex.errors import InputError
from dhconvex.proof.search.enclosure import proven_bounds
from dhconvex.regions import Circle, Disk, HalfPlane, Line, Region, Sector, Strip, lies_within


@pytest.mark.parametrize(
    ("region", "x", "time_base"),
    [
        (Disk(2), 1.9, None),
        (Strip(-5, 1), 0.9, None),
        (HalfPlane(5e-324), -1, None),
        (Disk(2) & Strip(-1, 0.5), 0.4, None),
        (Disk(1, 1e-20), 0.5, None),
        (Disk(0.9, 0.1), 0.5, None),  # these two doubles add up to more than 1
        (Disk(0.5, 0.5), 0.5, "discrete"),
        (Disk() & Strip(-3, 3), 0.5, "discrete"),
        (Disk(0.5, -0.5), -0.5, "continuous"),
        (Disk(1, -1), -1.9, "continuous"),
        (Disk(2) & HalfPlane(), -1.9, "continuous"),
        (Sector(0.5), -3, "continuous"),
    ],
)
def test_growth_is_claimed_only_where_the_region_bounds_it(region, x, time_base):
    report = certify([[x]], region=region)
    assert report.verdict == "stable"
    assert report.certificate.growth_bound == (1 if time_base else math.inf)
    assert (f"1 in {time_base} time" if time_base else "rounding") in str(report)
    assert ("growth" in str(report)) == bool(time_base)


def test_a_marginal_basis_is_checked_even_where_no_growth_is_claimed():
    A = [[0, 8], [-0.5, 0]]
    assert certify(A, region=Disk(2)).certificate.verify(A)
    assert not Certificate(Verdict.MARGINAL, Disk(2), np.eye(2)).verify(A)


def test_a_printed_growth_bound_is_not_below_the_peak():
    assert "1.01 in continuous time" in str(certify([[0, 1.003**2], [-1, 0]]))


@pytest.mark.parametrize(
    "faces",
    [
        [],
        [Line(0.0, -1, 0.5), Line(0.0, -1, -0.5)],
        [Line(0.0, 1, 0.5)],
        [Line(0.0, 0)],
        [Line(0.0, 1, 1.0), Line(0.0, 1, -1.0)],
        [Line(0.0), Line(math.nan)],
        [Circle(0.0, -1.0)],
        [Circle(0.0, Fraction(1, 3))],
        ["Re z < 0"],
    ],
)
def test_faces_that_would_be_misnamed_are_refused_however_they_arrive(faces):
    with pytest.raises(InputError):
        Region(faces)
    edited = Sector(0.5)
    edited._faces = tuple(faces)
    with pytest.raises(InputError):
        pickle.loads(pickle.dumps(Certificate(Verdict.STABLE, edited, np.eye(1))))


def test_a_region_prints_digits_that_read_back():
    for a, b in np.random.default_rng(0).random((20, 2)):
        sector = Sector(a).shrunk(b)
        for region, numbers in [
            (Disk(1 + a * 1e-14, b), [b, 1 + a * 1e-14]),
            (Strip(-a, b), [-a, b]),
            (sector, [a, sector.faces[0].point]),
        ]:
            assert list(map(float, re.findall(r"-?\d[\d.e+-]*", str(region)))) == numbers


@pytest.mark.parametrize(
    ("inner", "outer", "too_small"),
    [
        (Disk(0.5, 0.5), Disk(), Disk(1, -1e-20)),
        (Disk(1, -1), HalfPlane(), HalfPlane(-5e-324)),
        (Disk(1, -1), Strip(-2, 0), Strip(-1.9999999999999998, 0)),
        (Disk(4, -5), Sector(0.6), Sector(0.6000000000000001)),  # the double 0.6 is below 3/5
        (Sector(0.5), Sector(0.4), Sector(0.6)),
        (Sector(0.5), HalfPlane(), Strip(-1e300, 0)),
        (Sector(0.5).shrunk(1), Sector(0.5), Sector(0.4).shrunk(2)),
        (Disk(3) & HalfPlane(), Strip(-3, 0), Disk()),
        (HalfPlane(-1), HalfPlane(), Sector(1e-9)),
    ],
)
def test_containment_is_exact_to_the_last_bit(inner, outer, too_small):
    assert lies_within(inner, inner) and lies_within(inner, outer)
    assert not lies_within(inner, too_small) and not lies_within(outer, inner)


@pytest.mark.parametrize("power", [-1066, -1050, -1022, 0, 1000, 1021, 1022, 1023])
@pytest.mark.parametrize("decays", [False, True])
def test_no_scale_lets_a_marginal_certificate_understate_the_growth(power, decays):
    # The eigenvalues are ±1.1i, twice each: at the top scale, farther apart than any double.
    skew = np.array([[0, 1, 1, 1], [-1, 0, -1, 1], [-1, 1, 0, -1], [-1, -1, 1, 0]])
    scaling = np.array([9, 8, 8, 8])
    A = 81 * scaling[:, None] * skew / scaling / 128
    A = scipy.linalg.block_diag(A, -0.5) if decays else A
    peak = max(np.linalg.norm(scipy.linalg.expm(A * t), 2) for t in np.linspace(0, 9, 30))
    X = np.ldexp(A, power)
    assert not Certificate(Verdict.MARGINAL, HalfPlane(), np.eye(len(A)), slack=1e-6).verify(X)
    honest = certify(X).certificate
    assert honest.verdict == "marginal" and honest.verify(X)
    assert honest.growth_bound >= peak > 1.01


@pytest.mark.parametrize("method", ["auto", "lyapunov", "exact"])
@pytest.mark.parametrize(
    ("A", "fragile"),
    [
        ([[-5e-324]], True),
        ([[5e-324]], True),
        ([[-5e-324 + 1e-323j]], True),
        ([[-1.5e-323, 1e-323], [1e-323, -1.5e-323]], True),
        ([[-1e-323]], False),
    ],
)
def test_the_last_bit_of_a_subnormal_entry_counts(A, fragile, method):
    assert certify(A, method).fragile is fragile


def chain(masses):
    """Unit springs between unequal masses, with no damping."""
    I, weights = np.eye(masses), np.random.default_rng(0).uniform(1, 2, (masses, 1))
    K = 2 * I - np.eye(masses, k=1) - np.eye(masses, k=-1)
    return np.block([[0 * I, I], [-K / weights, 0 * I]])


@pytest.mark.parametrize(
    ("A", "method", "region", "cause", "bound", "most"),
    [
        (
            chain(55) - 1e-300 * np.eye(110, k=-109),
            "auto",
            HalfPlane(),
            "too large",
            "Re z < ",
            1e-12,
        ),
        (chain(3), "lyapunov", HalfPlane(), "on the boundary", "Re z < ", 1e-13),
        (chain(2), "sdp", HalfPlane(), "on the boundary", "Re z < ", 1e-13),
        (np.roll(np.eye(7), 1, 0), "lyapunov", Disk(), "on the boundary", "|z| < 1 + ", 1e-13),
        ([[1, 1], [-1, -1]], "lyapunov", HalfPlane(), "on the boundary", "Re z < ", 1e-3),
    ],
)
def test_an_undecided_report_names_its_cause_and_a_bound(A, method, region, cause, bound, most):
    report = certify(A, method, region)
    assert report.verdict == "undecided"
    assert cause in report.reason and "margin" not in report.reason
    assert 0 < float(report.reason.partition(f"Every eigenvalue has {bound}")[2][:-1]) < most


@pytest.mark.parametrize("seed", range(6))
def test_a_bound_is_confirmed_by_exact_arithmetic(seed):
    S = np.random.default_rng(seed).standard_normal((4, 4))
    A = S @ (chain(2) if seed % 2 else np.eye(4, k=1)) @ np.linalg.inv(S)
    bound = proven_bounds(A, HalfPlane(), math.inf).removeprefix("Re z < ")
    assert certify(A, "exact", HalfPlane(float(bound))).verdict == "stable"


def test_each_limit_of_the_exact_method_is_called_what_it_is():
    # Multiples of a pair on the edge by the irrational eigenvalues of B.
    B = np.array([[2, 1], [1, 1]])
    on_edge = np.kron(B, [[0, 1], [-1, -1]])
    reason = certify(on_edge, "exact", Sector(0.5)).reason
    assert "sector's edge" in reason and "Every eigenvalue has damping ratio > 0.5 as" in reason
    assert "No time was left" in certify(on_edge, "exact", Sector(0.5), max_time=0).reason


N, THIRD, TENTH = 2**53, Fraction(1, 3), Decimal("0.1")
LONG = np.longdouble(1) + np.finfo(np.longdouble).eps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("A", "region", "truth"),
    [
        (np.array([[-N - 3, N + 5], [N + 2, -N - 3]]), HalfPlane(), "unstable"),
        ([[-N - 1, N + 1], [float(N), -N]], HalfPlane(), "marginal"),
        ([[THIRD] * 3] * 3, Disk(), "marginal"),
        ([[-3 * TENTH, TENTH, 2 * TENTH]] * 3, HalfPlane(), "unstable"),  # nilpotent
        ([[TENTH] * 10] * 10, Disk(), "marginal"),
        ([[THIRD, 1j], [-1j, 3]], HalfPlane(), "unstable"),
        ([[-THIRD, 1j], [-1j, -3]], HalfPlane(), "marginal"),
        (1 - Fraction(1, 10**30), Disk(), "stable"),
        (np.array([[LONG]]), Disk(), "unstable"),
    ],
)
def test_exact_input_is_judged_as_given(A, region, truth, method):
    report = certify(A, method, region)
    assert report.verdict == truth
    if report.certificate.T is None:
        assert report.certificate.verify(A)
        for other in {"stable", "marginal", "unstable"} - {truth}:
            assert not replace(report.certificate, verdict=Verdict(other)).verify(A)


def test_exact_input_keeps_a_growth_bound_where_rounding_provably_does_not_matter():
    report = certify([[-THIRD, 1], [0, -THIRD]])
    assert (report.verdict, report.fragile) == ("stable", False)
    assert 1 < report.certificate.growth_bound < math.inf
    assert certify([[THIRD] * 3] * 3, region=Disk()).fragile


@pytest.mark.parametrize(
    ("A", "method"),
    [
        ([[-THIRD]], "lyapunov"),
        ([[Decimal("1e-999999999")]], "auto"),
        (np.eye(41, dtype=int) * -(N + 1), "auto"),
    ],
)
def test_exact_input_that_is_not_judged_as_given_brings_a_warning(A, method):
    with pytest.warns(UserWarning, match="rounded"):
        certify(A, method)
