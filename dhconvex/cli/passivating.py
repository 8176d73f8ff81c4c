"""The commands on a model with ports: certify --passive, and passivate."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from ..adapters.scalars import warn_caller
from ..errors import InputError
from ..io.fits import check_model_path, save_model
from ..io.parts import load_plant, load_rectangle
from ..linalg.basics import Matrix
from ..passivation import nearest_passive
from ..passivity import certify_passive
from .outputs import check_outputs, check_shared_outputs, save_proof_and_plot
from .reading import load_flag, refuse_flags
from .reply import Reply, Status

KINDS = "impedance (Z or Y parameters) or scattering (S parameters)"


def certify(args: Namespace) -> Reply:
    check_outputs(args)
    system = load_system(args)
    same = {name: getattr(args, name) for name in ("method", "solver", "max_time")}
    report = certify_passive(system, args.passive, **same)
    save_proof_and_plot(args, report)
    names = "verdict", "passive", "violations", "frequency", "method", "reason"
    fields = {name: getattr(report, name) for name in names}
    fields |= {"kind": args.passive, "n": len(system[0])}
    return Reply(str(report), fields, Status.of(report.verdict))


def passivate(args: Namespace) -> Reply:
    if args.kind is None:
        raise InputError(f"--kind is missing. Give {KINDS}.")
    check_shared_outputs(args)
    if args.output is not None:
        check_model_path(args.output)
    is_own = args.frequencies is None and args.metric == "response"
    parts = _load_parts(args, *["frequencies"] * is_own)
    load = partial(load_rectangle, usual="frequencies")
    frequencies = parts.get("frequencies", load_flag(args.frequencies, "--frequencies", load))
    system, limits = _system(args, parts), {"max_iter": args.max_iter, "max_time": args.max_time}
    repair = nearest_passive(system, args.kind, frequencies, args.metric, **limits)

    if args.output is not None:
        model = dict(zip("ABCD", repair.system, strict=False), dt=system[4] or 0.0)
        save_model(args.output, model)
    save_proof_and_plot(args, repair)
    answer = "metric", "distance", "lower_bound", "violations"
    run = "iterations", "seconds", "stop_reason", "notes"
    fields = {"verdict": repair.certificate.verdict, "kind": args.kind, "n": len(system[0])}
    return Reply(str(repair), fields | {name: getattr(repair, name) for name in answer + run})


def load_system(args: Namespace) -> tuple[Any, ...]:
    """FILE's A, B, C and D, and the time step that a flag or FILE gives, or None."""
    shapes = "disk", "center", "strip", "damping", "margin"
    refuse_flags(args, shapes, "{} cannot be used for passivity.")
    return _system(args, _load_parts(args))


def _load_parts(args: Namespace, *more: str) -> dict[str, Matrix]:
    return load_plant(args.file, args.variable, ("B", "C", "D", "E", "dt", "Ts", *more))


def _system(args: Namespace, parts: dict[str, Matrix]) -> tuple[Any, ...]:
    name = "Standard input" if args.file == "-" else args.file
    if missing := [letter for letter in "BC" if letter not in parts]:
        raise InputError(
            f"{name} holds no {' and no '.join(missing)} beside A. Passivity needs a model "
            "file with A, B, C and D, such as a .mat, .npz or .json file."
        )
    if "E" in parts and not np.array_equal(parts["E"], np.eye(len(parts["A"]))):
        raise InputError(f"{name} holds an E other than I. Passivity needs a model without.")
    if "D" not in parts:
        warn_caller(f"{name} holds no D beside A, so D is taken as 0.")
    return *(parts.get(letter, 0.0) for letter in "ABCD"), _time_step(args, parts)


def _time_step(args: Namespace, parts: dict[str, Any]) -> float | None:
    dt = getattr(args, "dt", None)
    if dt is None and (own := parts.get("dt", parts.get("Ts"))) is not None:
        if own.size != 1 or np.iscomplexobj(own):
            raise InputError(f"The time step in {args.file} is not one real number.")
        # MATLAB writes −1 for a discrete-time model with no stated step.
        dt = 1.0 if own.item() == -1 else own.item()
    if args.discrete and dt == 0:
        raise InputError("--discrete contradicts the time step of 0, which means continuous time.")
    return 1.0 if dt is None and args.discrete else dt
