"""Descriptor pairs whose Weierstrass form is known by construction, and their repair."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from flint import arb_mat, fmpq, fmpq_mat

import dhconvex as dh
from dhconvex.proof.check.quotient import quotient

HAIR = 2.0**-24
ROTATION = np.array([[0, 1], [-1, 0]])
JORDAN = np.block([[ROTATION, np.eye(2)], [np.zeros((2, 2)), ROTATION]])
# The finite part of a pair, by region and verdict. A rotation is on both boundaries.
FINITE = [
    (dh.HalfPlane(), "stable", ROTATION - HAIR * np.eye(2)),
    (dh.HalfPlane(), "unstable", ROTATION + HAIR * np.eye(2)),
    (dh.HalfPlane(), "marginal", scipy.linalg.block_diag(ROTATION, ROTATION, -1)),
    (dh.HalfPlane(), "unstable", JORDAN),
    (dh.HalfPlane(), "stable", np.diag([3j - HAIR, -1])),
    (dh.HalfPlane(), "unstable", np.diag([3j + HAIR, -1])),
    (dh.Disk(), "stable", (1 - HAIR) * ROTATION),
    (dh.Disk(), "unstable", (1 + HAIR) * ROTATION),
    (dh.Disk(), "marginal", scipy.linalg.block_diag(ROTATION, 1, 1)),
    (dh.Disk(), "unstable", JORDAN),
]


def mixed(A, E, rng):
    """An equivalent pair, with no rounding."""
    lower, upper = (
        np.eye(len(A)) + part(rng.integers(-2, 3, (2, *A.shape)), k)
        for part, k in ((np.tril, -1), (np.triu, 1))
    )
    left, right = lower @ upper
    return left @ A @ right, left @ E @ right


def exact(Z):
    return fmpq_mat([[fmpq(*float(x).as_integer_ratio()) for x in row] for row in Z])


def random_pair(seed, n=3, condition=10.0):
    rng = np.random.default_rng(seed)
    U, V = (np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(2))
    E = U * np.geomspace(1, 1 / condition, n) @ V
    return rng.normal(size=(n, n)) + E, E


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("case", range(len(FINITE)))
def test_the_verdict_and_index_are_those_of_the_weierstrass_form(case, index):
    region, verdict, J = FINITE[case]
    N = scipy.linalg.block_diag(np.eye(index, k=1), np.zeros((min(index, 1),) * 2))
    A, E = scipy.linalg.block_diag(J, np.eye(len(N))), scipy.linalg.block_diag(np.eye(len(J)), N)
    A, E = mixed(A * 2.0**-40, 3 * E * 2.0**-40, np.random.default_rng([case, index]))
    report = dh.certify(3 * A, region=region, E=E)
    assert (report.verdict, report.regular, report.index) == (verdict, True, index)
    assert report.certificate.verify(3 * A, E=E)
    assert ("impulses" in str(report)) == (index > 1)


def test_an_algebraic_equation_is_no_eigenvalue():
    A, E = np.diag([-3.0, 5.0]), np.diag([3.0, 0.0])
    report = dh.certify(A, E=E)
    assert (report.verdict, report.index) == (
        "stable",
        1,
    ) and "1 finite eigenvalue" in report.reason
    assert dh.certify(A, E=E, margin=1.0).verdict == "marginal"
    assert dh.certify(A, E=0 * E).verdict == "stable"


def test_a_pair_that_is_not_regular_is_unstable():
    A, E = mixed(np.diag([-1.0, -2, 0]), np.diag([1.0, 1, 0]), np.random.default_rng(0))
    report = dh.certify(A, E=E)
    assert (report.verdict, report.regular, report.index) == ("unstable", False, None)


def test_the_pair_is_judged_as_stored_and_not_as_rounded():
    """1/3 rounds down, so the rounded quotient lies inside a region that the pair is outside."""
    region = dh.HalfPlane(1 / 3)
    assert dh.certify([[1 / 3]], region=region).verdict == "marginal"
    assert dh.certify([[1]], region=region, E=[[3]]).verdict == "unstable"
    assert dh.certify([[-1]], region=dh.HalfPlane(-1 / 3), E=[[3]]).verdict == "stable"


@pytest.mark.parametrize("method", ["auto", "lyapunov", "sdp", "exact"])
@pytest.mark.parametrize(("sign", "verdict"), [(1, "stable"), (-1, "unstable")])
def test_a_stable_a_decides_nothing(method, sign, verdict):
    A, E = [[-1, 3], [0, -2]], np.array([[2, 1], [0, sign]])
    report = dh.certify(A, method, E=E)
    assert report.verdict == verdict and report.certificate.verify(A, E=E)


def test_a_barely_unstable_interpolant_is_found_out_and_repaired():
    J = scipy.linalg.block_diag(ROTATION / 8 + 2.0**-9 * np.eye(2), -0.5, -2)
    A, E = mixed(J, np.eye(4), np.random.default_rng(4))
    verdicts = [dh.certify(A, E=E, region=dh.HalfPlane(f * 2.0**-9)).verdict for f in (0.99, 1.01)]
    assert verdicts == ["unstable", "stable"]
    result = dh.nearest_stable(A, E=E, starts=1)
    assert dh.certify(result.X, "exact", E=E).verdict == "stable"
    assert result._reach[1] == pytest.approx(2.0**-9) and result.relative_distance < 2.0**-9


def test_a_large_singular_pair_is_undecided_and_says_why():
    rng = np.random.default_rng(0)
    report = dh.certify(rng.normal(size=(220, 220)), E=np.diag([1.0] * 219 + [0]))
    assert (report.verdict, report.regular) == ("undecided", None)
    assert "singular" in report.reason and "too large" in report.reason


@pytest.mark.parametrize("seed", range(15))
def test_the_ball_holds_the_exact_quotient(seed):
    A, E = random_pair(seed, 2 + seed % 4, 10.0**seed)
    rows, columns = 2.0 ** np.random.default_rng(seed).integers(-150, 150, (2, len(A)))
    A, E = rows[:, None] * A, rows[:, None] * E * (columns if seed < 4 else 1) ** 0.05
    Y, radius = quotient(A, E)
    error = exact(E).solve(exact(A)) - exact(Y)
    assert all(abs(x) <= r for x, r in zip(error.entries(), exact(radius).entries(), strict=True))
    assert radius.max() < 1e-14 * abs(Y).max()


@pytest.mark.parametrize("seed", range(10))
def test_a_singular_e_has_no_quotient(seed):
    A, E = mixed(np.eye(4), np.diag([1 / 8, 3, 7, 0]), np.random.default_rng(seed))
    assert quotient(A, E) is None


@pytest.mark.parametrize(
    ("E", "words"),
    [
        (np.eye(3), "E is 3 by 3, but A is 2 by 2"),
        ([[1, 2]], "E must be square"),
        ("E", "E is text"),
    ],
)
@pytest.mark.parametrize("call", [dh.certify, dh.nearest_stable])
def test_a_bad_e_is_explained(call, E, words):
    with pytest.raises(dh.InputError, match=words):
        call(np.eye(2), E=E)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"E": np.diag([1, 0])}, "E is singular"),
        ({"method": "fgm"}, "These can: auto"),
        ({"bounds": (0, 1)}, "bounds cannot be combined"),
    ],
)
def test_what_cannot_be_repaired_is_explained(options, words):
    with pytest.raises(dh.InputError, match=words):
        dh.nearest_stable(np.eye(2), **{"E": np.eye(2)} | options)


def test_a_diagonal_pair_has_its_closed_form():
    """Only the sign of A's last entry is wrong, however small E makes the eigenvalue."""
    result = dh.nearest_stable(np.diag([5.0, 0.25]), E=np.diag([-1.0, 2.0]), starts=1)
    assert result.distance == pytest.approx(0.25, rel=1e-5) and result.objective == result.distance
    assert 0.1 < result.lower_bound <= 0.25
    assert result.history.distance[-1] == pytest.approx(0.25, rel=1e-5)


