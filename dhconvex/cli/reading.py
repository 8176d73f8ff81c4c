"""Flags turned into the library's arguments, with the files that they name read."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import copy_context
from functools import reduce
from operator import and_
from typing import Any

from ..adapters.scalars import warn_caller
from ..errors import FLAGS, InputError, spelled
from ..io import load_matrix
from ..io.parts import load_bound
from ..linalg.basics import Matrix
from ..methods import NAMED_STARTS
from ..regions import Disk, Region, Sector, Strip

_FILE_FLAGS = "free weights lower upper init method methods B C E gain future frequencies"


def read_region(args: Namespace) -> Region | None:
    """The intersection of the regions named, or None for the default."""
    if args.center is not None and args.disk is None:
        raise InputError("--center needs --disk RADIUS.")
    parts: list[Region] = [Disk()] if args.discrete else []
    if args.disk is not None:
        parts.append(Disk(args.disk, args.center or 0.0))
    if args.strip is not None:
        parts.append(Strip(*args.strip))
    if args.damping is not None:
        parts.append(Sector(args.damping))
        if args.discrete:
            warn_caller("--damping is the continuous-time ratio -Re z / |z|, even with --discrete.")
    return reduce(and_, parts) if parts else None


def problem_options(args: Namespace) -> dict[str, Any]:
    """What `nearest_stable`, `compare` and `trade_off` all take."""
    return {
        "region": read_region(args),
        "margin": args.margin,
        "free": load_flag(args.free, "--free"),
        "weights": load_flag(args.weights, "--weights"),
        "seed": args.seed,
    }


def search_options(args: Namespace) -> dict[str, Any]:
    """What only `nearest_stable` and `compare` take, but for the executor."""
    same = ("max_growth", "starts", "max_iter", "max_time", "tol", "solver")
    return {
        **{name: getattr(args, name) for name in same},
        "bounds": _read_bounds(args),
        "init": _read_init(args.init),
        "certify": not args.no_certify,
    }


def refuse_flags(args: Namespace, names: Iterable[str], message: str) -> None:
    """Refuse the first of these arguments that is given. The message names it in place of {}."""
    for name in (name for name in names if getattr(args, name, None)):
        raise InputError(message.format("several files" if name == "more" else spelled(name)))


def input_files(args: Namespace) -> list[tuple[str, str]]:
    """Each file that a command reads, after the flag that names it."""
    files = [("FILE", split_path(path)[0]) for path in (args.file, *getattr(args, "more", ()))]
    for name in _FILE_FLAGS.split():
        given = getattr(args, name, None) or []
        for text in [given] if isinstance(given, str) else given:
            if not (name == "init" and text in NAMED_STARTS):
                files.append((f"--{name}", split_path(text)[0]))
    piped = [flag for flag, path in files if path == "-"]
    if len(piped) > 1:
        raise InputError(f"Standard input holds one matrix, not {' and '.join(piped)}.")
    return [(flag, path) for flag, path in files if os.path.exists(path)]


def _read_bounds(args: Namespace) -> tuple[Any, Any] | None:
    if args.lower is None and args.upper is None:
        return None
    return _read_bound(args.lower, "--lower"), _read_bound(args.upper, "--upper")


def _read_bound(text: str | None, flag: str) -> float | Matrix | None:
    if text is None:
        return None
    with suppress(ValueError):
        return float(text)
    if text != "-" and not os.path.exists(split_path(text)[0]):
        raise InputError(f"{flag} {text} is neither a number nor a file.")
    return load_flag(text, flag, load_bound)


def _read_init(text: str | None) -> str | Matrix | None:
    if text is None or text in NAMED_STARTS:
        return text
    if text != "-" and not os.path.exists(split_path(text)[0]):
        raise InputError(f"--init {text} is neither a file nor one of {', '.join(NAMED_STARTS)}.")
    return load_flag(text, "--init")


def load_flag(
    text: str | None, flag: str, load: Callable[[str, str | None], Matrix] = load_matrix
) -> Matrix | None:
    """The matrix that a flag names as PATH or PATH:NAME."""
    if text is None:
        return None
    path, variable = split_path(text)
    # --variable chooses from FILE alone.
    context = copy_context()
    context.run(FLAGS.set, {**FLAGS.get(), "variable": f"{flag} {path}:NAME"})
    return context.run(load, path, variable)


def split_path(text: str) -> tuple[str, str | None]:
    """PATH:NAME in two, unless the colon belongs to the path."""
    path, _, variable = text.rpartition(":")
    if os.path.exists(text) or not os.path.exists(path):
        return text, None
    return path, variable
