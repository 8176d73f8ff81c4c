"""Which runs a profile plans, what makes two runs the same, and how they are saved."""

import csv
import json
from dataclasses import fields, replace
from pathlib import Path

import pytest

from dhconvex import InputError
from experiments import published
from experiments.plan import PROFILES, select
from experiments.runs import Record, Run
from experiments.store import Store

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


def test_a_run_saved_in_format_1_still_opens():
    record = Store(Path(__file__).parent / "format1").load(RUN)
    assert (record.status, record.iterations, record.stop_reason) == ("done", 5, "max_iter")
    assert record.curve["error"][0] == pytest.approx(4.16, abs=0.005)
    assert record.curve["error"][-1] == pytest.approx(record.error, rel=1e-5)
    assert len(record.eigenvalues) == 10


@pytest.mark.parametrize("text", ["", '{"format":1,"run":{"meth', "[]", '{"format":1}', "\x00\xff"])
def test_a_damaged_file_counts_as_failed(store, text):
    store.path(RUN).write_bytes(text.encode("latin-1"))
    assert store.load(RUN).status == "failed"


def test_a_renamed_file_does_not_pass_for_another_run(store):
    other = replace(RUN, max_iter=6)
    store.save(Record(RUN, "done", error=1.0))
    store.path(RUN).rename(store.path(other))
    assert (store.load(RUN).status, store.load(other).status) == ("missing", "failed")


def test_a_newer_format_is_refused_and_kept(store, campaign):
    store.path(RUN).write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="has format 2"):
        campaign(RUN)
    assert json.loads(store.path(RUN).read_text()) == {"format": 2}
