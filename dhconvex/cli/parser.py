"""The commands and their flags."""

import argparse
import re
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NoReturn

from ..errors import InputError
from ..io.dates import ORDERS
from ..linalg.ports import PORT_KINDS
from ..methods import NAMES
from ..passivation import METRICS
from . import checking, feedback, fitting, flags, passivating, solving
from .console import show
from .flags import number, or_auto, whole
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

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A stray argument should point to the command's help, not to the program's."""
        known, stray = super().parse_known_args(args, namespace)
        if stray:
            self.error(f"unrecognized arguments: {' '.join(stray)}")
        return known, stray

    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ").replace("COMMAND FILE: ", "")
        raise InputError(f"{message}. See {self.prog} --help.")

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
    own = {name: "--" + name.replace("_", "-") for name in vars(args)}
    if "lower" in own:
        own["bounds"] = "--lower and --upper"
    return {option: own[name] for option, name in _STAND_INS.items() if name in own} | own


def _stabilize(command: _Parser) -> None:
    command.add_argument("--method", default="auto", metavar="M", help=f"{_METHODS} (default auto)")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the answer, in the format of OUT's extension")
    flag(
        "--keep-model",
        action="store_true",
        help="make OUT a copy of the .mat or .npz FILE with only this matrix replaced",
    )
    flags.add_certificate(flag)
    flags.add_plot(flag, "the eigenvalues and transient")
    flags.add_descriptor(command)
    flags.add_coefficients(command)
    flags.add_problem(command)
    flags.add_search(command)


def _certify(command: _Parser) -> None:
    flag = command.add_argument
    flag("--method", default="auto", metavar="M", help="auto (default), lyapunov, exact or sdp")
    flag("--solver", type=str.upper, metavar="S", help="CLARABEL or SCS, for the SDP")
    flag("--max-time", type=number, metavar="SECONDS", help="begin no method after this long")
    flags.add_certificate(flag)
    about = (
        "Several FILEs, each PATH or PATH:NAME, are a family, to be stable under any switching. "
        "The methods are auto and sdp."
    )
    flag = command.add_argument_group("family", about).add_argument
    flag("--family", action="store_true", help="the members are all the matrices in one FILE")
    flags.add_descriptor(command)
    flags.add_coefficients(command)
    about = "FILE holds A, B, C and D. The methods are auto, sdp, riccati and exact."
    flag = command.add_argument_group("passivity", about).add_argument
    flag(
        "--passive",
        "--kind",
        choices=PORT_KINDS,
        metavar="KIND",
        help=f"decide passivity: {passivating.KINDS}",
    )
    flags.add_time_step(flag)
    flags.add_region(command)


def _verify(command: _Parser) -> None:
    command.add_argument("certificate", metavar="CERT", help="a file that --certificate wrote")
    command.add_argument(
        "--gain", metavar="PATH", help="check A - BKC for this K, with FILE the plant"
    )
    flags.add_plant(command)
    flags.add_descriptor(command)
    flags.add_coefficients(command)
    flags.add_region(command, "The region that the certificate must speak for: by default its own.")
    # Unlike no flag at all, --margin 0 asks for the left half plane.
    command.set_defaults(margin=None)


def _compare(command: _Parser) -> None:
    flag = command.add_argument
    flag("--methods", nargs="+", metavar="M", help=f"any of {_METHODS}")
    flags.add_plot(flag, "the convergence curves")
    flags.add_problem(command)
    flags.add_search(command)


def _trade_off(command: _Parser) -> None:
    flag = command.add_argument
    flag("--growth", nargs="+", type=number, metavar="G", help="the bounds to try, each at least 1")
    flags.add_plot(flag, "the curve")
    flags.add_problem(command)


def _gain(command: _Parser) -> None:
    flags.add_plant(command)
    flag = command.add_argument
    flag("--free", metavar="PATH", help="of K's shape: 1 where K may act, 0 where it must be 0")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save K, in the format of OUT's extension")
    flag("--closed-loop", metavar="OUT", help="save A - BKC")
    flags.add_certificate(flag)
    flags.add_plot(flag, "the eigenvalues and transient")
    flags.add_region(command)
    flag = command.add_argument_group("search").add_argument
    flags.add_seed(flag)
    flags.add_effort(flag)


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
    flag("--lags", type=whole, default=1, metavar="P", help="use the last P samples (default 1)")
    flag("--intercept", action="store_true", help="add a constant term")
    flag("--rank", type=whole, metavar="R", help="fit in the R leading singular vectors")
    flag(
        "--horizon",
        type=or_auto(whole),
        default="auto",
        metavar="H",
        help="how many steps ahead to fit the forecasts (default auto)",
    )
    flag(
        "--ridge",
        type=or_auto(number),
        default="auto",
        metavar="W",
        help="the weight of a penalty on large coefficients (default auto)",
    )
    flag("--dt", type=number, metavar="T", help="the time between samples")
    flag("--free", metavar="PATH", help="for A or [A B]: 1 where an entry may differ from 0")
    flag("--weights", nargs="+", metavar="W", help="on each state's error: in order, or NAME=W")
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the model, as .npz, .mat or .json")
    flags.add_certificate(flag)
    flag("--forecast", metavar="OUT", help="save what follows the samples, as .csv, .tsv or .xlsx")
    flag("--steps", type=whole, metavar="N", help="the length of the forecast")
    flag("--future", metavar="PATH", help="a table that continues the inputs, for the forecast")
    flags.add_plot(flag, "a free run and the eigenvalues")
    flags.add_region(
        command, "Where the eigenvalues must lie: |z| < 1, or Re z < 0 with --derivatives."
    )
    flag = command.add_argument_group("search").add_argument
    flags.add_seed(flag)
    flags.add_limits(flag)


def _passivate(command: _Parser) -> None:
    flag = command.add_argument_group("model", "FILE holds A, B, C and D.").add_argument
    about = f"required: {passivating.KINDS}"
    flag("--kind", "--passive", choices=PORT_KINDS, metavar="KIND", help=about)
    flag("--discrete", action="store_true", help="discrete time, with a step of 1 if none is given")
    flags.add_time_step(flag)
    flag = command.add_argument_group("distance").add_argument
    about = "response (default) keeps the poles; entries changes all four matrices"
    flag("--metric", choices=METRICS, default="response", metavar="M", help=about)
    about = "where to keep the response close, in rad/s (default: FILE's, or about the poles)"
    flag("--frequencies", metavar="PATH", help=about)
    flag = command.add_argument_group("outputs").add_argument
    flag("-o", "--output", metavar="OUT", help="save the model, as .npz, .mat or .json")
    flags.add_certificate(flag)
    flags.add_plot(flag, "the response before and after")
    flags.add_stops(command.add_argument_group("search").add_argument)
