"""`python -m experiments`, from the command line to the finished folder."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from experiments import processes, report
from experiments.cli import main
from experiments.plan import PROFILES

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def command(tiny, tmp_path, monkeypatch):
    monkeypatch.setitem(PROFILES, "tiny", tiny)
    return lambda *options: main(["--profile", "tiny", "--out", str(tmp_path / "out"), *options])


@pytest.mark.slow
def test_a_tiny_campaign_draws_everything_and_redraws_without_solving(
    command, tmp_path, monkeypatch
):
    out = tmp_path / "out"
    assert command("--jobs", "1") == 0
    page = (out / "README.md").read_text(encoding="utf-8")
    assert "0 failed, 0 missing" in page and "nan" not in page.split()
    linked = set(re.findall(r"\]\((\w+\.\w+)\)", page))
    assert {path.name for path in out.glob("*.p??")} <= linked <= {p.name for p in out.iterdir()}
    assert len(list(out.glob("*.png"))) == len(list(out.glob("*.pdf"))) == 9
    with open(out / "results.csv") as file:
        errors = {(row["type"], row["method"]): float(row["error"]) for row in csv.DictReader(file)}
    assert (round(errors["1", "initial"], 2), round(errors["2", "initial"], 2)) == (1.5, 4.16)
    assert errors["2", "fgm"] < errors["2", "initial"]

    # With the runs of one method gone, what does not show that method must come out the same.
    unchanged = {name: (out / name).read_bytes() for name in ("starts.pdf", "random.csv")}
    for path in out.glob("*.*"):
        path.unlink()
    (saved,) = out.glob("runs/*")
    lines = saved.read_text().splitlines(keepends=True)
    saved.write_text("".join(line for line in lines if '"name":"bcd-' not in line))
    monkeypatch.delattr(processes, "execute")
    # Every figure is built again, but rendering is slow and two of them show enough.
    save, rendered = report.page.save, ("starts", "scaling")
    monkeypatch.setattr(report.page, "save", lambda f, to: to.name in rendered and save(f, to))
    assert command("--redraw") == 0
    assert unchanged == {name: (out / name).read_bytes() for name in unchanged}
    assert "BCD: 4 missing" in (out / "README.md").read_text(encoding="utf-8")


def test_the_committed_tables_follow_from_the_committed_runs(tmp_path, monkeypatch):
    committed = ROOT / "paper_figures"
    shutil.copytree(committed / "runs", tmp_path / "runs")
    monkeypatch.setattr(report, "_figures", lambda results: [])
    assert main(["--profile", "iterations", "--out", str(tmp_path), "--redraw"]) == 0
    for path in [committed / "README.md", *committed.glob("*.csv")]:
        assert (tmp_path / path.name).read_text("utf-8") == path.read_text("utf-8"), path.name


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--redraw"], "holds no saved run"),
        (["--jobs", "0"], "at least 1"),
        (["--only", "starts", "bfgs"], "leave no run"),
        (["--dask", "nonsense://"], "Dask"),
    ],
)
def test_a_mistake_gets_one_line(command, capsys, options, cause):
    assert command(*options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_an_output_path_that_is_a_file_is_refused_before_solving(command, tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert command() == 2
    assert "Cannot make the folder" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"
