import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dhconvex.cli import solving
from dhconvex.io import load_matrix
from tests.compatibility.describe import flags

FILES = {
    "wide.csv": "1,2,3\n4,5,6\n",
    "nan.csv": "1,nan\n3,4\n",
    "two.csv": "1,0\n0,1\n",
    "syntax.py": "def f(:\n",
    "raises.py": "raise ValueError('no\\nway')\n",
    "exits.py": "raise SystemExit(0)\n",
    "empty.py": "",
}


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def assert_refused(done, cause):
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("dhconvex: ") and done.err.count("\n") == 1
    assert cause in done.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("stabilise A.csv", "invalid choice"),
        ("stabilize", "FILE"),
        ("stabilize missing.csv", "missing.csv"),
        ("stabilize wide.csv", "wide.csv"),
        ("stabilize nan.csv --json", "row 1, column 2"),
        ("stabilize A.csv --disc", "--disc"),
        ("stabilize A.csv --margin nan", "--margin: 'nan' is not a finite number"),
        ("stabilize A.csv --margin -1", "--margin must be at least 0"),
        ("stabilize A.csv --max-iter 1.5", "not a whole number"),
        ("stabilize A.csv --max-growth 0.5", "--max-growth must be at least 1"),
        ("stabilize A.csv --tol 0", "--tol 0 runs until a limit is met, so give --max-iter or"),
        ("stabilize A.csv --jobs 0", "--jobs must be at least 1"),
        ("stabilize A.csv --jobs 2 --method fgm", "cannot honour --jobs"),
        ("stabilize A.csv --strip 1 -1", "empty"),
        ("stabilize A.csv --center 1", "--center needs --disk"),
        ("stabilize A.csv --free two.csv", "--free is 2 by 2"),
        (
            "stabilize A.csv --weights A.csv",
            "--weights must be positive. To fix an entry, use --fr",
        ),
        ("stabilize A.csv --init randum", "identity, convex, random"),
        ("stabilize A.csv --init A.csv --method fgm", "leave --init out"),
        ("stabilize - --free -", "Standard input holds one matrix"),
        ("stabilize A.csv --method fmg", "FILE.py:NAME"),
        ("compare A.csv --methods fgm missing.py:f", "missing.py does not exist"),
        ("compare A.csv --methods syntax.py:f", "line 1"),
        ("compare A.csv --methods raises.py:f", "ValueError: no way"),
        ("compare A.csv --methods exits.py:f", "exits"),
        ("compare A.csv --methods empty.py:f", "named 'f'"),
        ("certify A.csv --method fgm", "fgm"),
        ("certify A.csv --solver SCS", "--solver applies only to --method sdp"),
        ("stabilize wide.csv -o wide.csv", "square"),
        ("verify A.csv two.csv", "two.csv"),
        ("trade-off A.csv --growth 0.5", "--growth"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert_refused(run(line), cause)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o missing/X.csv", "missing"),
        ("-o X.doc", "X.doc"),
        ("-o -", "name of a file"),
        ("--certificate missing/c.npz", "missing"),
        ("--plot p.doc", ".png"),
        ("-o X.npz --certificate ./X.npz", "both name"),
        ("--certificate A.csv", "overwrite the input"),
        ("--plot link.png", "overwrite the input"),
        ("--weights W.npy -o W.npy", "overwrite the --weights file"),
        ("--init m.npz:A -o m.npz", "overwrite the --init file"),
        ("--method own.py:f --certificate own.py", "overwrite the --method file"),
        ("--keep-model", "needs -o"),
        ("--keep-model -o X.mat", "A.csv"),
        ("--no-certify --certificate c.npz", "nothing to save"),
    ],
)
def test_outputs_are_checked_before_the_solve(run, monkeypatch, flags, cause):
    monkeypatch.setattr(solving, "repaired", lambda *_, **__: pytest.fail("It solved."))
    os.link("A.csv", "link.png")
    np.save("W.npy", np.ones((3, 3)))
    np.savez("m.npz", A=-np.eye(3), B=np.ones(3))
    Path("own.py").write_text("def f(A):\n    yield A\n")
    before = snapshot()
    assert_refused(run(f"stabilize A.csv {flags}"), cause)
    assert snapshot() == before


