"""Writing that either completes or leaves the existing file as it was."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only if the block finishes."""
    with _draft(path) as draft:
        if draft is None:
            with open(path, "wb") as stream:
                yield stream
            return
        file, target = draft
        if target.exists():
            shutil.copymode(target, file.name)
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()
        os.replace(file.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if `atomic_write` could not start on `path`."""
    with _draft(path):
        pass


@contextmanager
def _draft(path: str | os.PathLike[str]) -> Iterator[tuple[BinaryIO, Path] | None]:
    """A new file beside the target, and the target. Any OSError becomes an InputError."""
    try:
        if Path(path).is_fifo() or Path(path).is_char_device():
            yield None  # pipes and devices such as /dev/null are written to, never replaced
            return
        target = _resolve(path)
        draft = target.with_name(f".dhconvex-{secrets.token_hex(8)}.tmp")
        try:
            with open(draft, "x+b") as file:  # unlike tempfile, open() honours the umask
                yield file, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from None


def _resolve(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"the folder {Path(path).parent} does not exist")
    # A rename would get past the protection of a read-only file.
    if os.path.lexists(target) and not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "it is not a writable file")
    return target
