"""Verdicts on matrices whose Jordan form is known by construction."""

import json
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.signal

from dhconvex import gallery
from dhconvex.certification import certify
from dhconvex.errors import InputError
from dhconvex.proof.decide import decide
from dhconvex.proof.exact import integers
from dhconvex.proof.exact.spectrum import exact_verdict
from dhconvex.regions import Disk, HalfPlane, Sector, Strip
from experiments.benchmarks import verdicts

HAIR = 2.0**-30


def pair(b, c):
    """A block with the roots of s² + bs + c."""
    return np.array([[0, 1], [-c, -b]], float)


def point(z):
    return np.array([[z]])


# For each region: blocks inside, on the boundary, and a hair outside.
BLOCKS = {
    HalfPlane(): (
        [point(-1), pair(HAIR, 2)],
        [point(0), pair(0, 3), point(2j)],
        [point(HAIR), pair(-HAIR, 1)],
    ),
    Disk(): (
        [point(0.5), pair(0, 1 - HAIR)],
        [point(1), point(-1), pair(0.5, 1), point(1j)],
        [point(-1 - HAIR), pair(1, 1 + HAIR)],
    ),
    Disk(2, center=-1): (
        [point(0), pair(2, 4)],
        [point(-3), pair(2, 5), point(-1 + 2j)],
        [point(1 + HAIR), pair(2, 5 + HAIR)],
    ),
    Strip(-3, -1): (
        [point(-2), pair(4, 9)],
        [point(-3), pair(2, 3), point(-3 + 1j)],
        [point(-3 - HAIR), pair(2 - HAIR, 3)],
    ),
    Sector(0.5) & Disk(4): (
        [point(-1), pair(1 + HAIR, 1)],
        [point(0), pair(1, 1), point(-4)],
        [pair(1 - HAIR, 1), point(-1 - 2j)],
    ),
}


def jordan(block):
    return np.kron(np.eye(2), block) + np.eye(2 * len(block), k=len(block))


def disguised(rng, blocks):
    """Similar to the blocks' direct sum, by integer operations and scalings that round nothing."""
    A = scipy.linalg.block_diag(*blocks) * 1.0
    for _ in range(len(A) + 2):
        i, j = rng.choice(len(A), 2, replace=False)
        A[i] += A[j]
        A[:, j] -= A[:, i]
    scales = 2.0 ** rng.integers(-12, 12, len(A))
    return A * scales[:, None] / scales


def known_cases(region, seed):
    rng, (inside, boundary, outside) = np.random.default_rng(seed), BLOCKS[region]
    on, out = boundary[seed % len(boundary)], outside[seed % len(outside)]
    yield disguised(rng, [jordan(inside[0]), inside[1]]), "stable"
    yield disguised(rng, [inside[0], on, on, boundary[0]]), "marginal"
    yield disguised(rng, [inside[0], jordan(on)]), "unstable"
    yield disguised(rng, [inside[0], on, out]), "unstable"


