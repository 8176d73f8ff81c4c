"""Which runs a profile plans, and what makes two runs the same."""

import csv
from dataclasses import fields, replace

import pytest

from experiments import published
from experiments.plan import PROFILES, select
from experiments.runs import Run

RUN = Run("fgm", 10, 2, max_iter=5)


def test_the_quoted_figures_are_the_papers(shared):
    with open(shared / "paper_tables.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 96
    for row in rows:
        cell = int(row["n"]), int(row["type"]), row["method"]
        assert published.error(*cell) == float(row["error"])
        assert published.iterations(*cell) == int(row["iterations"])


def test_the_long_profiles_use_the_papers_budgets():
    def limits(name):
        runs = select(PROFILES[name], only=["tables", "fgm"])
        (run,) = (r for r in runs if (r.n, r.type, r.label) == (20, 2, "fgm"))
        return run.max_iter, run.max_time, run.tol, run.certify

    assert limits("iterations") == (391_338, 100, 0, False)
    assert limits("wallclock") == (None, 100, 0, False)
    autos = select(PROFILES["iterations"], only=["auto"])
    assert len(autos) == 16
    assert {(r.max_iter, r.max_time, r.tol, r.certify) for r in autos} == {(None, None, None, True)}


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_only_and_skip_split_a_campaign(profile):
    whole = select(profile)
    assert len({run.name for run in whole}) == len(whole)
    for name in ("auto", "bcd-sdp", "random"):
        kept, rest = select(profile, only=[name]), select(profile, skip=[name])
        assert kept and sorted(r.name for r in kept + rest) == sorted(r.name for r in whole)
    assert not any(run.method == "succconv" and run.n == 100 for run in whole)


def test_the_longest_runs_come_first():
    runs = select(PROFILES["iterations"])
    assert all(run.n == 100 for run in runs[:8])
    assert runs[-1].label == "initial"


def test_every_setting_changes_the_name():
    others = {"method": "bcd", "solver": "SCS", "init": "convex", "keep": "totals", "certify": True}
    names = {replace(RUN, **{f.name: others.get(f.name, 7)}).name for f in fields(Run)}
    assert len(names | {RUN.name}) == len(fields(Run)) + 1
    assert replace(RUN, max_time=20).name == replace(RUN, max_time=20.0).name
