import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import dhconvex as dh

PLANT = {"A": [[0, 1], [2, -1]], "B": [[0], [1]], "C": [[1, 0]], "D": [[0]]}


@pytest.fixture(autouse=True)
def plant(folder):
    Path("plant.json").write_text(json.dumps(PLANT))


def test_the_saved_gain_and_loop_verify_and_a_smaller_gain_does_not(run):
    done = run("gain plant.json --starts 1 --json -o K.csv --closed-loop X.npy --certificate c.npz")
    assert (done.status, done.err, done.json["verdict"]) == (0, "", "stable")
    assert done.json["K"] == [[np.loadtxt("K.csv").item()]] == [[pytest.approx(2, rel=1e-4)]]
    assert run("verify X.npy c.npz").status == 0
    assert "holds: A - BKC is stable" in run("verify plant.json c.npz --gain K.csv").out
    Path("K.csv").write_text("1.9999\n")
    assert run("verify plant.json c.npz --gain K.csv").status == 1


def test_verify_refuses_a_loop_that_is_within_rounding_of_the_boundary(run):
    # A − BK is −2⁻⁵², which is less than its rounding could be.
    Path("edge.json").write_text(json.dumps({"A": [[1 + 2.0**-51]], "B": [[1]]}))
    Path("K.csv").write_text(f"{1 + 3 * 2.0**-52!r}\n")
    dh.certify([[-(2.0**-52)]]).certificate.save("c.npz")
    assert run("verify edge.json c.npz --gain K.csv").status == 1


def test_state_feedback_with_a_mask_from_a_struct(run):
    scipy.io.savemat("plant.mat", {"sys": PLANT | {"D": 1}, "mask": [[1, 0]]})
    done = run("gain plant.mat --state --free plant.mat:mask --starts 1 --json -o K.mat")
    assert done.json["K"] == scipy.io.loadmat("K.mat")["K"].tolist()
    assert done.json["K"] == [[pytest.approx(2, rel=1e-4), 0]]
    assert "D is not zero" in run("gain plant.mat").err


def test_a_complex_gain_is_text_in_json(run):
    np.savez("complex.npz", A=[[1.0]], B=[[2j]])
    done = run("gain complex.npz --starts 1 --json")
    assert complex(done.json["K"][0][0]) == pytest.approx(-0.5j, rel=1e-4)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("gain A.csv", 2, "B is missing. Give --B"),
        ("gain A.csv --B plant.json", 2, "B is 2 by 1, but needs 3 rows"),
        ("gain plant.json --free plant.json", 2, "Choose one with --free plant.json:NAME"),
        ("gain plant.json --state --C b.csv", 2, "not allowed with"),
        ("gain A.csv --B b.csv -o A.csv", 2, "would overwrite the input"),
        ("gain plant.json --B b.csv --closed-loop b.csv", 2, "would overwrite the --B file"),
        ("gain - --B -", 2, "Standard input holds one matrix"),
        ("gain plant.json --B b.csv", 3, "The mode at 1 is uncontrollable"),
        ("stabilize A.csv --lower low", 2, "--lower low is neither a number nor a file"),
        ("stabilize A.csv --lower nan", 2, "must hold real numbers"),
        ("stabilize A.csv --lower 1 --upper 0", 2, "leave no value"),
        ("stabilize A.csv --lower 0 --method fgm", 2, "cannot honour --lower and --upper"),
        ("stabilize A.csv --upper b.csv -o b.csv", 2, "would overwrite the --upper file"),
    ],
)
def test_a_refusal_names_its_cause(run, line, status, words):
    Path("b.csv").write_text("1\n-2\n")
    done = run(line)
    assert (done.status, done.out) == (status, "") and words in done.err


def test_bounds_are_numbers_or_files_with_infinities(run):
    Path("M.csv").write_text("1,-2\n0,-3\n")
    Path("metzler.csv").write_text("-inf,0\n0,-inf\n")
    assert run("stabilize M.csv --lower metzler.csv --upper 5 --starts 1 -o X.csv").status == 0
    X = dh.load_matrix("X.csv")
    assert X[0, 1] >= 0 <= X[1, 0] and np.allclose(X, [[0, 0], [0, -3]], atol=1e-3)
