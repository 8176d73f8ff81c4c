"""certify_passive and its checks, against closed forms and exact arithmetic."""

import math
import pickle
from dataclasses import replace
from itertools import product
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.signal

import dhconvex as dh
from dhconvex.adapters.ports import read_model, stable_region
from dhconvex.proof.check.passive import proves_active, proves_passive
from dhconvex.proof.exact.passive import exactly_passive
from experiments.benchmarks.passive_models import excess, near_the_limit, response, vector_fit

KINDS = "impedance", "scattering"
CASES = list(product(KINDS, (0.0, 0.3)))
ULP = 2.0**-52


def exact(system, kind):
    model = read_model(system, kind)
    return exactly_passive(model, stable_region(model))


@pytest.mark.parametrize("method", ["riccati", "sdp"])
@pytest.mark.parametrize(("kind", "dt"), CASES)
def test_verdicts_near_the_limit_agree_with_exact_arithmetic(kind, dt, method):
    for seed, (room, cond) in enumerate(product((1e-2, 1e-6, -1e-6, 0.0), (1, 1e4))):
        system = near_the_limit(seed, kind, room, 3, 1 + seed % 2, dt, cond)
        report, truth = dh.certify_passive(system, kind, method=method), exact(system, kind)
        assert report.passive is truth or (report.passive is None and not room)
        assert truth is (room > 0) or not room or cond > 1
        assert report.passive is None or report.certificate.verify(system)


def test_small_integer_models_agree_with_exact_arithmetic_and_with_sampling():
    rng, seen = np.random.default_rng(0), set()
    for kind, dt in CASES * 15:
        A, B, C = (rng.integers(-2, 3, shape) / 2 for shape in ((2, 2), (2, 1), (1, 2)))
        system = A / 2 if dt else A - np.eye(2) / 2, B, C / 2, rng.integers(0, 3) / 2, dt
        report = dh.certify_passive(system, kind, method="riccati")
        truth = exact(system, kind)
        assert report.passive in (truth, None)
        if truth:
            assert excess(system, kind, np.linspace(0.013, 10, 40)).max() < 1e-12
        seen.add((truth, report.passive))
    assert seen >= {(True, True), (False, False), (True, None)}


@pytest.mark.parametrize(
    ("system", "kind", "step"),
    [
        ((-1, 1, -1, 1), "impedance", -1),  # s/(s + 1)
        ((-1, 1, 0.5, 0.5), "scattering", 1),
        ((0.5, 1, 0.75, 0.5, 1), "impedance", -1),
        ((0.5, 1, 0.25, 0.5, 1), "scattering", 1),
    ],
)
def test_the_checks_part_models_that_differ_in_their_last_bits(system, kind, step):
    inside, outside = ((*system[:3], system[3] + k * step * ULP, *system[4:]) for k in (-4, 1))
    T = np.array([[math.sqrt(abs(system[2]))]])
    point = 0j if len(system) == 4 else complex(step)
    for model, is_active in (inside, False), (system, False), (outside, True):
        assert proves_active(read_model(model, kind), point, np.zeros(1, int)) is is_active
        assert exact(model, kind) is not is_active
    assert proves_passive(read_model(inside, kind), T)
    assert not any(proves_passive(read_model(model, kind), T) for model in (system, outside))


def test_a_point_inside_the_region_or_at_a_pole_proves_nothing():
    scales = np.zeros(1, int)
    assert not proves_active(read_model((-1, 1, 0.5, 0), "scattering"), -0.9 + 0j, scales)
    assert not proves_active(read_model((0, 1, 1, 0, 1), "scattering"), 1 - ULP + 0j, scales)
    assert not proves_active(read_model((0, 1, 1, 0), "impedance"), 0j, scales)


def test_bands_match_closed_forms():
    # |H|² = 4ω²/((1 − ω²)² + ω²) exceeds 1 where |1 − ω²| < √3·ω.
    report = dh.certify_passive(([[0, 1], [-1, -1]], [0, 1], [0, 2], 0), "scattering")
    assert np.allclose(report.violations, [(7**0.5 + np.array([-1, 1]) * 3**0.5) / 2], rtol=1e-9)
    assert report.frequency == pytest.approx(1, rel=1e-3)
    assert np.allclose(dh.certify_passive((-1, 1, 1, -0.2), "impedance").violations, [(2, np.inf)])
    # Re H = 1/2 + cos(ω·dt).
    report = dh.certify_passive((0, 1, 1, 0.5), "impedance", dt=0.1)
    assert np.allclose(report.violations, [(20 * np.pi / 3, 10 * np.pi)])


@pytest.mark.parametrize(
    ("system", "kind", "passive"),
    [
        (([[0, 2], [-1, 0]], [0, 1], [0, 3], 0), "impedance", True),  # an LC tank
        (([[0, 2], [-1, 0]], [0, 1], [0, -3], 0), "impedance", False),
        (([[0, 1], [0, 0]], [0, 1], [1, 0], 0), "impedance", False),
        ((-1, 2, 1, -1), "scattering", True),  # all-pass
        ((-1, 2, 1 + ULP, -1), "scattering", False),
        ((1, 2, 1, 1, 0.1), "impedance", True),  # (z + 1)/(z − 1)
        ((1, 2, -1, -1, 0.1), "impedance", False),
        ((np.diag([-1, -3]), [1, 1], [-1, 4], 0), "impedance", True),
        ((np.diag([-1, -3]), [1, 1], [1, -1], 0), "impedance", False),
        ((np.diag([1, -1]), [0, 1], [0, 1], 1), "impedance", False),  # a hidden unstable mode
    ],
)
def test_lossless_singular_and_unstable_models(system, kind, passive):
    report = dh.certify_passive(system, kind)
    assert report.passive is passive and report.certificate.verify(system)


