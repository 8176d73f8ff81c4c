"""The commands and their flags."""

import argparse
import math
import re
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NoReturn

from ..errors import InputError
from ..io.dates import ORDERS
from ..linalg.ports import PORT_KINDS
from ..methods import NAMES
from ..passivation import METRICS
from . import checking, feedback, fitting, passivating, solving
from .console import show
from .reply import Reply

_EXIT_STATUS = (
    "Exit status: 0 done, stable, marginal or passive; 1 unstable, not passive, or a certificate "
    "that fails; 2 bad input; 3 undecided, or no answer found."
)
_METHODS = f"{', '.join(NAMES)}, or FILE.py:NAME for a solver or a formulation of your own"
# The flags that stand for an option under another name, in a command with no flag of its name.
_STAND_INS = {"executor": "jobs", "max_growth": "growth", "method": "methods"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # With abbreviations, any new flag could break someone's script.
        super().__init__(allow_abbrev=False, epilog=_EXIT_STATUS, **options)
        # Before Python 3.14, argparse takes a number such as -1e-3 for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.removeprefix('argument ')}. See {self.prog} --help.")

    def _print_message(self, message: str, file: Any = None) -> None:
        """The help and the version both come through here."""
        show(message.rstrip())


class _Files(argparse.Action):
    """Stores the first of several files as `file`, and the others as `more`."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.file, *namespace.more = values


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="dhconvex", description="The nearest stable matrix, with a proof.")
    parser.add_argument("--version", action="version", version=f"dhconvex {version('dhconvex')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND FILE", required=True)

    def add(name: str, run: Callable[[argparse.Namespace], Reply], summary: str) -> _Parser:
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"dhconvex {name} FILE {'CERT ' if name == 'verify' else ''}[options]",
            prog=f"dhconvex {name}",
        )
        command.set_defaults(command=run)
        flag = command.add_argument
        what = {"fit": "table of samples", "passivate": "model"}.get(name, "matrix")
        is_plural = name in ("certify", "verify")
        several: dict[str, Any] = {"nargs": "+", "action": _Files} if is_plural else {}
        flag("file", metavar="FILE", help=f"the {what}, or - for standard input", **several)
        flag("--variable", metavar="NAME", help=f"which {what} to read, if FILE holds several")
        flag("--json", action="store_true", help="print one JSON object instead of text")
        return command

    _stabilize(add("stabilize", solving.stabilize, "find a nearby matrix that is proven stable"))
    _certify(add("certify", checking.certify, "decide whether a matrix is stable, with a proof"))
    _verify(add("verify", checking.verify, "check a saved certificate against a matrix"))
    _compare(add("compare", solving.compare, "run several methods on one matrix"))
    _trade_off(add("trade-off", solving.trade_off, "show distance against transient growth"))
    _gain(add("gain", feedback.gain, "find a small feedback gain that is proven to stabilise"))
    _fit(add("fit", fitting.fit, "fit a model that is proven stable to samples, and forecast"))
    _passivate(
        add("passivate", passivating.passivate, "find a nearby model that is proven passive")
    )
    return parser


def flags_of(args: argparse.Namespace) -> dict[str, str]:
    """The flag that the chosen command has for each of the library's options."""
    flags = {name: "--" + name.replace("_", "-") for name in vars(args)}
    if "lower" in flags:
        flags["bounds"] = "--lower and --upper"
    return {option: flags[name] for option, name in _STAND_INS.items() if name in flags} | flags


def _stabilize(command: _Parser) -> None:
    command.add_argument("--method", default="auto", metavar="M", help=f"{_METHODS} (default auto)")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the answer, in the format of OUT's extension")
    flag(
        "--keep-model",
        action="store_true",
        help="make OUT a copy of the .mat or .npz FILE with only this matrix replaced",
    )
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")
    flag("--plot", metavar="PNG", help="draw the eigenvalues and convergence (also .pdf, .svg)")
    _descriptor(command)
    _coefficients(command)
    _problem(command)
    _search(command)


def _certify(command: _Parser) -> None:
    flag = command.add_argument
    flag("--method", default="auto", metavar="M", help="auto (default), lyapunov, exact or sdp")
    flag("--solver", type=str.upper, metavar="S", help="CLARABEL or SCS, for the SDP")
    flag("--max-time", type=_number, metavar="SECONDS", help="begin no method after this long")
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")
    about = "Several FILEs, each PATH or PATH:NAME, are a family, to be stable under any switching."
    flag = command.add_argument_group("family", about).add_argument
    flag("--family", action="store_true", help="the members are all the matrices in one FILE")
    _descriptor(command)
    _coefficients(command)
    about = "FILE holds A, B, C and D. The methods are auto, sdp, riccati and exact."
    flag = command.add_argument_group("passivity", about).add_argument
    flag(
        "--passive",
        choices=PORT_KINDS,
        metavar="KIND",
        help=f"decide passivity: {passivating.KINDS}",
    )
    _time_step(flag)
    _region(command)


def _time_step(flag: Callable[..., Any]) -> None:
    flag("--dt", type=_number, metavar="T", help="the time step, or 0 (default: FILE's dt or Ts)")


def _verify(command: _Parser) -> None:
    command.add_argument("certificate", metavar="CERT", help="a file that --certificate wrote")
    command.add_argument(
        "--gain", metavar="PATH", help="check A - BKC for this K, with FILE the plant"
    )
    _plant(command)
    _descriptor(command)
    _coefficients(command)
    _region(command, "The region that the certificate must speak for: by default its own.")
    # Unlike no flag at all, --margin 0 asks for the left half plane.
    command.set_defaults(margin=None)


def _compare(command: _Parser) -> None:
    flag = command.add_argument
    flag("--methods", nargs="+", metavar="M", help=f"any of {_METHODS}")
    flag("--plot", metavar="PNG", help="draw the convergence curves (also .pdf, .svg)")
    _problem(command)
    _search(command)


def _trade_off(command: _Parser) -> None:
    flag = command.add_argument
    flag(
        "--growth", nargs="+", type=_number, metavar="G", help="the bounds to try, each at least 1"
    )
    flag("--plot", metavar="PNG", help="draw the curve (also .pdf, .svg)")
    _problem(command)


def _gain(command: _Parser) -> None:
    _plant(command)
    flag = command.add_argument
    flag("--free", metavar="PATH", help="of K's shape: 1 where K may act, 0 where it must be 0")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save K, in the format of OUT's extension")
    flag("--closed-loop", metavar="OUT", help="save A - BKC")
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")
    flag("--plot", metavar="PNG", help="draw the eigenvalues and convergence (also .pdf, .svg)")
    _region(command)
    flag = command.add_argument_group("search").add_argument
    _seed(flag)
    _effort(flag)


def _fit(command: _Parser) -> None:
    command.add_argument("more", nargs="*", default=[], metavar="FILE", help="further trajectories")
    about = "Each C is a name in the header, a variable in the file, or a number from 1."
    flag = command.add_argument_group("columns", about).add_argument
    flag("--states", nargs="+", metavar="C", help="the variables (default: all other numbers)")
    flag("--inputs", nargs="+", metavar="C", help="inputs, each acting on the step after its row")
    flag("--derivatives", nargs="+", metavar="C", help="dx/dt of each state, for continuous time")
    flag("--time", nargs="+", metavar="C", help="the times or dates (default: found by itself)")
    flag("--dates", choices=ORDERS, help="how to read a date such as 01/02/2024")
    flag("--ignore-time", action="store_true", help="take the rows as evenly spaced")
    flag = command.add_argument_group("model").add_argument
    flag("--lags", type=_whole, default=1, metavar="P", help="use the last P samples (default 1)")
    flag("--intercept", action="store_true", help="add a constant term")
    flag("--rank", type=_whole, metavar="R", help="fit in the R leading singular vectors")
    flag("--horizon", type=_or_auto(_whole), default="auto", metavar="H", help="steps of error")
    flag(
        "--ridge", type=_or_auto(_number), default="auto", metavar="W", help="the penalty's weight"
    )
    flag("--dt", type=_number, metavar="T", help="the time between samples")
    flag("--free", metavar="PATH", help="for A or [A B]: 1 where an entry may differ from 0")
    flag("--weights", nargs="+", metavar="W", help="on each state's error: in order, or NAME=W")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the model, as .npz, .mat or .json")
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")
    flag("--forecast", metavar="OUT", help="save what follows the samples, as .csv, .tsv or .xlsx")
    flag("--steps", type=_whole, metavar="N", help="the length of the forecast")
    flag("--future", metavar="PATH", help="a table that continues the inputs, for the forecast")
    flag("--plot", metavar="PNG", help="draw a free run and the eigenvalues (also .pdf, .svg)")
    _region(command, "Where the eigenvalues must lie: |z| < 1, or Re z < 0 with --derivatives.")
    flag = command.add_argument_group("search").add_argument
    _seed(flag)
    _limits(flag)


def _passivate(command: _Parser) -> None:
    flag = command.add_argument_group("model", "FILE holds A, B, C and D.").add_argument
    flag("--kind", choices=PORT_KINDS, metavar="KIND", help=f"required: {passivating.KINDS}")
    flag("--discrete", action="store_true", help="discrete time, with a step of 1 if none is given")
    _time_step(flag)
    flag = command.add_argument_group("distance").add_argument
    about = "response (default) keeps the poles; entries changes all four matrices"
    flag("--metric", choices=METRICS, default="response", metavar="M", help=about)
    about = "where to keep the response close, in rad/s (default: FILE's, or about the poles)"
    flag("--frequencies", metavar="PATH", help=about)
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the model, as .npz, .mat or .json")
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")
    flag("--plot", metavar="PNG", help="draw the response before and after (also .pdf, .svg)")
    _stops(command.add_argument_group("search").add_argument)


def _plant(command: _Parser) -> None:
    about = "By default B and C lie beside A in FILE. Write PATH:NAME for one of several in a file."
    group = command.add_argument_group("plant", about)
    group.add_argument("--B", metavar="PATH", help="the input matrix")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--C", metavar="PATH", help="the output matrix; with none, the states are fed back")
    flag("--state", action="store_true", help="feed back the states, even if FILE holds a C")


def _coefficients(command: _Parser) -> None:
    group = command.add_argument_group("coefficients", "FILE holds coefficients, not a matrix.")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--polynomial", action="store_true", help="highest power first; a filter needs --discrete")
    flag("--autoregression", action="store_true", help="of an AR or VAR model, lag 1 first")


def _descriptor(command: _Parser) -> None:
    group = command.add_argument_group("descriptor pair", "For the model E dx/dt = A x.")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--descriptor", action="store_true", help="use the E that lies beside A in FILE")
    flag("--E", metavar="PATH", help="use this E; write PATH:NAME for one of several in a file")


def _region(
    command: _Parser, about: str = "Where the eigenvalues must lie: by default Re z < 0."
) -> None:
    flag = command.add_argument_group("region", f"{about} Several flags intersect.").add_argument
    flag("--discrete", action="store_true", help="discrete time: |z| < 1")
    flag("--disk", type=_number, metavar="RADIUS", help="|z - C| < RADIUS")
    flag("--center", type=_number, metavar="C", help="the center of --disk (default 0)")
    flag("--strip", nargs=2, type=_number, metavar=("LEFT", "RIGHT"), help="LEFT < Re z < RIGHT")
    flag("--damping", type=_number, metavar="RATIO", help="a damping ratio of at least RATIO")
    flag("--margin", type=_number, default=0.0, metavar="D", help="stay D inside the boundary")


def _problem(command: _Parser) -> None:
    """The flags of every command that looks for a stable matrix."""
    _seed(command.add_argument)
    _region(command)
    about = "Each is a matrix of FILE's size. Write PATH:NAME for one of several in a file."
    flag = command.add_argument_group("structure", about).add_argument
    flag("--free", metavar="PATH", help="1 where an entry may change, 0 where it must stay")
    flag("--weights", metavar="PATH", help="a positive weight on the change of each entry")


def _search(command: _Parser) -> None:
    about = "Each is a number, or a matrix's file with inf or -inf where there is no bound."
    flag = command.add_argument_group("bounds", about).add_argument
    flag("--lower", metavar="L", help="no entry of the answer is below L")
    flag("--upper", metavar="U", help="no entry of the answer is above U")
    flag = command.add_argument_group("search").add_argument
    growth = "transients may grow G times at most; auto gives an answer to simulate"
    flag(
        "--max-growth",
        type=lambda text: text if text == "auto" else _number(text),
        metavar="G",
        help=growth,
    )
    flag("--init", metavar="START", help="identity, convex, random, or a stable matrix's file")
    _effort(flag)
    flag("--tol", type=_number, metavar="T", help="stop when relative progress falls below T")
    flag("--solver", type=str.upper, metavar="S", help="CLARABEL or SCS, where an SDP is solved")
    flag("--no-certify", action="store_true", help="take the last iterate as it is, with no proof")


def _seed(flag: Callable[..., Any]) -> None:
    flag("--seed", type=_whole, default=0, metavar="N", help="seeds the random starts (default 0)")


def _effort(flag: Callable[..., Any]) -> None:
    flag("--starts", type=_whole, metavar="N", help="try N starting points")
    _limits(flag)


def _limits(flag: Callable[..., Any]) -> None:
    flag(
        "--jobs",
        type=_whole,
        default=1,
        metavar="N",
        help="share the work among up to N processes",
    )
    _stops(flag)


def _stops(flag: Callable[..., Any]) -> None:
    flag("--max-iter", type=_whole, metavar="N", help="take N steps at most")
    flag("--max-time", type=_number, metavar="SECONDS", help="begin no step after this long")


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def _or_auto(read: Callable[[str], float]) -> Callable[[str], float | str]:
    return lambda text: text if text == "auto" else read(text)


def _whole(text: str) -> int:
    """A count, which may be written as 1e6. Plain digits are read exactly, as a seed must be."""
    value = _number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text) if text.isdecimal() else int(value)
