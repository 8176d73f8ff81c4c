import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import dhconvex as dh
from examples import identified_model, vibration

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_wing_is_the_model_that_its_page_describes():
    M = np.array([[1, 0.1], [0.1, 0.24]])
    K = np.array([[0.16, 0.324], [0, 0.24 - 0.324 * 0.3]])
    C = 0.18 * np.array([[1, 0], [-0.3, 0]])
    A = dh.load_matrix(EXAMPLES / "wing.csv")
    assert np.allclose(M @ A[2:], -np.hstack([K, C]), atol=1e-5)
    assert dh.certify(A).verdict == "unstable"


@pytest.mark.slow
def test_the_identified_model_is_repaired_by_the_least_change():
    results = identified_model.study(5)
    nearest = results["nearest stable"]
    assert (nearest[:, 0] < results["clipped"][:, 0]).all()
    assert (nearest[:, 0] < results["rescaled"][:, 0]).all()
    assert (nearest[:, 1] < results["least squares"][:, 1]).all()


def test_the_forecasts_are_drawn(tmp_path):
    identified_model.plot(identified_model.unstable_fits(1)[0], tmp_path / "forecasts.png")
    assert (tmp_path / "forecasts.png").read_bytes().startswith(b"\x89PNG")


def test_the_vibration_model_keeps_its_structure():
    X, A = vibration.repair().X, vibration.A
    assert X[:3].tobytes() == A[:3].tobytes()
    assert not X[A == 0].any()
    z = np.linalg.eigvals(X)
    assert (-z.real / abs(z)).min() == pytest.approx(vibration.DAMPING, rel=1e-2)


def test_the_vibration_script_prints_its_answer(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["vibration.py"])
    runpy.run_path(str(EXAMPLES / "vibration.py"), run_name="__main__")
    assert "proven as stored" in capsys.readouterr().out


@pytest.mark.slow
def test_the_economy_is_forecast_better_than_by_least_squares():
    from examples import forecast

    fit, stable, plain = forecast.study("1978")
    assert fit.names == ("realgdp", "cpi", "tbilrate", "unemp") and stable < plain


def test_the_fitted_filter_is_made_passive_within_the_noise():
    from examples import passive_circuit as example

    model = example.fitted_model()
    assert np.linalg.norm(example.circuit(), 2, axis=(1, 2)).max() < 1
    assert dh.certify_passive(model, "scattering").passive is False
    repair = dh.nearest_passive(model, "scattering", example.FREQUENCIES)
    assert repair.certificate.verify(repair.system)
    assert example.error(repair.system) < example.NOISE
