"""The command gain, and the closed loop that verify checks for a saved gain."""

from argparse import Namespace
from functools import partial

import numpy as np

from ..adapters.plants import check_feedthrough, read_gain, read_plant
from ..errors import InputError
from ..gain import stabilizing_gain
from ..io import load_matrix, save_matrix
from ..io.fits import as_json
from ..io.parts import load_plant, load_rectangle
from ..io.save import save_rectangle
from ..linalg.basics import Matrix
from ..proof.check.closed_loop import closed_loop
from .outputs import check_outputs, save_proof_and_plot
from .reading import input_files, load_flag, read_region
from .reply import Reply
from .time_base import settle_time_base
from .workers import worker_pool


def gain(args: Namespace) -> Reply:
    check_outputs(args)
    settle_time_base(args)
    A, B, C = _load_plant(args)
    free = _load_part(args.free, "--free", "free")
    same = {name: getattr(args, name) for name in ("starts", "seed", "max_iter", "max_time")}
    with worker_pool(args.jobs) as executor:
        found = stabilizing_gain(
            A, B, C, read_region(args), args.margin, free, executor=executor, **same
        )

    if args.output is not None:
        save_rectangle(args.output, found.K, "K")
    if args.closed_loop is not None:
        save_matrix(args.closed_loop, found.X)
    save_proof_and_plot(args, found)
    run = ("norm", "iterations", "seconds", "stop_reason", "notes")
    fields = {
        "verdict": found.certificate.verdict,
        "n": len(A),
        "region": str(found.region),
        "growth_bound": found.certificate.growth_bound,
        "K": as_json(found.K),
        **{name: getattr(found, name) for name in run},
    }
    return Reply(str(found), fields)


def read_closed_loop(args: Namespace) -> tuple[Matrix, Matrix]:
    """FILE's matrix, or with --gain its closed loop; and how far rounding may move each entry."""
    if args.gain is None:
        if args.state or args.B is not None or args.C is not None:
            raise InputError("--B, --C and --state need --gain, the file of K.")
        A = load_matrix(args.file, args.variable)
        return A, np.zeros(A.shape)
    input_files(args)
    A, B, C = _load_plant(args)
    plant = read_plant(A, A, B, C, None)
    K = read_gain(_load_part(args.gain, "--gain", "K"), plant)
    X, radius = closed_loop(plant.A, plant.B, K, plant.C)
    if not np.isfinite(X).all():
        raise InputError("A - BKC overflows.")
    return X, radius


def _load_plant(args: Namespace) -> tuple[Matrix, Matrix | None, Matrix | None]:
    wanted = ("B" if args.B is None else "") + ("CD" if args.C is None and not args.state else "")
    own = load_plant(args.file, args.variable, wanted)
    if "C" in own:
        check_feedthrough(own.get("D", 0))
    B, C = _load_part(args.B, "--B", "B"), _load_part(args.C, "--C", "C")
    return own["A"], own.get("B", B), own.get("C", C)


def _load_part(text: str | None, flag: str, usual: str) -> Matrix | None:
    return load_flag(text, flag, partial(load_rectangle, usual=usual))
