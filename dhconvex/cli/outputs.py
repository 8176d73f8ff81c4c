"""A command's output files. Paths are checked first, so that no work and no file is lost."""

import os
import warnings
from argparse import Namespace
from itertools import combinations, product
from pathlib import Path
from typing import Any

from ..adapters.scalars import warn_caller
from ..errors import InputError
from ..io import FileWarning, check_output, load_matrix
from ..io.atomic import check_writable
from ..io.save import MODELS
from .coefficients import has_coefficients
from .reading import input_files


def check_outputs(args: Namespace) -> None:
    """Refuse an output that cannot be written, or that would destroy another file in use."""
    check_shared_outputs(args)
    if getattr(args, "output", None) is not None:
        check_output(args.output, **write_back(args))


def check_shared_outputs(args: Namespace) -> None:
    """All of `check_outputs` but the format of --output, for a command that saves no matrix."""
    flags = "--output", "--closed-loop", "--forecast", "--certificate", "--plot"
    named = {flag: getattr(args, flag[2:].replace("-", "_"), None) for flag in flags}
    outputs = {flag: path for flag, path in named.items() if path is not None}
    for flag, path in outputs.items():
        if path in ("", "-"):
            raise InputError(f"{flag} needs the name of a file, not {path!r}.")
    for (first, path), (second, other) in combinations(outputs.items(), 2):
        if _same_file(path, other):
            raise InputError(f"{first} and {second} both name {path}. Give each its own file.")
    for (flag, path), (source, other) in product(outputs.items(), input_files(args)):
        if _same_file(path, other) and not (flag == "--output" and _may_replace(args, source)):
            what = "the input" if source == "FILE" else f"the {source} file"
            raise InputError(
                f"{flag} would overwrite {what}, {other}, and lose what it holds. "
                "Choose another name."
            )

    if "--closed-loop" in outputs:
        check_output(args.closed_loop)
    if "--certificate" in outputs:
        check_writable(args.certificate)
    if "--plot" in outputs:
        from ..plots.canvas import check_plot_path

        check_plot_path(args.plot)


def save_proof_and_plot(args: Namespace, found: Any) -> None:
    """Write what --certificate and --plot ask for, from a result or a report."""
    if args.certificate is not None:
        if found.certificate is None:
            warn_caller(f"Nothing is proven, so {args.certificate} was not written.")
        else:
            found.certificate.save(args.certificate)
    if getattr(args, "plot", None) is not None:
        found.plot(args.plot)


def write_back(args: Namespace) -> dict[str, str | None]:
    """The arguments of `save_matrix` that keep the rest of a model, where it must be kept."""
    if has_coefficients(args):
        return {}
    is_model = Path(args.file).suffix.lower() in MODELS
    if getattr(args, "keep_model", False) or (is_model and _same_file(args.output, args.file)):
        return {"template": args.file, "variable": args.variable}
    return {}


def _may_replace(args: Namespace, source: str) -> bool:
    """The answer may take the place of the input or the start, if nothing else is lost."""
    # Only a command that can keep the model saves a matrix of the input's kind.
    if source not in ("FILE", "--init") or "keep_model" not in args or has_coefficients(args):
        return False
    if write_back(args) and _same_file(args.output, args.file):
        return True
    with warnings.catch_warnings():
        # Reading warns of whatever it skips: other variables, labels or a title.
        warnings.simplefilter("error", FileWarning)
        try:
            load_matrix(args.output)
        except FileWarning:
            return False
        except InputError:
            # Either the file holds several matrices, or this says what is wrong with it.
            if source == "FILE":
                load_matrix(args.file, args.variable)
            return False
    return True


def _same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1
