from pathlib import Path

import numpy as np
import pytest
import scipy.io

from dhconvex import Disk, Sector, Strip, gallery, nearest_stable
from dhconvex.io import load_matrix

QUICK = "--method fgm --max-iter 20"
OWN = """
import numpy as np
print("loading")

def shift(A):
    print("chatter")
    yield A - 2 * np.eye(len(A))

def broken(A):
    yield A[7]

def impatient(A):
    yield A - 2 * np.eye(len(A))
    raise KeyboardInterrupt
"""


def test_stabilize_then_verify(run):
    done = run(f"stabilize A.csv {QUICK} -o X.mtx --certificate proof.npz --plot p.png")
    expected = nearest_stable(gallery.grcar(3), "fgm", max_iter=20)
    assert (done.status, done.err) == (0, "")
    assert done.out.splitlines()[:5] == str(expected).splitlines()[:5]
    assert np.array_equal(load_matrix("X.mtx"), expected.X)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert run("verify X.mtx proof.npz").status == 0
    assert run("verify A.csv proof.npz").status == 1


def test_the_search_flags_reach_the_solver(run):
    flags = "--method gradient --init random --seed 7 --max-iter 1e1 --tol 0 --no-certify"
    fields = run(f"stabilize A.csv {flags} --json").json
    options = {"init": "random", "seed": 7, "max_iter": 10, "tol": 0, "certify": False}
    assert fields["distance"] == nearest_stable(gallery.grcar(3), "gradient", **options).distance
    assert (fields["verdict"], fields["growth_bound"], fields["iterations"]) == (None, None, 10)


def test_a_run_continues_from_its_own_output(run):
    first = run(f"stabilize A.csv {QUICK} -o X.csv --json").json
    second = run(f"stabilize A.csv {QUICK} --init X.csv -o X.csv --json").json
    assert second["distance"] <= first["distance"] * (1 + 1e-6)


@pytest.mark.parametrize(
    ("flags", "region", "nearest"),
    [
        ("--discrete --margin 0.25", Disk(0.75), 0.75),
        ("--disk 2 --center -5e0", Disk(2, -5), -3),
        ("--strip -1e1 -1e-1", Strip(-10, -0.1), -0.1),
        ("--damping 0.5 --disk 4 --strip -3 -1", Disk(4) & Strip(-3, -1) & Sector(0.5), -1),
    ],
)
def test_regions(run, flags, region, nearest):
    Path("a.txt").write_text("3\n")
    fields = run(f"stabilize a.txt {flags} --json").json
    assert (fields["verdict"], fields["region"]) == ("stable", str(region))
    assert fields["distance"] == pytest.approx(3 - nearest, rel=1e-3)


@pytest.mark.slow
def test_mask_and_weights_from_one_model_file(run):
    A, free, weights = np.array([[0, 1], [-1, 0.5]]), [[0, 0], [1, 1]], np.full((2, 2), 3.0)
    np.savez("m.npz", A=A, free=np.array(free, bool), W=weights)
    done = run("stabilize m.npz --variable A --free m.npz:free --weights m.npz:W -o X.npy --json")
    assert np.array_equal(np.load("X.npy")[0], A[0])
    assert done.json["objective"] == pytest.approx(1.5, rel=1e-2)
    np.savez("masks.npz", tight=free, loose=weights)
    assert run("stabilize A.csv --free masks.npz").err.endswith("--free masks.npz:NAME.\n")


@pytest.mark.parametrize("output", ["-o ./plant.{}", "-o copy.{} --keep-model"])
@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_a_model_keeps_its_other_variables(run, suffix, output):
    model = {"A": gallery.grcar(3), "B": np.ones((3, 1)), "Q": np.eye(3)}
    scipy.io.savemat("plant.mat", model)
    np.savez("plant.npz", **model)
    output = output.format(suffix)
    assert run(f"stabilize plant.{suffix} --variable A {QUICK} {output}").status == 0
    saved = dict((scipy.io.loadmat if suffix == "mat" else np.load)(output.split()[1]))
    assert np.linalg.eigvals(saved["A"]).real.max() < 0
    assert np.array_equal(saved["B"], model["B"]) and np.array_equal(saved["Q"], model["Q"])


@pytest.mark.slow
def test_jobs_do_not_change_the_answer(run):
    alone, shared = (run(f"stabilize A.csv --starts 2 --jobs {n} --json").json for n in (1, 2))
    assert alone["distance"] == shared["distance"]


def test_ctrl_c_writes_the_best_answer_so_far(run):
    Path("own.py").write_text(OWN)
    done = run("stabilize A.csv --method own.py:impatient -o X.csv --certificate c.npz --json")
    assert (done.status, done.json["stop_reason"]) == (0, "interrupted")
    assert run("verify X.csv c.npz").status == 0


def test_no_answer_is_status_3_and_writes_nothing(run):
    Path("a.txt").write_text("1 0\n0 1\n")
    Path("free.txt").write_text("0 1\n0 0\n")
    done = run("stabilize a.txt --free free.txt -o X.csv")
    assert (done.status, done.out, len(done.err.splitlines())) == (3, "", 1)
    assert not Path("X.csv").exists()


def test_compare_takes_any_mix_and_prints_only_json(run):
    Path("own.py").write_text(OWN)
    methods = "fgm,gradient own.py:shift own.py:broken"
    done = run(f"compare A.csv --methods {methods} --max-iter 5 --json --plot c.svg")
    assert done.status == 0 and "chatter" in done.err and Path("c.svg").exists()
    assert list(done.json["results"]) == ["fgm", "gradient", "shift"]
    assert "(own.py, line 10)" in done.json["failures"]["broken"]


def test_compare_gives_its_reasons_in_flags(run):
    done = run("compare A.csv --methods fgm gradient --max-growth 10")
    assert done.status == 3 and done.out.count("cannot honour --max-growth") == 2


def test_trade_off(run):
    done = run("trade-off A.csv --growth 1 10 --json --plot t.svg")
    tame, near = done.json["results"]
    assert tame["growth_bound"] < 1.001 and near["growth_bound"] <= 10
    assert near["distance"] < tame["distance"] and Path("t.svg").exists()


@pytest.mark.slow
def test_the_helicopter(run, shared):
    plant = shared / "matrices" / "he6_helicopter.mtx"
    assert run("stabilize -o x.mtx --certificate proof.npz --json", plant).json["distance"] < 0.05
    assert run("verify x.mtx proof.npz").status == 0
    assert run("verify", plant, "proof.npz").status == 1
