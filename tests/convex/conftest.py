import pytest

from dhconvex.convex import Formulation


@pytest.fixture
def alternation_only(monkeypatch):
    """Solve a model in X alone as one that mentions J, R or Q would be."""
    monkeypatch.setattr(Formulation, "_needs_blocks", True)
