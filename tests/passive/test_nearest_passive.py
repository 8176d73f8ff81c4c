"""nearest_passive, against exact arithmetic, closed forms and the KYP inequality."""

import dataclasses
import pickle
from itertools import product

import control
import numpy as np
import pytest
import scipy.signal

import dhconvex as dh
from dhconvex.adapters.ports import read_model, stable_region
from dhconvex.proof.exact.passive import exactly_passive
from dhconvex.solvers.passive import cuts, lagrangian
from experiments.benchmarks.passive_models import (
    kyp_repair,
    near_the_limit,
    response,
    response_distance,
    vector_fit,
)

KINDS = "impedance", "scattering"
CASES = list(product(KINDS, (0.0, 0.3)))
BAND = np.linspace(0.1, 5, 30)


def is_proven(repair, kind):
    model = read_model(repair.system, kind)
    return repair.certificate.verify(repair.system) and exactly_passive(model, stable_region(model))


@pytest.mark.parametrize(("kind", "dt"), CASES)
def test_the_optimum_of_the_kyp_program_lies_between_the_bound_and_the_distance(kind, dt):
    for seed in range(3):
        system = near_the_limit(seed, kind, -0.3, 4, 1 + seed % 2, dt)
        repair = dh.nearest_passive(system, kind, BAND)
        assert is_proven(repair, kind)
        assert all(map(np.array_equal, repair.system[:2], system[:2]))
        assert repair.distance == pytest.approx(response_distance(system, repair.system, BAND))
        optimum = response_distance(system, kyp_repair(system, kind, BAND), BAND)
        assert repair.lower_bound <= optimum * (1 + 1e-5)
        assert optimum <= repair.distance < 1.003 * repair.lower_bound


@pytest.mark.parametrize(("kind", "dt"), CASES)
def test_unstable_poles_are_mirrored_and_the_others_kept(kind, dt):
    poles = np.array([1.25, 0.5] if dt else [1.0, -3.0])
    system = np.diag(poles), np.ones((2, 1)), np.array([[0.1, 2.0]]), np.zeros((1, 1)), dt
    repair = dh.nearest_passive(system, kind, BAND)
    assert is_proven(repair, kind) and "mirrored" in repair.notes[0]
    assert np.allclose(repair.system[0], np.diag([0.8, 0.5] if dt else [-1, -3]))
    assert repair.distance == pytest.approx(response_distance(system, repair.system, BAND))
    optimum = kyp_repair((*repair.system[:2], *system[2:]), kind, BAND, response(system, BAND))
    assert repair.lower_bound <= response_distance(system, optimum, BAND) * (1 + 1e-5)
    assert repair.distance < 1.003 * repair.lower_bound


def test_poles_on_the_boundary_keep_their_response():
    for A, B, C in ([[0, 2], [-1, 0]], [0, 1], [0, 3]), (0, 1, 2):  # an LC tank; a capacitor
        repair = dh.nearest_passive((A, B, C, -0.01), "impedance", BAND)
        assert is_proven(repair, "impedance") and repair.distance == pytest.approx(0.01, rel=0.05)
    chain = np.eye(3, k=1), np.eye(3)[:, 2:], np.eye(3)[:1], np.zeros((1, 1)), 0
    repair = dh.nearest_passive(chain, "impedance", BAND)
    assert repair.distance < 1.003 * np.sqrt(np.mean(BAND**-6))  # H = 0 costs this root


@pytest.mark.parametrize("kind", KINDS)
def test_units_do_not_matter(kind):
    (A, B, C, D, _), band = vector_fit(0, kind, pairs=4, top=1.0)
    plain, ohms = dh.nearest_passive((A, B, C, D), kind, band), 1e-6 if kind == "impedance" else 1
    for rate in 1e-7, 1e11:
        scaled = dh.nearest_passive((rate * A, B, rate * ohms * C, ohms * D), kind, rate * band)
        assert scaled.distance == pytest.approx(ohms * plain.distance, rel=2e-3)
        assert scaled.distance < 1.003 * scaled.lower_bound
        assert scaled.certificate.verify(scaled.system)


@pytest.mark.parametrize("metric", ["response", "entries"])
def test_a_passive_model_comes_back_unchanged(metric):
    all_pass = tuple(np.array([[x]], float) for x in (-1, 2, 1, -1))
    for system in near_the_limit(0, "scattering", 1e-6)[:4], all_pass:
        repair = dh.nearest_passive(system, "scattering", metric=metric)
        assert [Z.tobytes() for Z in repair.system] == [Z.tobytes() for Z in system]
        assert (repair.distance, repair.lower_bound, repair.iterations) == (0, 0, 0)