@pytest.mark.parametrize("region", BLOCKS, ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_auto_and_exact_are_right_and_lyapunov_is_never_wrong(region, seed):
    for A, truth in known_cases(region, seed):
        for method in ("auto", "exact", "lyapunov"):
            report = certify(A, method, region)
            if method != "lyapunov" or truth == "stable" or report.verdict != "undecided":
                assert report.verdict == truth
                assert report.certificate.verify(A)
        own = decide(A, region)
        assert (own.verdict if own else "unstable") == truth


@pytest.mark.parametrize("region", list(BLOCKS)[:2], ids=str)
@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_sdp_is_never_wrong_at_the_boundary(region, solver):
    for A, truth in known_cases(region, 1):
        assert certify(A, "sdp", region, solver).verdict in (truth, "undecided")


@pytest.mark.parametrize("region", BLOCKS, ids=str)
@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
@pytest.mark.parametrize("twist", [0, 0.125j])
def test_sdp_decides_clear_cases_in_every_region(region, solver, twist):
    rng, inside = np.random.default_rng(0), BLOCKS[region][0][0] + twist
    for blocks, truth in (([jordan(inside)], "stable"), ([inside, pair(-0.5, 12)], "unstable")):
        A = disguised(rng, blocks)
        report = certify(A, "sdp", region, solver)
        assert report.verdict == truth
        assert report.certificate.verify(A)


@pytest.mark.slow
def test_clarabel_decides_nine_in_ten_seeded_cases_off_the_boundary():
    cases = verdicts.grouped(verdicts.seeded_cases())["Off"]
    outcomes = [verdicts.ours(case, truth, "CLARABEL") for case, truth in cases]
    assert "wrong" not in outcomes
    assert outcomes.count("right") >= 0.9 * len(cases)


def test_the_benchmark_counts_the_plain_models_mistakes():
    table = verdicts.table([verdicts.Case(np.diag([1e-12, -1e-12]), HalfPlane())])
    counts = [row.split("|")[3].strip() for row in table.splitlines()[2:]]
    assert counts[:2] == ["1 / 0 / 0"] * 2
    assert "0 / 1 / 0" in counts[2:]


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_sdp_returns_the_dissipative_hamiltonian_form(solver):
    A = pair(70, 600)
    report = certify(A, "sdp", solver=solver)
    P, J, R = report.P, report.J, report.R
    np.testing.assert_allclose(A @ P, J - R, atol=1e-12 * np.abs(A @ P).max())
    assert np.array_equal(J, -J.T)
    assert min(np.linalg.eigvalsh(P).min(), np.linalg.eigvalsh(R).min()) > 0


def test_sdp_in_discrete_time_returns_a_solution_of_steins_inequality():
    A = np.array([[0.5, 10], [0, 0.9]])
    report = certify(A, "sdp", Disk())
    assert np.linalg.eigvalsh(report.P - A @ report.P @ A.T).min() > 0
    assert report.J is None


def test_sdp_respects_its_limits():
    assert "max_time" in certify(pair(1, 1), "sdp", max_time=0).reason
    with pytest.raises(InputError, match='method="lyapunov"'):
        certify(-np.eye(300), "sdp")


def stored_cases(shared):
    for case in json.loads((shared / "cases" / "verdicts.json").read_text("utf-8")):
        yield case["name"], np.array(case["A"], float), case["time"], case["verdict"]
    for line in (shared / "matrices" / "README.md").read_text("utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) > 4 and cells[2].isdigit():
            yield cells[1], scipy.io.mmread(shared / "matrices" / f"{cells[1]}.mtx"), *cells[3:5]


def test_every_stored_case_and_plant_gets_its_verdict(shared):
    for name, A, time, truth in stored_cases(shared):
        region = Disk() if time == "discrete" else HalfPlane()
        report = certify(A, region=region)
        assert report.verdict == truth, name
        assert report.certificate.verify(A), name
        assert np.isfinite(report.certificate.growth_bound) == (truth != "unstable"), name


@pytest.mark.parametrize("power", [-1000, -500, 500, 980])
def test_units_do_not_change_a_verdict(power):
    for A, truth in known_cases(HalfPlane(), 1):
        report = certify(np.ldexp(A, power))
        assert report.verdict == truth
        assert report.certificate.verify(np.ldexp(A, power))


@pytest.mark.parametrize("region", [HalfPlane(), Disk(), Sector(0.3) & Disk(1e300)], ids=str)
def test_entries_from_the_whole_range_of_doubles(region):
    rng = np.random.default_rng(0)
    sizes = [0, 5e-324, 1e-200, 1e-20, 0.5, 1, 1e20, 1e200, 1.7e308]
    for _ in range(40):
        n = rng.integers(1, 4)
        A = rng.choice(sizes, (n, n)) * np.where(np.eye(n), -1, rng.choice([-1, 1], (n, n)))
        report = certify(A, region=region)
        truth = exact_verdict(A, region).verdict
        assert report.verdict == truth or truth == "undecided"
        assert report.certificate is None or report.certificate.verify(A)


@pytest.mark.parametrize("region", [HalfPlane(-1), Disk(3, center=-1), Sector(0.2)], ids=str)
def test_exact_verdicts_agree_with_well_separated_eigenvalues(region):
    rng, seen = np.random.default_rng(0), set()
    for n in [*range(1, 9)] * 5:
        A = rng.standard_normal((n, n)) - 2 * np.eye(n)
        truth = "stable" if region.excess(np.linalg.eigvals(A)).max() < 0 else "unstable"
        assert exact_verdict(A, region).verdict == truth
        seen.add(truth)
    assert len(seen) == 2


def test_a_dense_undamped_structure_of_size_60_is_marginal():
    B = np.random.default_rng(0).standard_normal((30, 30))
    K = B @ B.T
    A = np.block([[0 * K, np.eye(30)], [-(K + K.T), 0 * K]])
    certificate = decide(A, HalfPlane())
    assert certificate.verdict == "marginal"
    assert np.linalg.norm(scipy.linalg.expm(A), 2) <= certificate.growth_bound < 100
    assert (
        exact_verdict(np.block([[0 * K, np.eye(30)], [K + K.T, 0 * K]]), HalfPlane()).verdict
        == "unstable"
    )


def test_blocks_too_large_for_a_polynomial(monkeypatch):
    monkeypatch.setattr(integers, "MOST_POLYNOMIAL_WORK", 1000)
    rng = np.random.default_rng(0)
    W = rng.integers(0, 3, (12, 12)) * 1.0
    L, I, Z = W - np.diag(W.sum(axis=1)), np.eye(12), np.zeros((12, 12))
    for A, region, truth in [
        (L, HalfPlane(), "marginal"),
        (I + L / 32, Disk(), "marginal"),
        (W - W.T, HalfPlane(), "marginal"),
        (np.roll(I, 1, axis=0), Disk(), "marginal"),
        (L - HAIR * I, HalfPlane(), "stable"),
        (L + HAIR * I, HalfPlane(), "unstable"),
        (L @ (L + 12 * I) / -8, HalfPlane(), "unstable"),
        (np.block([[L, Z], [Z, L]]), HalfPlane(), "marginal"),
        (np.block([[L, I], [Z, L]]), HalfPlane(), "unstable"),
        (np.block([[Z, I], [L + L.T - 99 * I, Z]]), HalfPlane(), "undecided"),
    ]:
        assert exact_verdict(A, region).verdict == truth


def test_integrators_joined_only_through_a_stable_state_form_a_jordan_block():
    chain = np.diag([0.0, -1, 0]) + np.eye(3, k=1)
    assert certify(chain).verdict == "unstable"
    chain[0, 2] = -1
    assert certify(chain).verdict == "marginal"


def test_eigenvalues_too_sensitive_to_compute_are_not_believed():
    A = np.array([[5.0, -3, 2], [15, -9, 6], [10, -6, 4]]) - 2.0**-26 * np.eye(3)
    assert decide(A, HalfPlane()).verdict == "stable"
    assert certify(gallery.grcar(200)).verdict == "unstable"


@pytest.mark.parametrize("region", [HalfPlane(), Disk()], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_a_marginal_growth_bound_holds_and_its_basis_is_nearly_dissipative(region, seed):
    A = list(known_cases(region, seed))[1][0]
    certificate = certify(A, region=region).certificate
    T, step = certificate.T, A if region.is_discrete else scipy.linalg.expm(A / 2)
    growth = max(np.linalg.norm(np.linalg.matrix_power(step, k), 2) for k in range(40))
    assert growth <= certificate.growth_bound <= 100 * growth
    assert np.linalg.norm(T @ step @ np.linalg.inv(T), 2) <= 1 + 1e-7
    assert T.dtype == A.dtype


@pytest.mark.parametrize(
    ("A", "fragile"),
    [
        ([[-1, 100], [0, -1e-30]], False),
        ([[1, 2], [0, -3]], False),
        ([[0, 1], [-3, 0]], False),
        ([[0, 1], [0, 0]], False),
        ([[-1, 1], [1, -1]], True),
        ([[-0.3, 0.1, 0.2], [0.1, -0.3, 0.2], [0.2, 0.2, -0.4]], True),
        ([[-1, 1], [1, -1 - 2.0**-52]], True),
    ],
)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_report_says_whether_rounding_could_flip_the_verdict(A, fragile, method):
    report = certify(A, method)
    assert report.fragile is fragile
    assert ("can flip" in str(report)) is fragile
    assert report.verdict in report._repr_html_()


def test_margins_and_systems_choose_the_region():
    assert [certify([[-1]], margin=m).verdict for m in (0.5, 1, 2)] == [
        "stable",
        "marginal",
        "unstable",
    ]
    system = scipy.signal.StateSpace([[0.5]], [[1]], [[1]], [[0]], dt=0.1)
    assert certify(system).verdict == "stable"
    assert certify(system).certificate.verify(system)


def test_a_report_is_not_mistaken_for_a_truth_value():
    with pytest.raises(TypeError, match="verdict"):
        bool(certify([[1]]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "eig"}, "Unknown method"),
        ({"solver": "SCS"}, "only to"),
        ({"method": "sdp", "solver": "MOSEK"}, "Unknown solver"),
        ({"max_time": -1}, "max_time"),
        ({"margin": -1}, "margin"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        certify([[-1]], **options)


def test_the_default_method_does_not_load_cvxpy():
    code = "from dhconvex.certification import *; certify([[0, 1], [-2, 0]]); import sys; "
    assert (
        subprocess.run([sys.executable, "-c", code + "exit('cvxpy' in sys.modules)"]).returncode
        == 0
    )
