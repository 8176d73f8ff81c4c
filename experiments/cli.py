"""The command line of the reproduction."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dhconvex import InputError

from .campaign import dask_executor, local_executor, run_campaign
from .plan import METHODS, PROFILES, STUDIES, select
from .store import Store

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a run failed, 2 bad input, 130 interrupted."""
    options = _parser().parse_args(argv)
    try:
        return _reproduce(options)
    except (InputError, OSError) as error:
        print(f"experiments: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("experiments: interrupted. The same command resumes.", file=sys.stderr)
        return _INTERRUPTED


def _reproduce(options: argparse.Namespace) -> int:
    profile, store = PROFILES[options.profile], Store(options.out / "runs")
    runs = select(profile, options.only, options.skip)
    if not runs:
        raise InputError("--only and --skip leave no run to make.")
    if options.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {options.jobs}.")

    if options.redraw:
        if all(store.load(run).status == "missing" for run in runs):
            raise InputError(f"{options.out} holds no saved run of the {profile.name} profile.")
        failed = 0
    else:
        store.prepare()
        with dask_executor(options.dask) if options.dask else local_executor(options.jobs) as pool:
            failed = sum(not record.done for record in run_campaign(runs, store, pool))

    # Matplotlib takes a second to load, which neither --help nor a mistake should wait for.
    from .report import write_report

    results = write_report(profile, store, options.out)
    print(f"{options.out / 'README.md'}: {results.census()}")
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m experiments",
        description="Reproduce Gillis and Sharma's tables and figures. Finished runs are kept, "
        "so the same command resumes an interrupted campaign and retries failed runs.",
    )
    parser.add_argument(
        "--profile",
        required=True,
        choices=PROFILES,
        help="quick: every figure in minutes; iterations: the paper's iteration counts; "
        "wallclock: the paper's time limits",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the output folder")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, default=_cores(), metavar="N", help="runs at a time (default: cores)"
    )
    where.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's cluster")
    where.add_argument("--redraw", action="store_true", help="use the saved runs and solve nothing")
    names = f"studies ({', '.join(STUDIES)}) or methods ({', '.join(METHODS)})"
    for flag, text in (
        ("--only", f"make only the runs of these {names}"),
        ("--skip", "omit these"),
    ):
        parser.add_argument(
            flag,
            nargs="+",
            action="extend",
            default=[],
            choices=[*STUDIES, *METHODS],
            metavar="NAME",
            help=text,
        )
    return parser


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
