import pytest

from experiments.campaign import local_executor, run_campaign
from experiments.plan import Profile
from experiments.store import Store


@pytest.fixture(scope="session")
def tiny():
    """Every study, at the smallest budget that leaves something to draw."""
    return Profile(
        name="tiny",
        counted=True,
        table_seconds={10: 0.02},
        auto_seconds=0.05,
        random_matrices=2,
        random_seconds=0.01,
        sdp_seconds={10: 0.1},
        scaling={"fgm": {10: 20}, "CLARABEL": {10: 2}},
        start_steps={10: 30},
        random_starts=1,
    )


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "runs")
    store.prepare()
    return store


@pytest.fixture
def campaign(store):
    """Makes runs one at a time on this machine, and returns the records of those it had to make."""

    def make(*runs):
        with local_executor(1) as executor:
            return run_campaign(runs, store, executor)

    return make
