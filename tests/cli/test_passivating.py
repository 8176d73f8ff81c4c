"""certify --passive, passivate, and verify for their certificates."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io

MODEL = {"A": [[0, 1], [-1, -0.5]], "B": [[0], [1]], "C": [[0, 0.55]], "D": [[0]]}


@pytest.fixture(autouse=True)
def model(folder):
    """Its peak, at 1 rad/s, is 1.1."""
    Path("m.json").write_text(json.dumps(MODEL))


@pytest.mark.parametrize("out", ["out.npz", "out.mat", "out.json"])
@pytest.mark.parametrize("flags", ["", "--dt 0.1", "--metric entries --max-iter 150"])
def test_a_saved_repair_verifies_and_the_input_does_not(run, out, flags):
    done = run(f"passivate m.json --kind scattering {flags} -o {out} --certificate c.npz --json")
    assert done.status == 0 and 0 <= done.json["lower_bound"] <= done.json["distance"]
    checked = run(f"verify {out} c.npz")
    assert checked.status == 0 and ("discrete-time" in checked.out) == ("--dt" in flags)
    assert run(f"certify {out} --passive scattering").status == 0
    assert run("verify m.json c.npz --json").json["holds"] is False


def test_a_violation_exits_with_1_and_its_certificate_holds(run):
    done = run("certify m.json --passive scattering --certificate c.npz --json")
    ((low, high),) = done.json["violations"]
    assert (done.status, done.json["passive"]) == (1, False) and low * high == pytest.approx(1)
    checked = run("verify m.json c.npz --json")
    assert (checked.status, checked.json["verdict"]) == (1, "not passive")
    assert run("verify m.json c.npz --discrete --json").json["holds"] is False
    assert run("certify m.json --passive impedance").status == 0
    assert run("certify m.json --passive impedance --method riccati").status == 3


def test_frequencies_come_from_a_flag_or_else_from_the_model(run):
    scipy.io.savemat("m.mat", {"sys": MODEL | {"frequencies": [1.0], "Ts": 0}})
    Path("w.csv").write_text("omega\n0.9\n1\n1.1\n")
    line = "passivate m.mat --kind scattering"
    assert run(f"{line} --json").json["distance"] == pytest.approx(0.1, rel=0.003)
    assert "3 frequencies from 0.9 to 1.1" in run(f"{line} --frequencies w.csv --plot p.svg").out
    assert "<svg" in Path("p.svg").read_text()
    assert run(f"{line} --metric entries --max-iter 1").status == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("passivate m.json", "--kind is missing"),
        ("passivate m.json --kind S", "invalid choice"),
        ("passivate A.csv --kind impedance", "no B and no C"),
        ("passivate short.npz --kind impedance", "C is 1 by 1, but must be 1 by 2"),
        ("passivate pair.npz --kind impedance", "an E other than I"),
        ("passivate m.json --kind impedance -o m.json", "would overwrite the input"),
        ("passivate m.json --kind impedance -o m.csv", "End its name in .npz"),
        ("passivate m.json --kind impedance --frequencies A.csv", "--frequencies must be a list"),
        ("passivate m.json --kind impedance --frequencies A.csv --certificate A.csv", "overwrite"),
        ("passivate m.json --kind impedance --discrete --dt 0", "contradicts"),
        ("certify m.json --passive impedance --margin 1", "--margin cannot be used"),
        ("certify m.json --dt 1", "--dt needs --passive"),
    ],
)
def test_bad_input_is_one_line_that_names_its_cause(run, line, words):
    np.savez("short.npz", **MODEL | {"C": [[1]]})
    np.savez("pair.npz", **MODEL, E=2 * np.eye(2))
    done = run(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and words in done.err


def test_both_commands_take_both_spellings_of_the_kind(run):
    assert run("certify m.json --kind scattering").status == 1
    assert run("passivate m.json --passive scattering").status == 0
