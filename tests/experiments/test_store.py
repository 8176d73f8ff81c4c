"""The file of saved runs: damaged, newer, cut off, and shared by processes that get killed."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path

import pytest

from dhconvex import InputError
from experiments.runs import Record, Run
from experiments.store import Store

RUN, OTHER = Run("fgm", 10, 2, max_iter=5), Run("fgm", 10, 2, max_iter=6)
DONE = Record(RUN, "done", error=0.1 + 0.2, seconds=1.0, notes=["two\nlines\u2028 ‖A − X‖"])
DAMAGED = [b'{"format":1,"run":{"meth', b"[]", b'{"format":2}', b"\x00\xff"]

# Once told to begin, saves runs for ever and reports each. A line is longer than any write buffer.
WRITER = """
import itertools, sys
from pathlib import Path
from experiments.runs import Record, Run
from experiments.store import Store

store = Store(Path(sys.argv[1]))
print("ready", flush=True)
input()
for seed in itertools.count():
    store.save(Record(Run("fgm", int(sys.argv[2]), 3, seed), "done", "x" * 20_000))
    print(seed, flush=True)
"""

needs_locks = pytest.mark.skipif(os.name != "posix", reason="no file locks here")


def own_file(store, run):
    """Where format 1 keeps a run."""
    return store.folder / f"{run.name}.json"


def test_a_record_comes_back_whole_from_one_line(store):
    assert store.load(RUN).status == "missing"
    store.save(DONE)
    assert store.load(RUN) == Store(store.folder).load(RUN) == DONE
    assert store.load(OTHER).status == "missing"
    (line,) = store.file.read_text().splitlines()
    assert line.startswith(f'{{"format":2,"name":"{RUN.name}",')


@pytest.mark.parametrize("first_in_format_1", [False, True])
@pytest.mark.parametrize(
    ("statuses", "standing"),
    [(["failed", "failed"], 1), (["failed", "done", "failed"], 1), (["done", "done"], 0)],
)
def test_the_first_success_stands_or_else_the_latest_failure(
    store, statuses, standing, first_in_format_1
):
    records = [Record(RUN, status, f"attempt {k}") for k, status in enumerate(statuses)]
    if first_in_format_1:
        own_file(store, RUN).write_text(records[0].to_json(format=1))
    for record in records[first_in_format_1:]:
        store.save(record)
    assert store.load(RUN) == records[standing]


def test_a_line_cut_off_anywhere_costs_only_its_own_run(store, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    cut, later = replace(DONE, run=OTHER), replace(DONE, run=replace(RUN, n=20))
    store.save(DONE)
    start = store.file.stat().st_size
    store.save(cut)
    whole = store.file.read_bytes()
    for end in range(start, len(whole)):
        store.file.write_bytes(whole[:end])
        resumed = Store(store.folder)
        resumed.save(later)
        assert (resumed.load(RUN), resumed.load(later.run)) == (DONE, later)
        assert resumed.load(OTHER).done == (end == len(whole) - 1)


@pytest.mark.parametrize("text", [*DAMAGED, DONE.to_json(format=2, name=OTHER.name).encode()])
def test_a_damaged_line_is_named_once_and_kept(store, text, capsys):
    store.file.write_bytes(b"\n" + text)
    store.save(replace(DONE, run=OTHER))
    assert (store.load(RUN).status, store.load(OTHER).status) == ("missing", "done")
    (warning,) = capsys.readouterr().err.splitlines()
    assert "line 2 is cut off or damaged" in warning
    assert text in store.file.read_bytes()


@pytest.mark.parametrize("text", [b"", *DAMAGED, Record(OTHER, "done").to_json(format=1).encode()])
def test_a_damaged_or_renamed_file_of_format_1_is_failed_until_it_is_made_again(store, text):
    own_file(store, RUN).write_bytes(text)
    assert store.load(RUN).status == "failed"
    store.save(DONE)
    assert store.load(RUN) == DONE


def test_a_newer_format_is_refused_and_kept(store, campaign):
    store.file.write_text('{"format":3}')
    with pytest.raises(InputError, match="line 1 has format 3"):
        campaign(RUN)
    assert store.file.read_text() == '{"format":3}'


def test_a_file_that_cannot_be_written_is_named(store):
    store.file.mkdir()
    for attempt in (store.prepare, lambda: store.save(DONE)):
        with pytest.raises(InputError, match=r"Cannot write .*runs\.jsonl"):
            attempt()


@needs_locks
def test_others_wait_for_a_line_that_is_half_written(store):
    import fcntl

    line = DONE.to_json(format=2, name=RUN.name).encode()
    with ThreadPoolExecutor(2) as pool, open(store.file, "ab", buffering=0) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.write(line[:50])
        others = pool.submit(store.load, RUN), pool.submit(store.save, replace(DONE, run=OTHER))
        assert not wait(others, timeout=0.1).done
        file.write(line[50:])
    assert others[0].result() == DONE
    assert store.load(RUN).done and store.load(OTHER).done


@pytest.mark.slow
@needs_locks
def test_processes_that_save_at_once_and_are_killed_lose_no_saved_run(store):
    root, pipe = Path(__file__).resolve().parents[2], subprocess.PIPE
    command = [sys.executable, "-c", WRITER, str(store.folder)]
    writers = {
        n: subprocess.Popen([*command, str(n)], cwd=root, stdin=pipe, stdout=pipe, bufsize=0)
        for n in (10, 20, 30)
    }
    saved = {}
    try:
        assert [writer.stdout.readline() for writer in writers.values()] == [b"ready\n"] * 3
        for writer in writers.values():
            writer.stdin.write(b"\n")
        for rounds, (n, writer) in enumerate(writers.items(), 1):
            # Each writer is killed while the later ones go on.
            reported = [writer.stdout.readline() for _ in range(30 * rounds)]
            writer.kill()
            saved[n] = [int(seed) for seed in reported + writer.communicate()[0].split()]
    finally:
        for writer in writers.values():
            writer.kill()
    store.save(DONE)
    assert store.load(RUN) == DONE
    for n, seeds in saved.items():
        assert {store.load(Run("fgm", n, 3, seed)).message for seed in seeds} == {"x" * 20_000}
