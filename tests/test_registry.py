"""A new solver needs its own file and a line in the registry, and nothing else."""

import numpy as np
import pytest

import dhconvex as dh
from dhconvex import methods
from dhconvex.cli import main
from dhconvex.engine.protocol import Iterate, Method, Style
from dhconvex.problem import Candidate


def shift(problem, setup):
    X = problem.A - 2 * np.linalg.norm(problem.A) * np.eye(problem.n)
    yield Iterate(problem.value(X), lambda: Candidate(X))


@pytest.mark.parametrize("style", [Style("Far shift", "#123456", ":", "8"), None])
def test_a_registered_method_runs_and_is_drawn(monkeypatch, tmp_path, style):
    monkeypatch.setitem(methods.METHODS, "shift", Method("shift", shift, frozenset(), style=style))
    np.savetxt(tmp_path / "A.txt", np.eye(2))
    assert main(["stabilize", str(tmp_path / "A.txt"), "--method", "shift"]) == 0
    table = dh.compare(np.eye(2), ["shift"])
    for figure in table.plot(), table["shift"].plot():
        labels = [text.get_text().partition(":")[0] for text in figure.legends[0].get_texts()]
        assert (style.name if style else "shift") in labels
        colours = {line.get_color() for line in figure.axes[-1].lines}
        assert ("#123456" in colours) == (style is not None)
