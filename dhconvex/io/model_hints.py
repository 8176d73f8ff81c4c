"""Notes on those parts of a saved model that change what its A means."""

import re
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar

import numpy as np

from .source import Source
from .text import Line, quoted, to_number
from .variables import Variable

SAMPLING_TIME = re.compile(r"t_?s|dt|tsam|sampl(?:e|ing)[_ ]?(?:time|period)", re.IGNORECASE)
TIME_BASE = re.compile(
    rf"(?:^|[;,#%>])\s*+(?:\w+\.)?(?:{SAMPLING_TIME.pattern})\s*[=:][\s\[(]*+([\w.+-]+(?:,[0-9]+)?)"
    r"|^[\s#%>]*discrete[- ]time",
    re.IGNORECASE,
)
ADVICE = "suggests discrete time (--discrete, or region=dhconvex.Disk() in Python)"
# Set by a command that is in discrete time already, and so needs no such advice.
IN_DISCRETE_TIME = ContextVar("in_discrete_time", default=False)


def note_neighbours(
    source: Source, variables: list[Variable], chosen: Variable, is_pair: bool = False
) -> None:
    """A sampling time other than 0, or a descriptor matrix E other than I, beside the matrix."""
    parent, _, own = chosen.name.rpartition(".")
    for variable in variables:
        where, _, name = variable.name.rpartition(".")
        # Octave's models keep their sampling time in a part called lti.
        if where.removesuffix(".lti") != parent or variable is chosen or not variable.load:
            continue
        with suppress(Exception):  # a neighbour that cannot be read is no reason to refuse A
            if SAMPLING_TIME.fullmatch(name) and variable.shape in ((), (1,), (1, 1)):
                if abs(variable.load().item()) > 0:
                    _note_discrete(source, name)
            elif (own, name) == ("A", "E") and variable.shape == chosen.shape and not is_pair:
                _note_descriptor(source, np.atleast_2d(variable.load()) * np.float64(1))


def _note_discrete(source: Source, sign: str) -> None:
    if not IN_DISCRETE_TIME.get() and ADVICE not in "".join(source.notes):
        source.note(f"{sign} {ADVICE}")


def _note_descriptor(source: Source, E: np.ndarray) -> None:
    if not np.array_equal(E, np.eye(len(E))):
        meaning, takers = "its state matrix is inv(E) A", "certify and stabilize take"
        if not np.linalg.cond(E, 1) * len(E) * np.finfo(float).eps < 1:
            meaning = "A does not decide its stability, and E has no inverse at double precision"
            takers = "certify takes"
        remedy = f"{takers} the pair with --descriptor, or E= in Python"
        source.note(f"E is not used: if the model is E x' = A x, {meaning} ({remedy})")


def note_discrete_lines(source: Source, lines: Iterable[Line]) -> None:
    """A line of text such as MATLAB's "Sample time: 0.1 seconds". A time of 0 is continuous."""
    for _, line in lines:
        if match := TIME_BASE.search(line[:200]):
            value = (match[1] or "").lower()
            if value not in ("none", "null", "continuous") and to_number(value.rstrip("ms")) != 0:
                _note_discrete(source, quoted(line[match.start() :].lstrip(";,")))
                return