@pytest.mark.parametrize("J", [ROTATION, ROTATION - np.eye(2)], ids=["marginal", "stable"])
def test_a_pair_that_needs_no_change_comes_back_bit_for_bit(J):
    A, E = mixed(J, 3 * np.eye(2), np.random.default_rng(1))
    result = dh.nearest_stable(A, E=E)
    assert result.X.tobytes() == A.tobytes() and result.certificate.verify(A, E=E)


@pytest.mark.parametrize(
    ("condition", "region"),
    [(10, dh.HalfPlane()), (1e4, dh.HalfPlane()), (1e9, dh.HalfPlane()), (10, dh.Disk(0.5))],
)
def test_the_repair_is_exactly_stable_and_beats_clipping(condition, region):
    A, E = random_pair(3, 3, condition)
    result = dh.nearest_stable(A, E=E, region=region, starts=1)
    assert dh.certify(result.X, "exact", region, E=E).verdict == "stable"
    assert result.certificate.verify(result.X, E=E) and not result.certificate.verify(A, E=E)
    S, T, *_ = scipy.linalg.qz(A, E, "complex")
    clipping = np.maximum(region.excess(np.diag(S) / np.diag(T)), 0) * np.diag(T)
    assert 0 < result.lower_bound <= result.distance <= 1.001 * np.linalg.norm(clipping)
    assert result.distance == pytest.approx(np.linalg.norm(A - result.X))


