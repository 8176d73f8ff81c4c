"""The flags that several commands share, and how their values are read."""

import argparse
import math
from collections.abc import Callable
from typing import Any


def add_time_step(flag: Callable[..., Any]) -> None:
    flag("--dt", type=number, metavar="T", help="the time step, or 0 (default: FILE's dt or Ts)")


def add_certificate(flag: Callable[..., Any]) -> None:
    flag("--certificate", metavar="CERT", help="save the proof, for dhconvex verify")


def add_plot(flag: Callable[..., Any], what: str) -> None:
    flag("--plot", metavar="PNG", help=f"draw {what} (also .pdf, .svg)")


def add_plant(command: argparse.ArgumentParser) -> None:
    about = "By default B and C lie beside A in FILE. Write PATH:NAME for one of several in a file."
    group = command.add_argument_group("plant", about)
    group.add_argument("--B", metavar="PATH", help="the input matrix")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--C", metavar="PATH", help="the output matrix; with none, the states are fed back")
    flag("--state", action="store_true", help="feed back the states, even if FILE holds a C")


def add_coefficients(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("coefficients", "FILE holds coefficients, not a matrix.")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--polynomial", action="store_true", help="highest power first; a filter needs --discrete")
    flag("--autoregression", action="store_true", help="of an AR or VAR model, lag 1 first")


def add_descriptor(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("descriptor pair", "For the model E dx/dt = A x.")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--descriptor", action="store_true", help="use the E that lies beside A in FILE")
    flag("--E", metavar="PATH", help="use this E; write PATH:NAME for one of several in a file")


def add_region(
    command: argparse.ArgumentParser,
    about: str = "Where the eigenvalues must lie: by default Re z < 0.",
) -> None:
    flag = command.add_argument_group("region", f"{about} Several flags intersect.").add_argument
    flag("--discrete", action="store_true", help="discrete time: |z| < 1")
    flag("--disk", type=number, metavar="RADIUS", help="|z - C| < RADIUS")
    flag("--center", type=number, metavar="C", help="the center of --disk (default 0)")
    flag("--strip", nargs=2, type=number, metavar=("LEFT", "RIGHT"), help="LEFT < Re z < RIGHT")
    flag("--damping", type=number, metavar="RATIO", help="a damping ratio of at least RATIO")
    flag("--margin", type=number, default=0.0, metavar="D", help="stay D inside the boundary")


def add_problem(command: argparse.ArgumentParser) -> None:
    """The flags of every command that looks for a stable matrix."""
    add_seed(command.add_argument)
    add_region(command)
    about = "Each is a matrix of FILE's size. Write PATH:NAME for one of several in a file."
    flag = command.add_argument_group("structure", about).add_argument
    flag("--free", metavar="PATH", help="1 where an entry may change, 0 where it must stay")
    flag("--weights", metavar="PATH", help="a positive weight on the change of each entry")


def add_search(command: argparse.ArgumentParser) -> None:
    about = "Each is a number, or a matrix's file with inf or -inf where there is no bound."
    flag = command.add_argument_group("bounds", about).add_argument
    flag("--lower", metavar="L", help="no entry of the answer is below L")
    flag("--upper", metavar="U", help="no entry of the answer is above U")
    flag = command.add_argument_group("search").add_argument
    growth = "transients may grow G times at most; auto gives an answer to simulate"
    flag("--max-growth", type=or_auto(number), metavar="G", help=growth)
    flag("--init", metavar="START", help="identity, convex, random, or a stable matrix's file")
    add_effort(flag)
    flag("--tol", type=number, metavar="T", help="stop when relative progress falls below T")
    flag("--solver", type=str.upper, metavar="S", help="CLARABEL or SCS, where an SDP is solved")
    flag("--no-certify", action="store_true", help="take the last iterate as it is, with no proof")


def add_seed(flag: Callable[..., Any]) -> None:
    flag("--seed", type=whole, default=0, metavar="N", help="seeds the random starts (default 0)")


def add_effort(flag: Callable[..., Any]) -> None:
    flag("--starts", type=whole, metavar="N", help="try N starting points")
    add_limits(flag)


def add_limits(flag: Callable[..., Any]) -> None:
    flag(
        "--jobs", type=whole, default=1, metavar="N", help="share the work among up to N processes"
    )
    add_stops(flag)


def add_stops(flag: Callable[..., Any]) -> None:
    flag("--max-iter", type=whole, metavar="N", help="take N steps at most")
    flag("--max-time", type=number, metavar="SECONDS", help="begin no step after this long")


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def or_auto(read: Callable[[str], float]) -> Callable[[str], float | str]:
    return lambda text: text if text == "auto" else read(text)


def whole(text: str) -> int:
    """A count, which may be written as 1e6. Plain digits are read exactly, as a seed must be."""
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text) if text.isdecimal() else int(value)
