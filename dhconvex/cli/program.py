"""From arguments to an exit status. Every failure becomes one line on standard error."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from contextvars import copy_context
from typing import Any

from ..errors import FLAGS, InputError, SolveError, describe
from .console import say, show
from .parser import build_parser, flags_of
from .reply import Status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        # In a context of its own, the flags' names do not outlive the command.
        return copy_context().run(_run, argv)
    except KeyboardInterrupt:
        return _fail("Interrupted.", Status.INTERRUPTED)
    except (InputError, OSError) as error:
        return _fail(str(error), Status.BAD_INPUT)
    except MemoryError:
        return _fail("Out of memory: the problem is too large for this machine.", Status.BAD_INPUT)
    except SolveError as error:
        return _fail(str(error), Status.UNDECIDED)
    except (Exception, SystemExit) as error:
        # A traceback would exit with 1, which a script reads as "unstable".
        return _fail(f"Stopped by {describe(error)}.", Status.UNDECIDED)


def _run(argv: Sequence[str] | None) -> Status:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit:
        # This is how argparse ends --help and --version.
        return Status.DONE
    FLAGS.set(flags_of(args))
    # Whatever a user's solver or a library prints must stay out of the results.
    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.showwarning = _warn
        reply = args.command(args)
        text = reply.as_json() if args.json else reply.text
    show(text)
    return reply.status


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")


def _fail(message: str, status: Status) -> Status:
    say(message)
    return status
