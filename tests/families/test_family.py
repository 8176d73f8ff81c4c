"""Verdicts on families, against exact arithmetic and closed forms."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from flint import fmpq, fmpq_mat

import dhconvex as dh
from dhconvex import family
from examples import switched_converter as converter
from experiments.benchmarks import families

REGIONS = [
    dh.HalfPlane(),
    dh.Disk(),
    dh.Sector(0.4),
    dh.Strip(-3, -1),
    dh.Disk(2, -3) & dh.Sector(0.3),
]
# Every convex combination is stable, and so is any switching, but no quadratic function shows it.
NO_QUADRATIC = [[[-1, -1], [1, -1]], [[-1, -7], [1 / 7, -1]]]


def exact(Z):
    return fmpq_mat([[fmpq(*float(x).as_integer_ratio()) for x in row] for row in Z])


def is_definite(H):
    """Sylvester's criterion."""
    rows = H.tolist()
    return all(fmpq_mat([row[:k] for row in rows[:k]]).det() > 0 for k in range(1, len(rows) + 1))


def decreases(T, A, is_discrete):
    P, A = exact(T).transpose() * exact(T), exact(A)
    return is_definite(P - A.transpose() * P * A if is_discrete else -A.transpose() * P - P * A)


def inside(region, rng, n=4, is_complex=False):
    """Three matrices for which P = I serves."""
    members = rng.normal(size=(3, n, n)) + (1j * rng.normal(size=(3, n, n)) if is_complex else 0)
    return [region.contracted(M, max(region.matrix_excess(M), 0), 0.01) for M in members]


def shears(c, diagonal=-1.0):
    """Their mean has the eigenvalues diagonal ± c/2."""
    return [np.array([[diagonal, c], [0, diagonal]]), np.array([[diagonal, 0], [c, diagonal]])]