def test_large_models_with_no_room_are_proven_in_energy_coordinates_or_say_why():
    n = 44
    J, b = np.eye(n, k=1) - np.eye(n, k=-1), np.eye(n)[0]
    for A, words in (J, "lossless|boundary"), (J - np.eye(n), "D + D^T is singular"):
        assert dh.certify_passive((A, b, b, 0), "impedance").passive
        report = dh.certify_passive((A, b, 3 * b, 0), "impedance")
        assert report.passive is None and report.certificate is None
        assert any(word in report.reason for word in words.split("|"))


@pytest.mark.parametrize("D", [0.0, 0.5])
def test_port_hamiltonian_matrices_give_the_response_back(D):
    system = np.diag([-1.0, -3]), np.ones((2, 1)), np.array([[-1.0, 4]]), np.full((1, 1), D), 0
    J, R, G, P, S, N, _ = dh.certify_passive(system, "impedance").port_hamiltonian
    assert (J == -J.T).all() and np.linalg.eigvalsh(np.block([[R, P], [P.T, S]]))[0] > -1e-8
    w = np.array([0.0, 1, 7])
    assert np.allclose(response((J - R, G - P, (G + P).T, S - N, 0), w), response(system, w))


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e11])
def test_units_do_not_matter(unit):
    (A, B, C, D, _), _ = vector_fit(1, "scattering", top=1.0, decades=6)
    bands = dh.certify_passive((A, B, C, D), "scattering").violations
    report = dh.certify_passive((unit * A, B, unit * C, D), "scattering")
    assert bands and np.allclose(np.array(report.violations) / unit, bands, rtol=1e-8, atol=0)
    assert dh.certify_passive((unit * A, B, unit * C / 2, D / 2), "scattering").passive


def test_systems_carry_their_time_base():
    parts = 0.5, 1, 0.2, 0
    for system in control.ss(*parts, 0.1), scipy.signal.dlti(*parts), (*parts, True):
        certificate = dh.certify_passive(system, "scattering").certificate
        assert certificate.verify(parts) and not certificate.verify((*parts, 0))
    for system in control.ss(*parts), scipy.signal.lti(*parts), parts:
        assert dh.certify_passive(system, "scattering").passive is False


SAVED = {
    "storage": ((-1, 1, 1, 0.5), "impedance"),
    "exact": ((-1, 2, 1, -1), "scattering"),
    "frequency": ((0, 1, 1, 0.5, 0.1), "impedance"),
    "pole": ((1, 1, 0.1, 0), "scattering"),
    "residue": ((0, 1, -1, 0), "impedance"),
}


@pytest.mark.parametrize("name", SAVED)
def test_certificates_survive_saving_and_fail_when_edited(name, tmp_path):
    system, kind = SAVED[name]
    report = pickle.loads(pickle.dumps(dh.certify_passive(system, kind)))
    report.certificate.save(tmp_path / "new.npz")
    for path in tmp_path / "new.npz", Path(__file__).parent / "format_2" / f"{name}.npz":
        certificate = dh.load_certificate(path)
        assert certificate.verdict == report.verdict and certificate.verify(system)
    opposite = dh.Verdict.NOT_PASSIVE if report.passive else dh.Verdict.PASSIVE
    edits = [{"verdict": opposite}, {"region": certificate.region.shrunk(0.5)}]
    if name == "storage":
        edits += [{"T": 10 * certificate.T}, {"T": np.zeros((1, 1))}, {"kind": "scattering"}]
    if name == "frequency":
        edits += [{"extras": {"point": point}} for point in (1.0, -0.9, "far", np.ones(2))]
    for edit in edits:
        assert not replace(certificate, **edit).verify(system), edit
    assert not certificate.verify((-np.eye(2), [1, 0], [1, 0], 0))


@pytest.mark.parametrize(
    ("system", "options", "words"),
    [
        ((-1, 1, 1, 0), {"kind": None}, "kind is missing"),
        ((-1, 1, 1, 0), {"kind": "Z"}, "kind cannot be 'Z'"),
        (np.eye(4), {}, r"must be \(A, B, C, D\)"),
        ((-1, [1, 1], 1, 0), {}, "B is 2 by 1, but must be 1 by 1"),
        ((-1, 1, [1, 1], 0), {}, "C is 1 by 2"),
        ((-1, 1, 1, np.eye(2)), {}, "D is 2 by 2"),
        ((-1, [[1, 1]], 1, 0), {}, "as many outputs as inputs"),
        ((-1, 1, 1j, 0), {}, "C is complex"),
        ((-1, 1, 1, 0, 0.1), {"dt": 0.2}, "own is 0.1"),
        (control.ss(-1, 1, 1, 0, None), {}, "unspecified"),
        ((-1, 1, 1, 0), {"method": "lyapunov"}, "Unknown method"),
        ((-np.eye(150), np.ones(150), np.ones(150), 1), {"method": "sdp"}, "too much memory"),
        ((-np.eye(50), np.ones(50), np.ones(50), 1), {"method": "exact"}, "up to 40"),
    ],
)
def test_bad_input_names_its_cause(system, options, words):
    with pytest.raises(dh.InputError, match=words):
        dh.certify_passive(system, **{"kind": "impedance", **options})


def test_a_report_is_not_a_truth_value_and_time_can_run_out():
    report = dh.certify_passive((-1, 1, 1, 1), "impedance", max_time=0)
    assert report.passive is None and "max_time" in report._repr_html_()
    with pytest.raises(TypeError, match=r"report\.passive"):
        bool(report)
