"""dhconvex fit, on samples of a model that is known."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg

import dhconvex as dh

A, B = np.array([[0.8, 0.3], [-0.2, 0.7]]), np.array([1.0, 0.5])
U = np.random.default_rng(0).normal(size=30)
EXACT = "--horizon 1 --ridge 0"
DRIVEN = f"fit log.csv --inputs u {EXACT}"


def write(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    Path(path).write_text("\n".join([header, *rows, ""]), "utf-8")


def read(path):
    header, *rows = csv.reader(Path(path).read_text("utf-8-sig").splitlines())
    return header, [row[0] for row in rows], np.array([row[1:] for row in rows], complex)


@pytest.fixture(autouse=True)
def X(folder):
    """Thirty samples, of which log.csv holds the first twenty."""
    X = [np.array([1.0, -1.0])]
    for u in U[:-1]:
        X.append(A @ X[-1] + B * u)
    write("log.csv", "t,x,u,y", np.arange(20) / 10, *np.insert(X, 1, U, axis=1)[:20].T)
    return np.array(X)


@pytest.mark.parametrize("suffix", ["npz", "mat", "json"])
def test_the_model_reads_back_and_its_certificate_holds(run, suffix):
    path = f"model.{suffix}"
    fields = run(f"{DRIVEN} -o {path} --certificate proof.npz --json").json
    assert (fields["verdict"], fields["names"], fields["dt"]) == ("stable", ["x", "y"], 0.1)
    readers = {
        "npz": lambda: dict(np.load(path)),
        "mat": lambda: scipy.io.loadmat(path, squeeze_me=True),
        "json": lambda: json.loads(Path(path).read_text()),
    }
    model = readers[suffix]()
    assert np.allclose(model["A"], A) and np.allclose(np.ravel(model["B"]), B)
    assert (list(model["names"]), model["dt"], model["format_version"]) == (["x", "y"], 0.1, 1)
    assert run(f"verify {path} proof.npz --discrete").status == 0


@pytest.mark.parametrize("start", [19, 20])
def test_future_inputs_line_up_by_their_times(run, X, start):
    write("next.csv", "u,t", U[start:25], np.arange(start, 25) / 10)
    assert run(f"{DRIVEN} --forecast f.csv --future next.csv --steps 5").status == 0
    header, times, values = read("f.csv")
    assert (header, times) == (["t", "x", "y"], ["2", "2.1", "2.2", "2.3", "2.4"])
    assert np.allclose(values, X[20:25])


@pytest.mark.parametrize("start", [19, 20])
def test_future_inputs_without_times_follow_the_last_one_given(run, X, start):
    write("log.csv", "x,y,u", *X[:20].T, [*U[:start], ""][:20])
    np.save("next.npy", U[start : start + 4])
    assert run(f"{DRIVEN} --forecast f.csv --future next.npy").status == 0
    assert np.allclose(read("f.csv")[2], X[20:24])


def test_several_files_are_trajectories_matched_by_name(run, X):
    write("more.csv", "y,u,x", X[5:9, 1], U[5:9], X[5:9, 0])
    write("next.csv", "u", U[9:12])
    line = f"fit log.csv more.csv --inputs u {EXACT} --forecast f.csv --future next.csv"
    assert run(line).status == 0
    assert np.allclose(read("f.csv")[2], X[9:12])


def test_derivatives_give_continuous_time(run):
    F, t = A - np.eye(2), np.arange(12) / 4
    x = np.array([scipy.linalg.expm(F * s)[:, 0] for s in t])
    write("flow.csv", "time,x,y,dx,dy", t[:10], *x[:10].T, *F @ x[:10].T)
    line = f"fit flow.csv --derivatives dx dy {EXACT} -o m.npz --forecast f.csv --steps 2"
    assert run(line).status == 0
    assert np.allclose(dh.load_matrix("m.npz", "A"), F)
    assert np.allclose(read("f.csv")[2], x[10:])


def test_the_flags_give_the_model_of_the_python_call(run, X):
    Path("free.csv").write_text("1,0\n1,1\n")
    flags = "--lags 2 --intercept --horizon 3 --ridge 0.01 --disk 0.6 --margin 0.1 --free free.csv"
    assert run(f"fit log.csv --states y x {flags} --weights x=1 y=3 -o m.npz").status == 0
    options = {"region": dh.Disk(0.6), "margin": 0.1, "free": [[1, 0], [1, 1]], "weights": [3, 1]}
    fit = dh.fit_stable(X[:20, ::-1], lags=2, intercept=True, horizon=3, ridge=0.01, **options)
    with np.load("m.npz") as model:
        assert np.allclose(model["A"], fit.A) and np.allclose(model["intercept"], fit.intercept)


def test_dates_continue_and_names_stay_text(run):
    openpyxl = pytest.importorskip("openpyxl")
    write("sales.csv", "month,=1+1", ["2023-10-31", "2023-11-30", "2023-12-31"], [8, 4, 2])
    for path in ("f.csv", "f.xlsx"):
        assert run(f"fit sales.csv {EXACT} --steps 2 --forecast {path}").status == 0
    header, times, values = read("f.csv")
    assert (header, times) == (["month", "'=1+1"], ["2024-01-31", "2024-02-29"])
    assert np.allclose(values.T, [1, 0.5])
    sheet = openpyxl.load_workbook("f.xlsx").active
    assert (sheet["B1"].value, sheet["B1"].data_type, sheet["A3"].value.day) == ("=1+1", "s", 29)


def test_a_complex_forecast_in_a_reduced_basis(run):
    x = np.outer((0.9j) ** np.arange(8), [1, 2, 3j])
    np.save("x.npy", x[:6])
    assert run(f"fit x.npy --rank 1 {EXACT} -o m.json --steps 2 --forecast f.csv").status == 0
    assert np.allclose(read("f.csv")[2], x[6:])
    assert np.isclose(complex(json.loads(Path("m.json").read_text())["A"][0][0]), 0.9j)


def test_a_gap_is_named_by_the_rows_of_the_file(run):
    lines = Path("log.csv").read_text().splitlines()
    Path("log.csv").write_text("\n".join(["A title", *lines[:5], *lines[6:]]))
    refusal = run(DRIVEN)
    assert refusal.status == 2
    assert "from row 6 (0.3) to row 7 (0.5)" in refusal.err
    assert run(f"{DRIVEN} --ignore-time --json").json["names"] == ["x", "y"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--states X", "no column 'X'. Its columns are t, x, u and y. Did you mean 'x'?"),
        ("--states x --inputs x", "column 2 ('x') is chosen twice"),
        ("--forecast log.csv --steps 2", "would overwrite the input"),
        ("A.csv --forecast A.csv --steps 2", "would overwrite the input"),
        ("--certificate m.npz", "both name m.npz"),
        ("--forecast f.png --steps 2", "End its name in .csv"),
        ("--forecast none/f.csv --steps 2", "does not exist"),
        ("--forecast f.csv", "needs --steps"),
        ("--inputs u --forecast f.csv --steps 2", "needs --future"),
        ("--inputs u --forecast f.csv --future log.csv", "row 2 is for 0, but the inputs must"),
        ("--weights z=1", "--weights has the name 'z'"),
        ("--lags 0", "--lags must"),
    ],
)
def test_a_refusal_comes_before_the_fit_and_writes_nothing(run, folder, flags, message):
    Path("m.npz").write_text("old")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = run(f"fit log.csv {flags} -o m.npz")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
