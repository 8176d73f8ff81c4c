"""A model that one command saved keeps its time base in the next."""

import numpy as np
import pytest

from dhconvex.io.fits import save_model

MODEL = {"A": np.array([[0.9]]), "B": np.array([[0.2]]), "C": np.eye(1), "D": np.zeros((1, 1))}


@pytest.mark.parametrize("path", ["m.npz", "m.mat", "m.json"])
def test_a_fitted_model_is_judged_in_discrete_time(run, path):
    u = np.cos(np.arange(20.0) ** 2)
    x = np.convolve(u, np.append(0, 0.2 * 0.9 ** np.arange(20)))[:20]
    np.savetxt("log.csv", np.column_stack([u, x]), delimiter=",", header="u,x", comments="")
    run(f"fit log.csv --inputs u --horizon 1 --ridge 0 -o {path} --certificate c.npz")
    for line in ("certify", "stabilize", "verify"):
        done = run(f"{line} {path} {'c.npz' * (line == 'verify')} --json")
        assert (done.status, done.json["region"], done.err) == (0, "|z| < 1", "")
    assert run(f"verify {path} c.npz --margin 0").status == 0
    gain = run(f"gain {path} --margin 0.5 --starts 1 --json").json["K"]
    assert 0.9 - 0.2 * gain[0][0] == pytest.approx(0.5, abs=1e-4)


def test_flags_and_a_step_of_zero_keep_continuous_time(run):
    save_model("m.npz", MODEL | {"dt": 0.1})
    done = run("certify m.npz --damping 0")
    assert done.status == 1 and "suggests discrete time" in done.err
    assert run("certify m.npz --passive impedance --dt 0").status == 1
    save_model("m.npz", MODEL | {"dt": 0.0})
    assert run("certify m.npz --json").json["region"] == "Re z < 0"


def test_another_file_only_warns_and_only_if_its_step_goes_unheeded(run):
    np.savez("m.npz", **MODEL, dt=0.1)
    for flags, warns in {"": 1, "--disk 5": 1, "--discrete": 0, "--disk 0.95": 0}.items():
        assert ("suggests discrete time" in run(f"certify m.npz {flags}").err) == warns
    assert run("certify m.npz").status == 1
    assert run("certify m.npz --passive scattering").err == ""
