"""Programs and scripts written against release 0.1 keep working. Additions are allowed."""

import importlib
import json
import shutil

import pytest

from tests.compatibility import describe
from tests.compatibility.describe import RELEASE

OLD = json.loads((RELEASE / "interface.json").read_text())
DEFINED = OLD["functions"] | OLD["classes"]


def definition(name):
    return getattr(importlib.import_module(DEFINED[name]["module"]), name)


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


@pytest.mark.parametrize("module", OLD["exports"])
def test_names_are_exported_and_defined_where_they_were(module):
    exporter = importlib.import_module(module)
    assert set(OLD["exports"][module]) <= set(exporter.__all__)
    for name in DEFINED.keys() & OLD["exports"][module]:
        assert getattr(exporter, name) is definition(name)
        assert definition(name).__module__ == DEFINED[name]["module"]


@pytest.mark.parametrize("name", OLD["functions"])
def test_a_function_takes_the_same_calls(name):
    assert not breaks(DEFINED[name]["parameters"], definition(name))


@pytest.mark.parametrize("name", OLD["classes"])
def test_a_class_keeps_its_bases_values_attributes_and_methods(name):
    old, cls = DEFINED[name], definition(name)
    assert set(old["bases"]) <= {base.__name__ for base in cls.__mro__}
    assert set(old.get("attributes", [])) <= describe.attributes(cls)
    for member, value in old.get("values", {}).items():
        assert cls[member] == value
    for method, parameters in old.get("methods", {}).items():
        assert not breaks(parameters, getattr(cls, method)), method


@pytest.mark.parametrize("command", OLD["flags"])
def test_a_command_keeps_its_arguments_flags_and_defaults(command):
    old, new = OLD["flags"][command], describe.flags()[command]
    assert {flag: new.get(flag) for flag in old} == old


@pytest.mark.parametrize("line", OLD["calls"])
def test_a_command_line_keeps_its_exit_status_and_json_keys(line, tmp_path, monkeypatch):
    shutil.copytree(RELEASE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    status, reply = describe.run(line)
    old, new = OLD["calls"][line], describe.json_types(reply)
    assert status == old["status"]
    assert {path: new.get(path) for path in old["json"]} == old["json"]


def test_ctrl_c_before_an_answer_exits_with_130(tmp_path, monkeypatch):
    monkeypatch.chdir(RELEASE / "inputs")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "interrupted.py").write_text("raise KeyboardInterrupt")
    assert describe.run(f"stabilize A.csv --method {tmp_path}/interrupted.py:f") == (130, None)
