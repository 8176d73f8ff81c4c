"""The exceptions that users catch, and how a message names an option.

A message is plain text, worded once for whoever called. Write ``spelled("max_time")`` in it, and it
says max_time to Python and --max-time to the command line. So no such message may be a constant.
"""

import traceback
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path

# The flag for each option of the command that is running. There is none in a call from Python.
FLAGS: ContextVar[Mapping[str, str]] = ContextVar("flags")


class InputError(ValueError):
    """A matrix, file or option cannot be used. The message names the cause in one line.

    Attributes:
        option: The name of the argument at fault, such as "max_growth", or None.

    Example:
        >>> import dhconvex as dh
        >>> try:
        ...     dh.nearest_stable([[1]], max_growth=0.5)
        ... except dh.InputError as error:
        ...     print(error.option)
        max_growth
    """

    def __init__(self, *args: object, option: str | None = None) -> None:
        super().__init__(*args)
        self.option = option


class SolveError(RuntimeError):
    """The input was valid, but no answer that meets the request was found and proven.

    Example:
        >>> import dhconvex as dh
        >>> try:
        ...     dh.stabilizing_gain([[1, 0], [0, -1]], [0, 1])  # the input misses the unstable mode
        ... except dh.SolveError:
        ...     print("no gain")
        no gain
    """


class TransientWarning(UserWarning):
    """An answer is stable, but its responses first grow far more than the model's own.

    Example:
        >>> import dhconvex as dh
        >>> import warnings
        >>> warnings.simplefilter("error", dh.TransientWarning)  # refuse such an answer
        >>> dh.nearest_stable(dh.gallery.cycle(3), max_growth=2, starts=1).peak <= 2
        True
    """


def bad_option(option: str, complaint: str) -> InputError:
    """The error whose message is the option's name, followed by the complaint."""
    return InputError(f"{spelled(option)} {complaint}", option=option)


def spelled(option: str, value: str | int | None = None) -> str:
    """An option as the caller would type it, such as method="exact" or --method exact."""
    flag = FLAGS.get({}).get(option)
    if value is None:
        return flag or option
    return f"{flag} {value}" if flag else f"{option}={value!r}".replace("'", '"')


def phrased(in_python: str, on_command_line: str) -> str:
    """For words that differ in more than an option's spelling."""
    return on_command_line if FLAGS.get({}) else in_python


def describe(error: BaseException) -> str:
    """An error in one line. One that is not ours also gives its type and where it was raised."""
    text = str(error)
    if not isinstance(error, InputError | SolveError):
        text = f"{type(error).__name__}: {text}" if text else type(error).__name__
        for frame in traceback.extract_tb(error.__traceback__)[-1:]:
            text += f" ({Path(frame.filename).name}, line {frame.lineno})"
    return " ".join(text.splitlines())
