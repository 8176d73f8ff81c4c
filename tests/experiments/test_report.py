"""The report's verdicts follow the data: records are made up here, and nothing is solved."""

import csv
from dataclasses import replace

import pytest

from experiments import published
from experiments.plan import PROFILES, STUDIES
from experiments.report import curves
from experiments.report.claims import CLAIMS
from experiments.report.readme import readme
from experiments.report.results import Results
from experiments.report.spreadsheets import spreadsheets
from experiments.runs import Record

PROFILE = replace(PROFILES["iterations"], random_matrices=6)
TABLE_RUNS = set(STUDIES["tables"](PROFILE))
MACHINE = {
    "cpu": "Test CPU",
    "cores": 2,
    "memory_gb": 8,
    "system": "Linux",
    "blas": [],
    "blas_threads": 1,
    "versions": {},
}


def as_in_the_paper(run):
    """A record that bears out every claim, with the paper's error where it gives one."""
    error, steps = 2.0, run.max_iter or 100
    if run in TABLE_RUNS and run.method != "auto":
        error = published.error(run.n, run.type, run.label)
    elif run.keep == "totals" and run.method == published.RANDOM_METHODS[run.seed % 3]:
        error = 1.9
    elif run.init in ("convex", "random"):
        error = 2.1
    step = 1e-7 * run.n**5 if run.method == "bcd-sdp" else 1e-7 * run.n**2
    curve = {
        "iteration": [0, 1, max(steps, 2)],
        "seconds": [1e-6, step, step * max(steps, 2)],
        "error": [100.0, 60.0 if run.method == "fgm" else 90.0, error],
    }
    if run.method != "fgm" and run in TABLE_RUNS:
        curve["seconds"][-1] = 600.0
    numbers = {"error": error, "iterations": steps, "seconds": step * steps, "peak_mb": 200.0}
    return Record(run, "done", **numbers, curve=curve, machine=MACHINE)


def results_with(where=None, **changes):
    """The paper's results, but for `changes` to the runs whose settings match `where`."""

    class Imagined:
        def load(self, run):
            record = as_in_the_paper(run)
            chosen = where and all(getattr(run, k) == v for k, v in where.items())
            return replace(record, **changes) if chosen else record

    return Results.load(PROFILE, Imagined())


def test_the_papers_own_numbers_support_every_claim_and_agree():
    results = results_with()
    assert [claim.judge(results)[0] for claim in CLAIMS] == ["supported"] * 9
    assert "**24 of 24 cells agree**" in readme(results)


SLOW = {"iteration": [0, 1, 2], "seconds": [0.0, 5.0, 10.0], "error": [100.0, 99.0, 2.0]}
FAST = {"iteration": [0, 1, 2], "seconds": [0.0, 1e-6, 2e-6], "error": [100.0, 3.0, 2.0]}


@pytest.mark.parametrize(
    ("number", "where", "changes"),
    [
        (1, {"label": "gradient", "n": 20, "type": 4}, {"error": 6.5}),
        (2, {"label": "bfgs", "keep": "totals", "type": 4}, {"error": 1.0}),
        (3, {"label": "bfgs", "n": 100, "type": 1}, {"error": 3.0}),
        (4, {"label": "bcd"}, {"curve": FAST}),
        (5, {"label": "fgm", "n": 50, "type": 3}, {"restarts": 200}),
        (6, {"label": "gradient", "n": 10, "type": 1}, {"rejected_steps": 10_000}),
        (7, {"init": "convex", "n": 20}, {"error": 1.9}),
        (8, {"label": "bcd-clarabel", "n": 50}, {"curve": FAST}),
        (9, {"n": 1000}, {"curve": SLOW}),
        (9, {"n": 1000}, {"peak_mb": 1500.0}),
    ],
)
def test_contrary_data_overturns_a_claim_and_absent_data_suspends_it(number, where, changes):
    claim = CLAIMS[number - 1]
    assert claim.judge(results_with(where, **changes))[0] == "not supported"
    assert claim.judge(results_with(where, status="failed"))[0] == "not judged"


@pytest.mark.parametrize(
    ("factor", "agreeing"), [(1.029, 24), (1.031, 23), (0.901, 24), (0.899, 23)]
)
def test_the_band_is_3_percent_above_and_10_below(factor, agreeing):
    results = results_with({"label": "fgm", "n": 50, "type": 2}, error=factor * 8.07)
    assert f"**{agreeing} of 24 cells agree**" in readme(results)


def test_results_csv_has_one_row_for_each_of_the_papers_cells_and_auto():
    rows = list(csv.DictReader(spreadsheets(results_with())["results.csv"].splitlines()))
    cells = {(int(row["n"]), int(row["type"]), row["method"]): row for row in rows}
    assert len(rows) == len(cells) == 4 * 4 * 7
    for (n, type, method), row in cells.items():
        if method != "auto":
            assert float(row["error"]) == published.error(n, type, method)
    assert cells[100, 1, "succconv"]["status"] == "not run"


@pytest.mark.parametrize("status", ["failed", "missing"])
def test_a_gap_shows_in_the_page_the_csv_and_the_figure(status):
    where = {"label": "gradient", "n": 10, "type": 2}
    results = results_with(where, status=status, message="<b>bad</b> | *news*")
    page = readme(results)
    assert f"*{status}*" in page and "<b>" not in page
    assert "**23 of 24 cells agree**; 0 are outside and 1 have no result" in page
    assert f"10,2,gradient,,,,{status}," in spreadsheets(results)["results.csv"]
    panel = curves.convergence(results["tables"], 10).axes[1]
    assert [text.get_text() for text in panel.texts] == [f"Grad: {status}"]
    assert len(panel.lines) == 4


def test_the_papers_figures_leave_auto_out():
    figure = curves.convergence(results_with()["tables"], 10)
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == ["BCD", "Grad", "FGM", "SuccConv", "BFGS"]
    assert all(len(panel.lines) == 5 for panel in figure.axes)


def test_cells_that_were_not_run_are_not_counted_as_disagreeing():
    page = readme(results_with({"certify": False}, status="missing"))
    assert "no cell has a result yet" in page and "cells agree" not in page
