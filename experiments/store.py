"""Saved runs: one file for a campaign, to which each run adds a line of JSON.

Nothing in the file is ever rewritten, so a kill can spoil only the line that was being added.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from dhconvex import InputError
from dhconvex.io.atomic import check_writable

from .runs import Record, Run

if sys.platform != "win32":
    import fcntl

# Format 1 is a file for each run, named after it. Format 2 is a line, which holds the name.
FORMAT = 2


class Store:
    """A folder of saved runs. Any number of threads and processes may use it at once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.file = folder / "runs.jsonl"
        self._last_read: tuple[object, dict[Run, Record]] = None, {}

    def prepare(self) -> None:
        """Make the folder, and find out before any solving if it cannot be written."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.folder}: {error.strerror}.") from None
        check_writable(self.file)

    def save(self, record: Record) -> None:
        """Add a record, which is on the disk when this returns."""
        line = record.to_json(format=FORMAT, name=record.run.name).encode()
        try:
            with _locked(self.file, "a+b") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                was_cut_off = file.read(1) not in (b"", b"\n")
                file.write(b"\n" + line if was_cut_off else line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"Cannot write {self.file}: {error.strerror}.") from None

    def load(self, run: Run) -> Record:
        """What became of a run: its first success, or else its latest failure."""
        record = self._load_own_file(run)
        return record if record.done else self._records().get(run, record)

    def _records(self) -> dict[Run, Record]:
        """The standing record of each run in the file, which is parsed again only if it changed."""
        if not self.file.exists():
            return {}
        with _locked(self.file, "rb") as file:
            status = os.fstat(file.fileno())
            state = status.st_ino, status.st_size, status.st_mtime_ns
            last_state, records = self._last_read
            if state == last_state:
                return records
            lines = file.readlines()
        records = {}
        for number, line in enumerate(lines, 1):
            place = f"{self.file}, line {number}"
            if (record := _decode(line, place)) is None:
                if line.strip():
                    print(f"{place} is cut off or damaged, and is ignored.", file=sys.stderr)
            elif record.run not in records or not records[record.run].done:
                records[record.run] = record
        self._last_read = state, records
        return records

    def _load_own_file(self, run: Run) -> Record:
        """The run in format 1. A damaged file counts as a failure, so the run is made again."""
        path = self.folder / f"{run.name}.json"
        if not path.exists():
            return Record(run, "missing")
        record = _decode(path.read_bytes(), str(path))
        if record is None:
            return Record(run, "failed", "The saved file is damaged.")
        if record.run != run:
            return Record(run, "failed", "The saved file holds a run with other settings.")
        return record


def _decode(text: bytes, place: str) -> Record | None:
    """The record in a line or a file, or None if it is damaged."""
    try:
        fields = json.loads(text)
        version = fields.pop("format")
        if version in range(1, FORMAT + 1):
            name = fields.pop("name", None)
            record = Record.from_fields(fields)
            return record if version == 1 or name == record.run.name else None
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    raise InputError(
        f"{place} has format {version}, and this version reads up to format {FORMAT}. "
        "Use another --out, or the version that wrote it."
    )


@contextmanager
def _locked(path: Path, mode: str) -> Iterator[IO[bytes]]:
    """Open for one writer or many readers. The system frees the lock if its holder is killed."""
    with open(path, mode) as file:
        if sys.platform != "win32":
            # Some cluster file systems have no locks. A single campaign needs none.
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX if file.writable() else fcntl.LOCK_SH)
        yield file
