"""Messages name arguments to Python and flags to the command line."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.gallery import grcar


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("stabilize A.csv --max-growth 0.5", "--max-growth must be at least 1"),
        ("stabilize A.csv --tol 0", "--tol 0 runs until a limit is met, so give --max-iter or --"),
        ("stabilize A.csv --jobs 0", "--jobs must be at least 1"),
        ("stabilize A.csv --method fgm --jobs 2", "cannot honour --jobs."),
        ("stabilize A.csv --free A.csv", "--free must hold only 1 and 0."),
        (
            "stabilize A.csv --weights A.csv",
            "--weights must be positive. To fix an entry, use --fr",
        ),
        ("stabilize A.csv --init A.csv", "or leave --init out."),
        ("stabilize A.csv --method fgm --max-iter 1", "stopped at --max-iter;"),
        ("stabilize A.csv --method fgm --max-iter 1 --no-certify", "not proven (--no-certify)"),
        ("stabilize A.csv --disk 9 --max-growth 2", "warning: --max-growth cannot be honoured"),
        ("certify A.csv --solver scs", "--solver applies only to --method sdp"),
        ("certify zero.csv --method lyapunov --json", "Only --method exact can"),
        ("compare A.csv --methods fgm --starts 2", "can honour --starts."),
        ("trade-off A.csv --growth 0.5", "--growth must be at least 1"),
    ],
)
def test_the_command_line_names_flags(run, line, words):
    np.savetxt("zero.csv", [[0, 1], [-1, 0]], delimiter=",")
    done = run(line)
    assert words in done.out + done.err


@pytest.mark.parametrize("name", ["max_iter", "free", "init", "tol=0"])
def test_a_file_called_like_an_option_stays_as_typed(run, name):
    Path(name).write_text("1,2,3\n4,5,6\n")
    done = run("certify", name)
    assert name in done.err and "--" not in done.err


def test_a_method_called_like_an_option_stays_as_typed(run):
    Path("own.py").write_text("def max_time(A):\n    yield A\n")
    done = run("compare A.csv --methods own.py:max_time fgm --max-growth 9 --json")
    assert done.json["failures"]["max_time"].startswith(
        "Method max_time cannot honour --max-growth"
    )


@pytest.mark.parametrize("call", [dh.nearest_stable, dh.compare])
@pytest.mark.parametrize(
    ("option", "value"),
    [("max_growth", 0.5), ("free", [[1, 2]]), ("init", np.eye(3)), ("tol", 0), ("seed", -1)],
)
def test_python_gets_the_option_at_fault_even_after_a_command(run, call, option, value):
    run("stabilize A.csv --max-growth 0.5")
    with pytest.raises(dh.InputError, match=f"^{option}[ =]") as caught:
        call(grcar(3), **{option: value})
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.option, copy.args, type(copy.args[0])) == (option, caught.value.args, str)