@pytest.mark.parametrize(
    ("system", "kind", "distance"),
    [
        ((-1, 1, 1, -0.2), "impedance", 0.2),
        ((0.5, 0, 0, 2), "scattering", 1.25**0.5),
        ((2, 0, 0, -1, 1), "impedance", 2**0.5),
        # With B = C, T = 1 is best, and the singular values 1.5 and 0.5 are clipped.
        ((1, 0.5, 0.5, 1, 1), "scattering", 0.5),
    ],
)
def test_the_entries_match_closed_forms(system, kind, distance):
    repair = dh.nearest_passive(system, kind, metric="entries")
    assert is_proven(repair, kind) and repair.lower_bound <= distance
    assert repair.distance == pytest.approx(distance, rel=1e-3)


@pytest.mark.parametrize(("kind", "dt"), CASES)
def test_the_entries_change_less_than_those_of_the_nearest_response(kind, dt):
    system = near_the_limit(5, kind, -0.5, 3, 2, dt)
    repair = dh.nearest_passive(system, kind, metric="entries", max_iter=400)
    S, found, other = (
        read_model(model, kind).stacked
        for model in (system, repair.system, dh.nearest_passive(system, kind).system)
    )
    assert is_proven(repair, kind) and repair.distance == pytest.approx(np.linalg.norm(found - S))
    assert repair.distance < np.linalg.norm(other - S)
    assert (np.diff(repair.history.distance) <= 0).all()


@pytest.mark.parametrize(("kind", "dt"), CASES)
def test_the_lagrangian_has_the_gradient_of_its_value(kind, dt):
    rng, model = np.random.default_rng(0), read_model(near_the_limit(0, kind, -1, 3, 2, dt), kind)
    S, L = model.stacked, lagrangian._Inequality(model, model.stacked)
    U, V = (np.linalg.qr(rng.standard_normal((5, 5)))[0] for _ in range(2))
    run = lagrangian._Run(S, L, 0.7, 0.3, np.eye(len(L.constant)), U, V, S)
    point = lagrangian._LagrangianPoint(run, 1.1 * S, np.eye(3) + 0.2 * rng.standard_normal((3, 3)))
    step = 1e-6 * rng.standard_normal(34)
    rise = point.moved(step).value - point.moved(-step).value
    assert rise == pytest.approx(2 * point.gradient() @ step, rel=1e-5)


def test_the_same_kind_of_object_comes_out():
    parts = 0.5, 1, 2, 0
    plant = control.ss(*parts, 0.1, inputs="incident", name="stub")
    out = dh.nearest_passive(plant, "scattering").system
    assert (type(out), out.dt, out.input_labels) == (control.StateSpace, 0.1, ["incident"])
    out = dh.nearest_passive(scipy.signal.dlti(*parts, dt=0.2), "scattering").system
    assert isinstance(out, scipy.signal.dlti) and out.dt == 0.2
    assert dh.nearest_passive([*parts, 0.3], "scattering").system[4:] == [0.3]
    wide = dh.nearest_passive((0.5, [[1, 1]], 2, 0), "scattering", dt=1)
    assert [Z.shape for Z in wide.system] == [(1, 1), (1, 2), (1, 1), (1, 2)]
    assert wide.certificate.verify(wide.system)


@pytest.mark.parametrize("metric", ["response", "entries"])
def test_a_run_that_is_cut_short_still_proves_its_answer(metric, monkeypatch, capsys):
    system, kind = near_the_limit(0, "scattering", -0.3), "scattering"
    for limit in "max_iter", "max_time":
        repair = dh.nearest_passive(system, kind, metric=metric, progress=True, **{limit: 0})
        assert repair.stop_reason == limit and is_proven(repair, kind)
    assert "passivate" in capsys.readouterr().err

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cuts.CuttingPlanes, "_violated", interrupt)
    repair = dh.nearest_passive(system, kind, metric=metric)
    assert repair.stop_reason == "interrupted" and is_proven(repair, kind)


def test_a_repair_prints_pickles_and_plots(tmp_path):
    repair = pickle.loads(pickle.dumps(dh.nearest_passive((-1, 1, 2, 0), "scattering", BAND)))
    assert "0 to 1.73205 rad/s" in str(repair) and "30 frequencies" in repair._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        repair.distance = 0
    before, after = (line.get_ydata() for line in repair.plot(tmp_path / "a.png").axes[0].lines[:2])
    assert before.max() > 1.9 and after.max() < 1 and (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": None}, "kind is missing"),
        ({"metric": "h2"}, "metric must be"),
        ({"metric": "entries", "frequencies": [1]}, "do not apply"),
        ({"frequencies": []}, "frequencies"),
        ({"frequencies": [1j]}, "real numbers"),
        ({"frequencies": [-1, 1]}, "negative"),
        ({"frequencies": [0, 1]}, "0 rad/s, where the model has a pole"),
        ({"frequencies": [40], "dt": 0.1}, "Nyquist"),
        ({"max_iter": -1}, "max_iter"),
        ({"system": (-1, 1e200, 1, -1)}, "largest entry of B is 1e.200"),
    ],
)
def test_bad_input_names_its_cause(options, words):
    with pytest.raises(dh.InputError, match=words):
        dh.nearest_passive(**{"system": (0, 1, 1, -1), "kind": "impedance", **options})