@pytest.fixture(scope="module")
def repair():
    A, E = random_pair(3)
    return dh.nearest_stable(A, E=E, max_growth=5, margin=0.01, starts=1)


def test_the_peak_and_growth_bound_are_those_of_the_pair(repair):
    Y = arb_mat(repair.E.tolist()).solve(arb_mat(repair.X.tolist()))
    flows = [np.array((Y * t).exp().tolist(), float) for t in np.geomspace(1e-2, 1e2, 200).tolist()]
    peak = max(np.linalg.norm(flow, 2) for flow in flows)
    assert repair.peak == pytest.approx(peak, rel=1e-2) and peak > 1.1
    assert peak <= repair.certificate.growth_bound <= 5


def test_the_factors_are_a_dissipative_descriptor_form(repair):
    assert np.allclose((repair.J - repair.R) @ repair.Q, repair.X)
    energy = repair.E.T @ repair.Q
    assert np.allclose(energy, energy.T) and np.allclose(repair.J, -repair.J.T)
    assert np.linalg.eigvalsh(energy)[0] > 0 and np.linalg.eigvalsh(repair.R)[0] > 0


def test_the_summary_and_plot_show_the_pair(repair):
    before = scipy.linalg.eigvals(repair.A, repair.E)
    text = str(pickle.loads(pickle.dumps(repair)))
    assert "with E unchanged" in text and f"{before.real.max():.6f}"[:-1] in text
    figure = repair.plot()
    drawn = [line.get_xydata() for line in figure.axes[0].lines]
    drawn += [np.asarray(points.get_offsets()) for points in figure.axes[0].collections]
    assert any(len(p) == 3 and np.allclose(np.sort(p[:, 0]), np.sort(before.real)) for p in drawn)
    assert "E⁻¹X" in figure.axes[-2].get_ylabel()


def test_units_do_not_matter():
    A, E = random_pair(3)
    plain, scaled = (
        dh.nearest_stable(a * A, E=e * E, starts=1) for a, e in [(1, 1), (2**40, 2**-60)]
    )
    assert scaled.distance == pytest.approx(2**40 * plain.distance, rel=1e-6)


def test_a_callback_sees_matrices_for_the_pair():
    (A, E), seen = random_pair(3), []
    dh.nearest_stable(A, "modal", E=1e3 * E, max_iter=3, callback=seen.append)
    assert seen[-1].distance == pytest.approx(np.linalg.norm(A - seen[-1].X))


@pytest.mark.slow
def test_a_mask_keeps_a_second_order_structure():
    I, M, K = np.eye(2), np.array([[3, 1], [1, 2]]), np.array([[2, -1], [-1, 2]])
    A, E = np.block([[0 * I, I], [-K, 0.1 * K]]), scipy.linalg.block_diag(I, M)
    free = np.kron([[0, 0], [0, 1]], np.ones((2, 2)))
    result = dh.nearest_stable(A, E=E, free=free, starts=1)
    assert np.array_equal(result.X[free == 0], A[free == 0])
    assert result.certificate.verify(result.X, E=E)
    # Removing the negative damping is one repair.
    assert result.distance <= 1.001 * np.linalg.norm(0.1 * K)
