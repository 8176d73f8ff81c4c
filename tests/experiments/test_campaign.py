"""Resuming, failing and dying, with real processes."""

import getpass
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import dhconvex as dh
from experiments.campaign import dask_executor, local_executor, run_campaign
from experiments.measure import measure
from experiments.runs import Run

ROOT = Path(__file__).resolve().parents[2]
SHORT = Run("fgm", 10, 2, max_iter=50)

# One short run, then one that would last ten minutes, then another short one.
CAMPAIGN = """
import signal, sys
from pathlib import Path
from experiments.campaign import local_executor, run_campaign
from experiments.runs import Run
from experiments.store import Store

signal.signal(signal.SIGINT, signal.default_int_handler)
runs = [Run("fgm", 10, 2, max_iter=50), Run("gradient", 60, 2, max_time=600),
        Run("fgm", 10, 1, max_iter=50)]
with local_executor(1) as executor:
    run_campaign(runs, Store(Path(sys.argv[1])), executor)
"""


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def own_workers():
    living = [child for child in psutil.Process().children() if not has_ended(child)]
    return [child for child in living if "experiments.worker" in child.cmdline()]


@pytest.mark.slow
def test_a_run_matches_the_direct_call_and_is_made_once(campaign, store):
    (record,) = campaign(SHORT)
    direct = dh.nearest_stable(dh.gallery.grcar(10), "fgm", max_iter=50, tol=0, certify=False)
    assert record.error == pytest.approx(direct.distance, rel=1e-9)
    assert record.curve["iteration"] == list(range(51))
    assert record.machine["blas_threads"] == 1
    assert store.load(SHORT).to_json() == record.to_json()
    assert not own_workers()

    longer = replace(SHORT, max_iter=60)
    assert [made.run for made in campaign(SHORT, longer)] == [longer]
    assert [store.load(run).iterations for run in (SHORT, longer)] == [50, 60]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_campaign_leaves_no_worker_and_resumes(how, campaign, store):
    command = [sys.executable, "-c", CAMPAIGN, str(store.folder)]
    parent = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
    try:
        eventually(lambda: store.load(SHORT).done)
        (worker,) = psutil.Process(parent.pid).children()
        parent.send_signal(getattr(signal, how))
        assert parent.wait(120) != 0
    finally:
        parent.kill()
    eventually(lambda: has_ended(worker))

    saved = store.file.read_bytes()
    assert saved.count(b"\n") == 1
    last = replace(SHORT, type=1)
    assert [record.run for record in campaign(SHORT, last)] == [last]
    assert store.load(last).done
    assert store.file.read_bytes().startswith(saved)
    assert list(store.folder.iterdir()) == [store.file]


@pytest.mark.slow
def test_parallel_workers_fill_one_file(store):
    runs = [replace(SHORT, max_iter=steps) for steps in range(1, 13)]
    with local_executor(2) as executor:
        run_campaign(runs, store, executor)
    assert [store.load(run).iterations for run in runs] == list(range(1, 13))
    assert len(store.file.read_text().splitlines()) == 12


@pytest.mark.slow
def test_a_dead_worker_fails_one_run_which_the_next_start_retries(campaign, store):
    doomed, other = Run("fgm", 10, 3, max_time=0.2), SHORT
    with ThreadPoolExecutor(1) as background:
        running = background.submit(campaign, doomed, other)
        eventually(own_workers)[0].kill()
        running.result()
    assert store.load(doomed).status == "failed"
    assert "died" in store.load(doomed).message
    assert store.load(other).done

    assert [record.run for record in campaign(doomed, other)] == [doomed]
    assert store.load(doomed).done


def test_an_error_is_saved_as_a_failure_that_names_no_host_or_path(campaign, store):
    broken = Run("fgm", 10, 2, max_iter=5, init=str(store.folder / "start.npy"))
    failed, fine = campaign(broken, SHORT)
    assert (failed.status, fine.status) == ("failed", "done")
    assert failed.message.startswith("InputError: Unknown init '<path>'")
    text = store.file.read_text()
    for private in (socket.gethostname(), getpass.getuser(), str(ROOT), sys.prefix):
        assert f'"{private}' not in text


def test_an_executor_that_loses_a_run_leaves_a_failure(store):
    class Broken(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(ConnectionError("lost the worker at node17"))
            return future

    run_campaign([SHORT], store, Broken())
    assert store.load(SHORT).status == "failed"
    assert "node17" not in store.file.read_text()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform not in ("linux", "darwin"), reason="no peak memory here")
def test_peak_memory_is_that_of_one_run(campaign):
    large = Run("fgm", 700, 3, max_iter=1, keep="memory")
    first, second = campaign(large, replace(large, n=10))
    # A, D, Q and the residual, at the least.
    matrices_mb = 4 * 8 * 700**2 / 1e6
    assert first.peak_mb - first.idle_mb > matrices_mb
    assert second.peak_mb < first.peak_mb - matrices_mb


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_answer(store, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(ROOT)
    runs = [SHORT, replace(SHORT, type=1)]
    quiet = {"dashboard_address": None, "worker_dashboard_address": None}
    # The scheduler serves HTTP even without a dashboard, by default on a fixed port.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", scheduler_kwargs=scheduler, **quiet
        ) as cluster,
        dask_executor(cluster.scheduler_address) as executor,
    ):
        run_campaign(runs, store, executor)
    for run, A in zip(runs, (dh.gallery.grcar(10), dh.gallery.cycle(10)), strict=True):
        direct = dh.nearest_stable(A, "fgm", max_iter=50, tol=0, certify=False)
        assert store.load(run).error == pytest.approx(direct.distance, rel=1e-9)
        assert store.load(run).machine["blas_threads"] == 1


@pytest.mark.parametrize(("steps", "status"), [(0, "failed"), (2, "done")])
def test_a_solver_that_breaks_down_keeps_the_steps_that_it_took(monkeypatch, steps, status):
    def breaking(A):
        yield from (A - (5 - k) * np.eye(len(A)) for k in range(steps + 1))
        yield np.nan * A

    result = dh.nearest_stable(dh.gallery.grcar(10), breaking, certify=False)
    monkeypatch.setattr("experiments.measure._solve", lambda run: result)
    record = measure(Run("fgm", 10, 2, max_iter=5))
    assert record.status == status
    assert f"stopped (failed) at iteration {steps}" in " ".join([record.message, *record.notes])
