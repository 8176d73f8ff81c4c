"""certify, stabilize and verify on files of coefficients."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io


def test_a_polynomial_is_judged_as_stored(run):
    Path("p.txt").write_text("[3 1 15 5]")
    reply = run("certify p.txt --polynomial --json --certificate c.npz").json
    assert (reply["verdict"], reply["n"]) == ("marginal", 3)
    assert run("verify p.txt c.npz --polynomial").status == 0
    assert run("certify p.txt --polynomial --discrete").status == 1


def test_a_filters_denominator_is_repaired_saved_and_verified(run):
    scipy.io.savemat("f.mat", {"b": [1.0, 1.0], "a": np.array([[0], [3], [-1], [4.0]])})
    flags = "--polynomial --discrete"
    reply = run(f"stabilize f.mat {flags} --starts 1 -o a.csv --certificate c.npz --json").json
    a = np.loadtxt("a.csv")
    assert a.tolist() == reply["coefficients"] == pytest.approx([0, 3, -1, 3], abs=1e-4)
    assert run(f"verify a.csv c.npz {flags}").status == 0
    assert run(f"verify f.mat c.npz {flags}").status == 1
    assert "would overwrite" in run(f"stabilize f.mat {flags} -o f.mat").err


@pytest.mark.parametrize("coefs", [[[0.7, 0.5]], [[0.7, 0.1, 0.5, 0], [0, 0.2, 0, 0.1]]])
def test_an_autoregression_is_in_discrete_time(run, coefs):
    np.savetxt("ar.csv", coefs, delimiter=",")
    assert run("certify ar.csv --autoregression").status == 1
    line = "stabilize ar.csv --autoregression --starts 1 --margin 0.01 -o x.npy --certificate c.npz"
    out, new = run(line).out, np.load("x.npy")
    assert new == pytest.approx(np.array(coefs), abs=0.12) and str(new[0, 0]) in out
    assert run("verify x.npy c.npz --autoregression --margin 0.005").status == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("certify A.csv --polynomial", "one row or one column"),
        ("certify wide.csv --autoregression", "side by side"),
        ("certify A.csv A.csv --polynomial", "several files"),
        ("certify A.csv --polynomial --passive impedance", "--passive"),
        ("stabilize A.csv --autoregression --E A.csv", "--E"),
        ("stabilize A.csv --polynomial --autoregression", "not allowed"),
        ("certify row.csv", "--polynomial"),
    ],
)
def test_what_cannot_be_used_is_named(run, line, cause):
    Path("wide.csv").write_text("1,2,3\n4,5,6\n")
    Path("row.csv").write_text("1,2,3\n")
    outcome = run(line)
    assert outcome.status == 2 and cause in outcome.err