@pytest.mark.parametrize("seed", range(12))
def test_a_common_lyapunov_matrix_is_found_and_holds_exactly(seed):
    rng, is_discrete = np.random.default_rng(seed), bool(seed % 2)
    make = (families.stable, families.barely_damped)[seed // 6]
    members = families.hidden(make(2 + seed % 5, is_discrete, rng), 10.0 ** (seed % 6), rng)
    report = dh.certify_family(members, dh.Disk() if is_discrete else None)
    assert report.verdict == "stable" and report.has_common_basis
    assert all(decreases(report.certificate.T, A, is_discrete) for A in members)


@pytest.mark.parametrize("seed", range(40))
def test_verdicts_on_two_matrices_of_size_two_agree_with_exact_criteria(seed):
    """Two stable matrices share a P unless A1·A2 or A1·A2⁻¹ has a negative eigenvalue."""
    rng, members = np.random.default_rng(seed), []
    while len(members) < 2:
        A = rng.integers(-9, 10, (2, 2))
        members += [A] if A.trace() < 0 < A[0, 0] * A[1, 1] - A[0, 1] * A[1, 0] else []
    A1, A2 = map(exact, members)

    def has_negative(M):
        trace = M[0, 0] + M[1, 1]
        return trace < 0 and trace**2 >= 4 * M.det()

    is_hull_unstable = has_negative(A1 * A2.inv())
    report = dh.certify_family(members)
    assert report.has_common_basis == (not (is_hull_unstable or has_negative(A1 * A2)))
    assert (report.verdict == "unstable") == is_hull_unstable
    assert (report.verdict == "stable") == report.has_common_basis


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_every_region_is_certified_with_the_whole_hull(region, is_complex):
    rng = np.random.default_rng(1)
    members = families.hidden(inside(region, rng, is_complex=is_complex), 1e3, rng)
    proof = dh.certify_family(members, region).certificate
    assert proof.verdict == "stable" and proof.verify(members)
    for weights in rng.dirichlet(np.ones(3), 5):
        assert region.excess(np.linalg.eigvals(np.tensordot(weights, members, 1))).max() < 0


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize("region", REGIONS[:3], ids=str)
def test_each_solver_finds_an_ill_conditioned_basis_by_itself(region, solver, monkeypatch):
    monkeypatch.setattr(family, "descended_bases", lambda *_: ())
    monkeypatch.setattr(family, "cheap_bases", lambda *_: ())
    rng = np.random.default_rng(2)
    members = families.hidden(inside(region, rng, 3), 1e5, rng)
    report = dh.certify_family(members, region, solver=solver)
    assert (report.verdict, report.method) == ("stable", "sdp") and solver in report.reason
    assert report.certificate.verify(members)


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_no_quadratic_function_is_not_instability(solver):
    report = dh.certify_family(NO_QUADRATIC, solver=solver)
    assert (report.verdict, report.has_common_basis) == ("undecided", False)
    assert report.certificate is None and "checked dual solution rules out" in report.reason


@pytest.mark.parametrize("gap", [1e-2, 1e-7])
def test_the_verdict_turns_at_the_edge_of_the_hull(gap):
    assert dh.certify_family(shears(2 - gap)).verdict == "stable"
    report = dh.certify_family(shears(2 + gap))
    first, second = map(Fraction, report.certificate.extras["weights"])
    assert report.verdict == "unstable"
    assert first * second * Fraction(2 + gap) ** 2 > (first + second) ** 2


def test_a_hull_that_touches_the_boundary_gets_no_verdict():
    assert dh.certify_family(shears(2.0)).verdict == "undecided"


def test_a_product_is_unstable_though_the_whole_hull_is_stable():
    members = shears(1.01, diagonal=0.0)
    report = dh.certify_family(members, dh.Disk())
    word = report.certificate.extras["word"]
    assert report.verdict == "unstable" and "Repeating the members" in report.reason
    assert abs(np.linalg.eigvals(np.linalg.multi_dot([members[k] for k in word[::-1]]))).max() > 1
    assert dh.certify_family(shears(0.99, diagonal=0.0), dh.Disk()).verdict == "stable"


@pytest.mark.parametrize("bad", [[[1e-9, 0], [0, -1]], [[0, 1], [0, 0]]], ids=["outside", "Jordan"])
def test_an_unstable_member_is_named(bad):
    report = dh.certify_family([-np.eye(2), bad])
    assert report.verdict == "unstable" and "Member 2" in report.reason
    assert report.certificate.verify([-np.eye(2), bad]) and report.decay_rate is None


def test_a_marginal_member_is_named():
    report = dh.certify_family([-np.eye(2), [[0, 1], [-1, 0]]])
    assert report.verdict == "undecided" and "Member 2 is marginal" in report.reason


def test_symmetric_vertices_share_the_identity():
    members = {"on": [[-2, 1], [1, -3]], "off": [[-2, -1], [-1, -3]]}
    report = dh.certify_family(members)
    assert report.verdict == "stable" and np.array_equal(report.certificate.T, np.eye(2))
    assert report.decay_rate == pytest.approx((5 - math.sqrt(5)) / 2, rel=1e-6)


@pytest.mark.parametrize("unit", [2.0**-600, 1.0, 1e200])
def test_the_decay_rate_is_the_best_and_scales_with_time(unit):
    """No rate beats the mean's, 1 − c/2, and P = I in the hidden coordinates reaches it."""
    members = [unit * A for A in families.hidden(shears(1.5), 100, np.random.default_rng(0))]
    report = dh.certify_family(members)
    assert 0.249 < report.decay_rate / unit <= 0.25 + 1e-9
    assert report.decay_certificate.verify(members)


def test_the_decay_rate_in_discrete_time_is_for_each_step():
    report = dh.certify_family(shears(0.5, diagonal=0.0), dh.Disk())
    assert 0.999 * math.log(2) < report.decay_rate <= math.log(2)
    assert "^k" in str(report)


def test_switched_responses_stay_under_the_envelope():
    rng = np.random.default_rng(3)
    members = families.hidden(families.stable(3, False, rng), 30, rng)
    report = pickle.loads(pickle.dumps(dh.certify_family(members)))
    flow, now = np.eye(3), 0.0
    for k, dwell in zip(rng.integers(4, size=60), rng.exponential(0.3, 60), strict=True):
        flow, now = scipy.linalg.expm(members[k] * dwell) @ flow, now + dwell
        envelope = report.decay_certificate.growth_bound * math.exp(-report.decay_rate * now)
        assert np.linalg.norm(flow, 2) <= min(envelope, report.certificate.growth_bound)


def test_a_margin_shrinks_the_region():
    verdicts = [dh.certify_family(shears(1.0), margin=margin).verdict for margin in (0.49, 0.51)]
    assert verdicts == ["stable", "unstable"]


def test_systems_bring_their_time_base():
    discrete = [scipy.signal.dlti([[a]], [[1]], [[1]], [[0]]) for a in (0.5, -0.5)]
    report = dh.certify_family(discrete)
    assert (report.verdict, report.region) == ("stable", dh.Disk())
    with pytest.raises(dh.InputError, match="time base"):
        dh.certify_family([*discrete, scipy.signal.lti([[-1]], [[1]], [[1]], [[0]])])


def test_running_out_of_time_is_said_and_rules_out_nothing():
    report = dh.certify_family(NO_QUADRATIC, max_time=1e-9)
    assert (report.verdict, report.has_common_basis) == ("undecided", None)
    assert "max_time ran out" in report.reason


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([], "The family is empty"),
        (np.zeros((0, 2, 2)), "The family is empty"),
        ([np.eye(2), np.eye(3)], "Member 2 is 3 by 3, but member 1 is 2 by 2"),
        ([np.eye(2), np.ones((2, 3))], "Member 2 must be square"),
        ([np.eye(2), np.full((2, 2), np.nan)], "Member 2 is NaN"),
        (np.eye(2), "A family is a list of matrices"),
        ("A.csv", "A family is a list of matrices"),
        (None, "A family is a list of matrices"),
    ],
)
def test_a_bad_family_is_explained(given, words):
    with pytest.raises(dh.InputError, match=words):
        dh.certify_family(given)


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_a_family_too_large_for_the_solver_named_is_refused(solver):
    members = [-np.eye(100)] * 3
    with pytest.raises(dh.InputError, match=f"too much memory in {solver}"):
        dh.certify_family(members, solver=solver)
    assert dh.certify_family(members).verdict == "stable"


