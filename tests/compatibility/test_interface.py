"""Programs and scripts written against any release keep working. Additions are allowed."""

import importlib
import shutil

import pytest

from tests.compatibility import describe
from tests.compatibility.describe import RELEASES

OLD = {release: describe.interface(release) for release in RELEASES}


def each(part):
    """Run a test for each entry of this part of each release's interface."""
    cases = [(release, name) for release in OLD for name in OLD[release][part]]
    return pytest.mark.parametrize(("release", "name"), cases)


def definition(old, name):
    return getattr(importlib.import_module(old["module"]), name)


def breaks(old, function):
    """The ways in which a call that suited the old parameters can now fail or mean another."""
    new = describe.parameters(function)
    ordered, new_ordered = (p.get("positional_or_keyword", []) for p in (old, new))
    named = new_ordered + new.get("keyword_only", [])
    added = set(named) - {*ordered, *old.get("keyword_only", [])}
    faults = [f"{p} is gone" for p in old.get("keyword_only", []) if p not in named]
    faults += [f"{p} has no default" for p in added if "=" not in p]
    if new_ordered[: len(ordered)] != ordered:
        faults.append(f"{ordered} became {new_ordered}")
    return faults


@pytest.mark.parametrize(
    ("function", "allowed"),
    [
        (lambda A, method="auto", *, seed=0: None, True),
        (lambda A, method="auto", more=1, *, other=2, seed=0: None, True),
        (lambda X, method="auto", *, seed=0: None, False),
        (lambda A, more=1, method="auto", *, seed=0: None, False),
        (lambda A, *, method="auto", seed=0: None, False),
        (lambda A, method="fgm", *, seed=0: None, False),
        (lambda A, method="auto", *, seed=1: None, False),
        (lambda A, method="auto", *, seed=0, needed: None, False),
        (lambda A, method="auto": None, False),
    ],
)
def test_a_signature_may_only_gain_parameters_with_defaults(function, allowed):
    old = describe.parameters(lambda A, method="auto", *, seed=0: None)
    assert (not breaks(old, function)) == allowed


@each("exports")
def test_names_are_exported_and_defined_where_they_were(release, name):
    exporter, exports = importlib.import_module(name), OLD[release]["exports"][name]
    assert set(exports) <= set(exporter.__all__)
    for member, old in (OLD[release]["functions"] | OLD[release]["classes"]).items():
        if member in exports:
            assert getattr(exporter, member) is definition(old, member)
            assert definition(old, member).__module__ == old["module"]


@each("functions")
def test_a_function_takes_the_same_calls(release, name):
    old = OLD[release]["functions"][name]
    assert not breaks(old["parameters"], definition(old, name))


@each("classes")
def test_a_class_keeps_its_bases_values_attributes_and_methods(release, name):
    old = OLD[release]["classes"][name]
    cls = definition(old, name)
    assert set(old["bases"]) <= {base.__name__ for base in cls.__mro__}
    assert set(old.get("attributes", [])) <= describe.attributes(cls)
    for member, value in old.get("values", {}).items():
        assert cls[member] == value
    for method, parameters in old.get("methods", {}).items():
        assert not breaks(parameters, getattr(cls, method)), method


@each("flags")
def test_a_command_keeps_its_arguments_flags_and_defaults(release, name):
    old, new = OLD[release]["flags"][name], describe.flags()[name]
    assert {flag: new.get(flag) for flag in old} == old


@each("calls")
def test_a_command_line_keeps_its_exit_status_and_json_keys(release, name, tmp_path, monkeypatch):
    shutil.copytree(RELEASES[release] / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    status, reply = describe.run(name)
    old, new = OLD[release]["calls"][name], describe.json_types(reply)
    assert status == old["status"]
    assert {path: new.get(path) for path in old["json"]} == old["json"]


def test_ctrl_c_before_an_answer_exits_with_130(tmp_path, monkeypatch):
    monkeypatch.chdir(RELEASES["release_0_1"] / "inputs")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "interrupted.py").write_text("raise KeyboardInterrupt")
    assert describe.run(f"stabilize A.csv --method {tmp_path}/interrupted.py:f") == (130, None)
