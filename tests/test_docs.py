"""Every snippet of the manual runs, every link leads somewhere, and the reference is complete."""

import dataclasses
import doctest
import inspect
import re
import shlex
import warnings
from pathlib import Path

import pytest

import dhconvex as dh
from dhconvex.cli import main

ROOT = Path(__file__).parents[1]
GALLERY = ROOT / "examples" / "README.md"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (dh, dh.convex, dh.gallery)
    for name in module.__all__
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "snippet"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.splitlines():
            if line.startswith("dhconvex "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


@pytest.mark.parametrize("page", [*PAGES, GALLERY, ROOT / "paper_figures" / "README.md"])
def test_the_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_the_public_names():
    rows = re.findall(r"^\|.*", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    assert {f"dhconvex.{name}" for name in re.findall(r"`dh\.([\w.]+)", "".join(rows))} == {*PUBLIC}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_and_field_is_documented(name):
    value, words = PUBLIC[name], []
    if inspect.isfunction(value):
        words = inspect.signature(value).parameters
    elif dataclasses.is_dataclass(value):
        words = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
    text = value.__doc__.partition("Example:")[0]
    assert [word for word in words if not re.search(rf"\b{word}\b", text)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_docstring_has_an_example(name):
    assert re.search(r"^Example:\n +>>> ", inspect.cleandoc(PUBLIC[name].__doc__), re.MULTILINE)


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.slow
def test_the_docstring_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for docstring in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        with warnings.catch_warnings():
            assert doctest.DocTestRunner(verbose=False).run(docstring).failed == 0
