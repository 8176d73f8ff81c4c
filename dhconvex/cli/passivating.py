"""The commands on a model with ports: certify --passive."""

from argparse import Namespace
from typing import Any

import numpy as np

from ..adapters.scalars import warn_caller
from ..errors import InputError
from ..io.parts import load_plant
from ..passivity import certify_passive
from .outputs import check_outputs
from .reply import Reply, Status

_STATUS = {True: Status.DONE, False: Status.UNSTABLE, None: Status.UNDECIDED}


def certify(args: Namespace) -> Reply:
    check_outputs(args)
    system = load_system(args)
    same = {name: getattr(args, name) for name in ("method", "solver", "max_time")}
    report = certify_passive(system, args.passive, **same)
    if args.certificate is not None:
        if report.certificate is None:
            warn_caller(f"Nothing is proven, so {args.certificate} was not written.")
        else:
            report.certificate.save(args.certificate)
    names = "verdict", "passive", "violations", "frequency", "method", "reason"
    fields = {name: getattr(report, name) for name in names}
    fields |= {"kind": args.passive, "n": len(system[0])}
    return Reply(str(report), fields, _STATUS[report.passive])


def load_system(args: Namespace) -> tuple[Any, ...]:
    """FILE's A, B, C and D, and the time step that a flag or FILE gives, or None."""
    for name in ("disk", "center", "strip", "damping", "margin", "E", "more"):
        if getattr(args, name, None):
            given = "Several files" if name == "more" else f"--{name}"
            raise InputError(f"{given} cannot be used for passivity.")
    parts = load_plant(args.file, args.variable, ("B", "C", "D", "E", "dt", "Ts"))
    if missing := [name for name in "BC" if name not in parts]:
        raise InputError(
            f"{args.file} holds no {' and no '.join(missing)} beside A. Passivity needs a model "
            "file with A, B, C and D, such as a .mat, .npz or .json file."
        )
    if "E" in parts and not np.array_equal(parts["E"], np.eye(len(parts["A"]))):
        raise InputError(f"{args.file} holds an E other than I. Passivity needs a model without.")
    return *(parts.get(name, 0.0) for name in "ABCD"), _time_step(args, parts)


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
