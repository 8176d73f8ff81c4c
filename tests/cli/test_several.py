"""Families and descriptor pairs on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import dhconvex as dh

UP, MASS = np.array([[0.0, 1], [0, 0]]), np.array([[2.0, 1], [1, 1]])


def shears(c, diagonal=-1.0):
    return np.array([diagonal * np.eye(2) + c * UP, diagonal * np.eye(2) + c * UP.T])


def write(members):
    for name, A in zip(("on.csv", "off.csv"), members, strict=True):
        dh.save_matrix(name, A)


@pytest.mark.parametrize(
    ("members", "flags", "verdict", "status"),
    [
        (shears(1), "", "stable", 0),
        (shears(3), "", "unstable", 1),
        (shears(1.5, 0), "--discrete", "unstable", 1),
    ],
)
def test_several_files_are_a_family(run, members, flags, verdict, status):
    write(members)
    done = run(f"certify on.csv off.csv {flags} --certificate proof.npz --json")
    assert (done.status, done.json["verdict"]) == (status, verdict)
    assert done.json["members"] == ["on.csv", "off.csv"]
    assert done.json["has_common_basis"] == (done.json["decay_rate"] is not None) == (not status)
    checked = run("verify on.csv off.csv proof.npz --json")
    assert checked.status == status and checked.json["holds"]
    write(shears(3) if verdict == "stable" else shears(0.5, -0.25))
    failed = run("verify on.csv off.csv proof.npz")
    assert failed.status == 1 and "FAILS" in failed.out


def test_an_undecided_family_saves_nothing(run):
    write([[[-1, -1], [1, -1]], [[-1, -7], [1 / 7, -1]]])
    done = run("certify on.csv off.csv --certificate proof.npz")
    assert done.status == 3 and "rules out" in done.out and not Path("proof.npz").exists()
    assert "1 is on.csv, 2 is off.csv" in done.out


def test_a_product_proves_nothing_in_continuous_time(run):
    write(shears(1.5, 0))
    run("certify on.csv off.csv --discrete --certificate proof.npz")
    assert run("verify on.csv off.csv proof.npz --disk 0.5 --json").json["holds"]
    assert not run("verify on.csv off.csv proof.npz --disk 0.5 --center -0.5 --json").json["holds"]


def test_one_file_may_hold_the_whole_family(run):
    on, off = shears(1)
    Path("both.json").write_text(json.dumps({"A1": on.tolist(), "A2": off.tolist()}))
    np.save("stack.npy", shears(1))
    cells = np.empty(2, object)
    cells[:] = [on, off]
    models = {"on": {"A": on, "B": np.eye(2)}, "off": {"A": off, "B": np.eye(2)}}
    scipy.io.savemat("cells.mat", {"modes": cells, "Q": np.eye(2)})
    scipy.io.savemat("models.mat", models)
    refused = run("certify both.json")
    assert refused.status == 2 and "--family" in refused.err
    for files in (
        "both.json",
        "stack.npy",
        "cells.mat:modes",
        "models.mat",
        "both.json:A2 both.json:A1",
    ):
        done = run(f"certify {files} --family --certificate proof.npz --json")
        assert done.status == 0 and len(done.json["members"]) == 2
        assert done.json["decay_rate"] == pytest.approx(0.5)
        assert run(f"verify {files} proof.npz").status == 0


def test_the_e_of_a_file_is_used_when_asked_for(run):
    scipy.io.savemat("dae.mat", {"A": np.diag([-2.0, 3]), "E": np.diag([2.0, 0])})
    plain = run("certify dae.mat")
    assert plain.status == 1 and "certify takes the pair with --descriptor" in plain.err
    for flag in ("--descriptor", "--E dae.mat", "--E dae.mat:E"):
        done = run(f"certify dae.mat {flag} --certificate proof.npz --json")
        assert (done.status, done.json["regular"], done.json["index"], done.err) == (0, True, 1, "")
    assert run("verify dae.mat proof.npz").status == 0
    assert run("verify dae.mat proof.npz --E dae.mat:A").status == 1
    refused = run("stabilize dae.mat --descriptor")
    assert refused.status == 2 and "E is singular" in refused.err


def test_a_pair_is_repaired_saved_and_verified(run):
    scipy.io.savemat("rom.mat", {"A": np.diag([-1, 0.1]), "E": MASS})
    line = (
        "stabilize rom.mat --descriptor --starts 1 -o new.mat --keep-model --certificate proof.npz"
    )
    done = run(f"{line} --json")
    assert (done.status, done.json["verdict"]) == (0, "stable") and "not used" not in done.err
    assert np.array_equal(scipy.io.loadmat("new.mat")["E"], MASS)
    assert run("verify new.mat proof.npz").status == 0
    assert run("verify rom.mat proof.npz").status == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("certify on.csv A.csv", "A.csv is 3 by 3, but on.csv is 2 by 2"),
        ("certify on.csv gone.csv", "gone.csv does not exist"),
        ("certify none.json --family", "the family is empty"),
        ("certify cube.mat --family", "in a cell array"),
        ("certify on.csv off.csv --method exact", "--method must be auto or sdp"),
        ("certify on.csv off.csv --descriptor", "can have no E"),
        ("certify on.csv off.csv --passive impedance", "--passive takes one model"),
        ("certify on.csv off.csv --certificate off.csv", "would overwrite"),
        ("certify - -", "Standard input holds one matrix"),
        ("certify on.csv --descriptor", "holds no E beside its A"),
        ("certify on.csv --E A.csv", "E is 3 by 3, but A is 2 by 2"),
        ("stabilize on.csv --E off.csv -o off.csv", "would overwrite the --E file"),
        ("verify on.csv plain.npz --E off.csv", "about one matrix, so --E cannot"),
    ],
)
def test_bad_input_is_explained(run, line, words):
    write(shears(1))
    scipy.io.savemat("cube.mat", {"modes": shears(1)})
    Path("none.json").write_text('{"name": "empty", "row": [1, 2]}')
    run("certify on.csv --certificate plain.npz")
    done = run(line)
    assert done.status == 2 and words in done.err