@pytest.mark.parametrize(
    ("name", "text", "flags"),
    [
        ("m.json", '{"A": [[1, 0], [0, 1]], "B": [[1], [2]]}', "--variable A"),
        ("m.txt", "F = [1 0; 0 1]\nG = [2 0; 0 2]\n", "--variable F"),
        ("m.csv", "x,y\n1,0\n0,1\n", ""),
    ],
)
def test_an_input_that_holds_more_than_the_matrix_is_not_overwritten(run, name, text, flags):
    Path(name).write_text(text)
    assert_refused(run(f"stabilize {name} -o {name} {flags}"), "overwrite the input")
    assert Path(name).read_text() == text


@pytest.mark.parametrize(
    ("error", "status"),
    [("MemoryError", 2), ("KeyboardInterrupt", 130), ("KeyError", 3), ("SystemExit", 3)],
)
def test_other_failures_get_one_line_and_never_status_1(run, error, status):
    Path("own.py").write_text(f"def f(A):\n    raise {error}\n    yield\n")
    done = run("stabilize A.csv --method own.py:f")
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)


def test_a_guess_is_one_line_on_standard_error(run):
    Path("m.csv").write_text("x,y\n-1,0\n0,-1\n")
    done = run("certify m.csv --json")
    assert done.json["verdict"] == "stable"
    assert done.err.startswith("dhconvex: warning: ") and done.err.count("\n") == 1


@pytest.mark.parametrize("command", flags())
def test_every_flag_is_in_the_manual(run, command):
    done = run(f"{command} --help")
    manual = (Path(__file__).resolve().parents[2] / "docs" / "command-line.md").read_text("utf-8")
    named = {word.rstrip(",.") for word in done.out.split() if word.startswith("--")}
    assert done.status == 0 and "--json" in named
    assert [flag for flag in named if f"`{flag}" not in manual] == []


@pytest.mark.slow
def test_help_is_light_and_a_closed_pipe_is_quiet(start):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("--help", python=["-X", "importtime"], stdout=writer, text=True)
    os.close(writer)
    _, err = process.communicate()
    assert process.returncode == 0
    assert all(line.startswith("import time:") for line in err.splitlines())
    assert "dhconvex.cli" in err and "cvxpy" not in err and "matplotlib" not in err


@pytest.mark.slow
def test_standard_input_and_an_ascii_console(start):
    Path("own.py").write_text("def größe(A):\n    yield -A\n", "utf-8")
    line = "compare - --methods own.py:größe"
    process = start(line, env={"PYTHONIOENCODING": "ascii"}, stdin=subprocess.PIPE)
    out, err = process.communicate(b"1 0\n0 1\n")
    assert (process.returncode, err) == (0, b"") and rb"gr\xf6\xdfe" in out


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_real_interrupt_saves_the_answer(start):
    Path("own.py").write_text(
        "import time, numpy\ndef f(A):\n    yield A - 2 * numpy.eye(3)\n"
        "    print('ready', flush=True)\n    time.sleep(600)\n"
    )
    # A test run in the background inherits an ignored SIGINT.
    process = start(
        "stabilize A.csv --method own.py:f -o X.csv",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stderr.readline() == b"ready\n"
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, err) == (0, b"") and b"interrupted" in out
    assert np.linalg.eigvals(load_matrix("X.csv")).real.max() < 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_as_the_workers_start_neither_hangs_nor_prints():
    script = """
import os, signal, time
from dhconvex.cli.workers import worker_pool

signal.signal(signal.SIGINT, signal.default_int_handler)
with worker_pool(2) as pool:
    # Large tasks fill the pipe to the workers, where a broken pool gets stuck.
    futures = [pool.submit(time.sleep, 600) for _ in range(2)]
    futures += [pool.submit(len, bytes(100_000)) for _ in range(50)]
    try:
        time.sleep(0.2)
        os.killpg(0, signal.SIGINT)
        futures[0].result()
    except KeyboardInterrupt:
        for future in futures:
            future.cancel()
        time.sleep(0.3)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, start_new_session=True, capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_stray_argument_points_to_the_help_of_its_command(run):
    assert "B.csv. See dhconvex gain --help" in run("gain A.csv B.csv").err
