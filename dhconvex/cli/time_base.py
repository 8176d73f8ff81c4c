"""Continuous or discrete time, for a command that reads a model's file."""

import os
from argparse import Namespace
from contextlib import suppress

from ..errors import InputError
from ..io.fits import MODELS
from ..io.model_hints import IN_DISCRETE_TIME
from ..io.parts import is_saved_in_discrete_time
from ..regions import Disk, Region, lies_within
from .reading import split_path


def settle_time_base(args: Namespace) -> None:
    """Take the unit disk by default for a discrete-time model that `fit` or `passivate` saved.

    Only in those files is the meaning of dt certain. Any other file gets a warning instead.
    """
    names_region = any(getattr(args, x, None) is not None for x in ("disk", "strip", "damping"))
    if not (args.discrete or names_region):
        paths = [split_path(text)[0] for text in (args.file, *getattr(args, "more", ()))]
        args.discrete = all(map(_is_own_discrete_model, paths))
    if args.discrete or args.disk is not None:
        heed_region(Disk() if args.discrete else Disk(args.disk, args.center or 0.0))


def heed_region(region: Region) -> None:
    """A region that ensures stability in discrete time makes a warning about dt needless."""
    IN_DISCRETE_TIME.set(lies_within(region, Disk()))


def _is_own_discrete_model(path: str) -> bool:
    # A pipe can be read only once. A damaged file is reported when its matrix is read.
    if path.lower().endswith(MODELS) and os.path.isfile(path):
        with suppress(InputError):
            return is_saved_in_discrete_time(path)
    return False
