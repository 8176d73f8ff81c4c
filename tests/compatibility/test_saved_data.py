"""Pickles, certificates and experiment runs that a release wrote open whole."""

import json
import pickle
import shutil
from dataclasses import asdict

import numpy as np
import pytest

import dhconvex as dh
from experiments import report
from experiments.campaign import local_executor, run_campaign
from experiments.cli import main
from experiments.runs import Run
from experiments.store import Store
from tests.compatibility import describe
from tests.compatibility.describe import RELEASES

FIRST = RELEASES["release_0_1"]
CLASSES = {release: describe.interface(release)["classes"] for release in RELEASES}
PICKLES = sorted(f"{r}/{path.stem}" for r in RELEASES for path in RELEASES[r].glob("pickles/*"))
CERTIFICATES = sorted(FIRST.parents[1].glob("*/format_*/*.npz"))

# These are computed on reading, so their last digits depend on the libraries. The rest is stored.
COMPUTED = {"lower_bound", "growth_bound", "relative_distance", "J", "R", "Q", "excess"}


def unpickled(name):
    """The object, what its release read from it, and what its certificate is about, if not X."""
    release, stem = name.split("/")
    with open(RELEASES[release] / "pickles" / f"{stem}.pickle", "rb") as file:
        return pickle.load(file), *pickle.load(file)


def named(*prefixes):
    return [name for name in PICKLES if name.split("/")[1].startswith(prefixes)]


def assert_same(new, old, path):
    if isinstance(old, dict):
        assert new.keys() == old.keys(), path
        for key in old:
            assert_same(new[key], old[key], (*path, key))
    elif path[-1] in COMPUTED and isinstance(old, float | np.ndarray):
        rounding = 1e-9 * np.abs(np.nan_to_num(old, posinf=0)).max()
        np.testing.assert_allclose(new, old, rtol=1e-6, atol=rounding, err_msg=str(path))
    else:
        np.testing.assert_equal(new, old, err_msg=str(path))


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_keeps_every_value_and_can_be_pickled_again(name):
    value, old, _ = unpickled(name)
    for opened in (pickle.loads(pickle.dumps(value)), value):
        assert_same(describe.contents(opened, CLASSES[name.split("/")[0]]), old, (name,))
        assert " object at 0x" not in repr(opened)


@pytest.mark.parametrize("name", named("result", "comparison", "trade_off"))
def test_a_pickled_result_prints_verifies_and_starts_a_new_run(name):
    value = unpickled(name)[0]
    several = value.values() if isinstance(value, dh.Comparison) else value
    for result in [value] if isinstance(value, dh.Result) else several:
        assert f"{result.distance:.6g}" in repr(value)
        assert f"{result.distance:.6g}" in result._repr_html_()
        if result.certificate is not None:
            assert result.certificate.verify(result.X)
            assert not result.certificate.verify(result.X + 10 * np.eye(len(result.X)))
            again = dh.nearest_stable(
                result.A, "modal", region=result.region, init=result, max_iter=1
            )
            assert again.certificate.verify(again.X)


@pytest.mark.parametrize("name", named("report", "certificate"))
def test_a_pickled_proof_prints_verifies_and_saves(name, tmp_path):
    value, _, matrix = unpickled(name)
    assert value.verdict in repr(value)
    proof = getattr(value, "certificate", value)
    assert (proof is None) == (value.verdict == "undecided")
    if proof is not None:
        proof.save(tmp_path / "proof.npz")
        other = (1 if proof.verdict == "stable" else -0.5) * np.eye(len(matrix))
        for opened in (proof, dh.load_certificate(tmp_path / "proof.npz")):
            assert opened.verify(matrix) and not opened.verify(other)


@pytest.mark.parametrize(
    "name", named("fit", "gain", "passive", "family", "pair", "autoregressive")
)
def test_a_pickled_answer_of_another_kind_still_verifies(name):
    value, _, subject = unpickled(name)
    arguments, keywords = subject
    assert value.certificate.verify(*arguments, **keywords)


def test_a_pickled_fit_forecasts():
    fit = unpickled("release_0_2/fit")[0]
    np.testing.assert_allclose(fit.simulate([1, 2], steps=1), [fit.A @ [1, 2] + fit.intercept])


def test_pickled_regions_equal_and_combine_with_new_ones():
    sector, both = (unpickled(f"release_0_1/{name}")[0] for name in ("sector", "intersection"))
    assert {sector, both} == {dh.Sector(0.3), sector & dh.Disk(2)}


@pytest.mark.parametrize(
    "name", named("result_auto", "comparison", "trade_off", "fit", "gain", "passive", "pair_result")
)
def test_a_pickled_result_plots(name):
    assert any(axes.lines for axes in unpickled(name)[0].plot().axes)


@pytest.mark.parametrize("path", CERTIFICATES, ids=lambda path: path.stem)
def test_a_certificate_file_loses_nothing(path, tmp_path):
    """The tests beside each of these files check what it proves."""
    opened = dh.load_certificate(path)
    opened.save(tmp_path / "again.npz")
    again = dh.load_certificate(tmp_path / "again.npz")
    newest = CLASSES[max(CLASSES)]
    assert_same(describe.contents(again, newest), describe.contents(opened, newest), (path.stem,))
    with np.load(path) as old:
        assert len(opened.region.faces) == len(old["faces"])
        for name in {"verdict", "T", "signs", "slack", "size"}.intersection(old):
            np.testing.assert_array_equal(getattr(opened, name), old[name])


@pytest.mark.parametrize("path", sorted((FIRST / "runs").iterdir()), ids=lambda path: path.stem)
def test_a_saved_run_keeps_every_value(path):
    old = json.loads(path.read_text())
    assert old.pop("format") == 1
    new = asdict(Store(path.parent).load(Run(**old["run"])))
    assert {name: new[name] for name in old} == old


def test_a_file_of_saved_runs_keeps_every_value():
    folder = RELEASES["release_0_2"] / "runs"
    lines = [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]
    assert len(lines) == 5
    for old in lines:
        new = asdict(Store(folder).load(Run(**old["run"])))
        assert {name: new[name] for name in old.keys() - {"format", "name"}}.items() <= old.items()


@pytest.mark.slow
def test_a_folder_of_saved_runs_resumes_and_redraws_and_is_left_as_it_was(
    tmp_path, monkeypatch, capsys
):
    store = Store(shutil.copytree(FIRST / "runs", tmp_path / "runs"))
    files = {path: path.read_bytes() for path in store.folder.iterdir()}
    old = [Run(**json.loads(text)["run"]) for text in files.values()]
    (failed,) = (run for run in old if not store.load(run).done)
    new = Run("fgm", 10, 2, max_iter=0, keep="totals")
    with local_executor(1) as executor:
        assert {record.run for record in run_campaign([*old, new], store, executor)} == {
            failed,
            new,
        }

    # Every figure is built, but rendering them would take seconds.
    monkeypatch.setattr(report.page, "save", lambda figure, stem: None)
    assert main(["--profile", "quick", "--out", str(tmp_path), "--redraw"]) == 0
    assert "5 runs done, 0 failed" in capsys.readouterr().out
    assert "\n10,1,initial,1.5008" in (tmp_path / "results.csv").read_text()
    assert {path: path.read_bytes() for path in files} == files
