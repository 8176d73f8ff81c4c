"""Writing to a console that may be closed, or may not know Unicode."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from ..errors import InputError

# Stand-ins for the symbols in our messages. Any other letter that is missing gets an escape.
_PLAIN = {
    "−": "-",
    "–": "-",
    "‖": "||",
    "≤": "<=",
    "≥": ">=",
    "×": "x",
    "·": "*",
    "…": "...",
    "ᵀ": "'",
    "ᴴ": "'",
    "⁻": "^-",
    "¹": "1",
    "₂": "_2",
}


def show(text: str) -> None:
    """Print a result. A reader that has left, as `head` does, is not an error."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def say(message: str) -> None:
    """Print one line on standard error."""
    line = "".join(letter if letter.isprintable() else " " for letter in message.strip())
    with suppress(OSError):
        _write(sys.stderr, f"dhconvex: {line}")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = "".join(c if c.encode(encoding, "ignore") else _PLAIN.get(c, c) for c in text)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        # Python flushes the stream again as it exits, and would report the failure then.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
