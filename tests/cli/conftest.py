import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from dhconvex import gallery
from dhconvex.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder but for A.csv, which is unstable."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    np.savetxt("A.csv", gallery.grcar(3), delimiter=",")
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def start():
    """Start the program in a process of its own."""

    def start(line, python=(), env=None, **streams):
        root = str(Path(__file__).resolve().parents[2])
        return subprocess.Popen(
            [sys.executable, *python, "-m", "dhconvex", *line.split()],
            env=os.environ | {"PYTHONPATH": root} | (env or {}),
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )

    return start
