"""Notes on those parts of a saved model that change what its A means."""

import re
from collections.abc import Iterable

from .source import Source
from .text import Line, quoted
from .variables import Variable

_SAMPLING_TIME = re.compile(r"t_?s|dt|sampl(?:e|ing)_?(?:time|period)", re.IGNORECASE)
_DISCRETE_LINE = re.compile(
    rf"[\s#%>]*(?:(?:{_SAMPLING_TIME.pattern})\s*=|sampl(?:e|ing) time:|discrete[- ]time)",
    re.IGNORECASE,
)
_ADVICE = "suggests discrete time (--discrete, or region=dhconvex.Disk() in Python)"


def note_neighbours(source: Source, variables: list[Variable], chosen: Variable) -> None:
    """A sampling time or a descriptor matrix E beside the chosen matrix."""
    parent, _, own = chosen.name.rpartition(".")
    for variable in variables:
        where, _, name = variable.name.rpartition(".")
        if where != parent or variable is chosen:
            continue
        if _SAMPLING_TIME.fullmatch(name) and not any(_ADVICE in note for note in source.notes):
            source.note(f"{name} {_ADVICE}")
        elif (own, name) == ("A", "E") and variable.shape == chosen.shape:
            source.note("E is not used: if the model is E x' = A x, its state matrix is inv(E) A")


def note_discrete_lines(source: Source, lines: Iterable[Line]) -> None:
    """A line of text such as MATLAB's "Sample time: 0.1 seconds"."""
    if found := next((line for _, line in lines if _DISCRETE_LINE.match(line)), None):
        source.note(f"{quoted(found)} {_ADVICE}")