def test_a_family_that_no_solver_can_hold_says_so(monkeypatch):
    monkeypatch.setattr("dhconvex.convex.backend.fits", lambda *_: False)
    report = dh.certify_family(NO_QUADRATIC)
    assert report.has_common_basis is None and "too large" in report.reason


def test_the_converter_of_the_example_stays_under_its_envelope(tmp_path):
    report = dh.certify_family(converter.family())
    # With the switch held on, the current decays at exactly this rate.
    assert 0.999 < report.decay_rate / (converter.WINDING / converter.INDUCTANCE) <= 1
    times, errors = converter.response(0)
    assert (np.linalg.norm(errors, axis=1) <= converter.envelope(report, times)).all()
    converter.plot(report, tmp_path / "converter.png")
    assert (tmp_path / "converter.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("given", [shears(1.0), np.array(shears(1.0)), NO_QUADRATIC])
def test_certify_points_a_list_of_matrices_here(given):
    with pytest.raises(dh.InputError, match="certify_family"):
        dh.certify(given)


def test_the_sdp_can_be_asked_for_where_a_cheaper_search_would_decide():
    members = [[[-1, 5], [0, -2]], [[-3, 0], [1, -1]]]
    assert dh.certify_family(members).method == "lyapunov"
    report = dh.certify_family(members, method="sdp")
    Q = report.certificate.T.T @ report.certificate.T
    assert report.method == "sdp"
    assert all(np.linalg.eigvalsh(Q @ A + (Q @ A).T).max() < 0 for A in np.array(members))
    shears = [[[-1, 3], [0, -1]], [[-1, 0], [3, -1]]]
    assert dh.certify_family(shears, method="sdp").verdict == "unstable"
    with pytest.raises(dh.InputError, match='Pass method="sdp"'):
        dh.certify_family(members, "sdp")
