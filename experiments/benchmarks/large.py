"""What large matrices cost, as ratios to `eigvals` and to release 0.1.

python -m experiments.benchmarks.large [PART ...] [--release TREE] [--data FOLDER] [--threads N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import dhconvex as dh
from dhconvex.linalg.basics import Matrix

from .plants import convection, flexible_beam, reaction_diffusion
from .timing import markdown_table

Rows = Iterator[dict[str, object]]

STIFF = {
    "reaction_diffusion": partial(reaction_diffusion, seed=0, unstable=10),
    "flexible_beam": partial(flexible_beam, seed=0),
    "convection": partial(convection, seed=0),
}
OLMSTEAD_GOAL = 1.55

# Each call has a process of its own, which imports the package from its working directory.
_CALL = """
import json, resource, sys, time, warnings
import numpy as np, dhconvex as dh
warnings.simplefilter("ignore")
path, clock, goal, options = json.loads(sys.argv[1])
A, clock, reached = np.load(path), getattr(time, clock), []
watch = lambda step: reached.append(clock()) if step.distance <= goal else None
started = clock()
result = dh.nearest_stable(A, callback=watch if goal else None, **options)
seconds = clock() - started
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
memory *= 1 if sys.platform == "darwin" else 1024
print(json.dumps([result.distance, seconds, min(reached + [np.inf]) - started, memory / 1e6]))
"""


class Call(NamedTuple):
    distance: float
    seconds: float
    seconds_to_goal: float
    megabytes: float


def call(
    A: Matrix, threads: int, tree: Path | None = None, goal: float = 0.0, **options: Any
) -> Call:
    """A whole default call. On one thread it is timed by the processor, which noise spares."""
    clock = "process_time" if threads == 1 else "perf_counter"
    tree = (tree or Path(dh.__file__).parents[1]).resolve()
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads))
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := f"{folder}/A.npy", A)
        command = [sys.executable, "-c", _CALL, json.dumps([path, clock, goal, options])]
        output = subprocess.check_output(command, cwd=tree, env=os.environ | limits)
    return Call(*json.loads(output))


def eigvals_seconds(A: Matrix) -> float:
    readings = []
    with threadpool_limits(1):
        for _ in range(3):
            started = time.process_time()
            np.linalg.eigvals(A)
            readings.append(time.process_time() - started)
    return min(readings)


def _beside_release(A: Matrix, seconds: float, given: argparse.Namespace) -> dict[str, object]:
    if given.release is None:
        return {}
    old = call(A, given.threads, given.release)
    return {
        "0.1, distance": f"{old.distance:.5g}",
        "0.1, seconds": old.seconds,
        "Times sooner": old.seconds / seconds,
    }


def stiff(n: int, given: argparse.Namespace) -> Rows:
    for name in given.models:
        A = STIFF[name](n)
        new = call(A, given.threads)
        yield {
            "Model": f"{name}({n})",
            "Distance": f"{new.distance:.5g}",
            "Seconds": new.seconds,
            "Over eigvals": new.seconds / eigvals_seconds(A),
            "Peak MB": new.megabytes,
            # The release would take an hour over the larger ones.
            **(_beside_release(A, new.seconds, given) if n <= 500 else {}),
        }


def dense(given: argparse.Namespace) -> Rows:
    new = call(A := dh.gallery.gaussian(1000, 0), given.threads)
    yield {
        "Matrix": "gaussian(1000, 0)",
        "Distance": new.distance,
        "Seconds": new.seconds,
        "Peak MB": new.megabytes,
        **_beside_release(A, new.seconds, given),
    }


def olmstead(given: argparse.Namespace) -> Rows:
    new = call(A := _plant(given, "olm100"), given.threads, goal=OLMSTEAD_GOAL)
    yield {
        "Matrix": "olm100",
        "Distance": f"{new.distance:.5g}",
        "Seconds": new.seconds,
        f"Seconds to {OLMSTEAD_GOAL}": new.seconds_to_goal,
        **_beside_release(A, new.seconds_to_goal, given),
    }


def tame(given: argparse.Namespace) -> Rows:
    for name in ("olm100", "bwm200"):
        A = _plant(given, name)
        default, auto = call(A, given.threads), call(A, given.threads, max_growth="auto")
        yield {
            "Matrix": name,
            'Distance with "auto"': auto.distance,
            "Seconds": auto.seconds,
            "Over a default call": auto.seconds / default.seconds,
        }


def _plant(given: argparse.Namespace, name: str) -> Matrix:
    return np.asarray(dh.load_matrix(given.data / "matrices" / f"{name}.mtx"))


PARTS: dict[str, Callable[[argparse.Namespace], Rows]] = {
    "olmstead": olmstead,
    "tame": tame,
    "stiff-500": partial(stiff, 500),
    "stiff-2000": partial(stiff, 2000),
    "dense": dense,
}
_NEED_DATA = {"olmstead", "tame"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--release", type=Path, metavar="TREE", help="a checkout of release 0.1")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds matrices/olm100.mtx")
    parser.add_argument("--models", nargs="+", choices=list(STIFF), default=list(STIFF))
    parser.add_argument("--threads", type=int, default=1, help="for BLAS, but not in eigvals")
    given = parser.parse_args()
    names = given.parts or [name for name in PARTS if given.data or name not in _NEED_DATA]
    if unknown := set(names) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    if not given.data and (lacking := _NEED_DATA & set(names)):
        parser.error(f"{lacking.pop()} needs --data")
    if given.release and not (given.release / "dhconvex").is_dir():
        parser.error(f"{given.release} has no dhconvex folder")
    for name in names:
        rows = list(PARTS[name](given))
        print(markdown_table(list(rows[0]), [list(row.values()) for row in rows]), end="\n\n")
        sys.stdout.flush()


if __name__ == "__main__":
    main()
