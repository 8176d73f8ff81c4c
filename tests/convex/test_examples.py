from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from experiments.benchmarks import subproblems

TOUR = Path(__file__).resolve().parents[2] / "examples" / "tour.ipynb"
CHECKS = """
assert sparse.objective < 0.8 * np.abs(A - result.X).sum()
assert np.allclose(structured.X[1:, 1:], structured.X[:-1, :-1], atol=1e-6)
assert structured.distance < 1.2 * result.distance
assert np.count_nonzero(sparse.X - A) <= 2 * n and large.algorithm == "splitting"
assert gain.certificate.verdict == "stable" and abs(np.linalg.norm(K.value) / gain.norm - 1) < 0.02
assert dh.certify(tame.X, method="sdp").verdict == "stable"
assert smooth.objective < 0.9 * rounded_l1(result.X)[0]
assert (metzler.X >= lower).all()
assert before < -0.1 and after > -1e-6
assert pair.objective < 0.5 * result.distance**2
assert np.array_equal(family.certificate.T[:2, :2], family.certificate.T[2:, 2:])
"""


@pytest.mark.slow
def test_the_tour_runs_and_draws(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    notebook = nbformat.read(TOUR, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2


def test_the_benchmark_times_both_blocks():
    rows = list(subproblems.measure(3, "SCS", rounds=1))
    assert [row[2] for row in rows] == ["Q", "(J, R)"]
    assert all(0 < inside < whole for _, _, _, whole, inside, _, _ in rows)
