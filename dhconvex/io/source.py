"""Opening a file to read, within limits, and what every reader says when that goes wrong."""

import importlib
import io
import os
import sys
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from types import ModuleType
from typing import BinaryIO

from ..errors import InputError

LIMITS = {  # on what a file may declare, checked before memory is asked for
    "DHCONVEX_MAX_N": 10_000,  # one such matrix takes 800 MB, and a solve holds dozens
    "DHCONVEX_MAX_BYTES": 3_000_000_000,  # room for that matrix as text with 17 digits
}
CHUNK = 1 << 20  # bytes read at a time from a stream whose length is not known


class FileWarning(UserWarning):
    """Part of a file was skipped, or its meaning was guessed.

    Example:
        >>> import dhconvex as dh
        >>> import warnings
        >>> warnings.simplefilter("error", dh.FileWarning)  # refuse a file that needs a guess
        >>> dh.save_matrix("A.csv", [[1, 2], [3, 4]])
        >>> dh.load_matrix("A.csv").shape
        (2, 2)
    """


@dataclass
class Source:
    """A seekable file, its name in messages, and notes on what was skipped or guessed."""

    file: BinaryIO
    name: str
    stack: ExitStack  # closes what a reader opens on the file, before the file itself
    notes: list[str] = field(default_factory=list)
    is_square: bool = True  # if not, a table's shape is no clue to which cells are labels
    wants_cells: bool = False  # a table is then handed over as a grid, with its words and dates

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def error(self, finding: str, place: str = "") -> InputError:
        """A refusal whose subject is the file, or a place in it."""
        return InputError(f"{self.name}{place and ', '}{place} {finding}")

    def read(self, count: int = -1) -> bytes:
        """The first `count` bytes, or all. The file is left at its start."""
        self.file.seek(0)
        data = self.file.read(count)
        self.file.seek(0)
        return data


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input for "-". Any failure to parse it becomes an InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file name must be text or a path, not {type(path).__name__}.")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            if path == "-" or not os.path.isfile(path):
                file = _buffered(file, name)
            size = file.seek(0, os.SEEK_END)
            check_bytes(size, name)
            if size == 0:
                raise InputError(f"{name} is empty.")
            yield Source(file, name, stack)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name} does not exist.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except Exception as error:
        # The libraries that parse these formats raise almost every type on damaged data.
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{name} is truncated or corrupt ({detail}).") from error


def _buffered(stream: BinaryIO, name: str) -> BinaryIO:
    copy = io.BytesIO()
    while chunk := stream.read(CHUNK):
        copy.write(chunk)
        check_bytes(copy.tell(), name)
    return copy


def open_archive(source: Source) -> zipfile.ZipFile:
    """A zip archive whose members unpack to no more than the limit."""
    archive = zipfile.ZipFile(source.file)
    members = archive.infolist()
    check_bytes(sum(member.file_size for member in members), f"{source.name}, unpacked,")
    # zipfile stops at the declared size only for these two methods.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise source.error("is corrupt, or packed by a method other than deflate.")
    return archive


def check_order(n: int, name: str) -> None:
    """Refuse a matrix with too many rows or columns."""
    _check(n, "DHCONVEX_MAX_N", f"{name} has {n:,} or more rows or columns")


def check_bytes(count: int, name: str) -> None:
    """Refuse a file, or the unpacked contents of one, that is too large."""
    _check(count, "DHCONVEX_MAX_BYTES", f"{name} takes {count:,} bytes or more")


def _check(value: int, variable: str, finding: str) -> None:
    setting = os.environ.get(variable) or LIMITS[variable]
    try:
        limit = int(float(setting))
    except (ValueError, OverflowError):
        limit = 0
    if limit < 1:
        raise InputError(f"{variable} must be a positive number, not {setting!r}.")
    if value > limit:
        raise InputError(
            f"{finding}, above the limit of {limit:,}. "
            f"Set the environment variable {variable} to raise it."
        )


def require(package: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError:
        raise InputError(f"{purpose} needs {package}. Run: pip install {package}") from None
