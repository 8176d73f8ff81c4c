"""Saved runs: one JSON file each, named after its settings and written whole or not at all."""

import json
from dataclasses import dataclass
from pathlib import Path

from dhconvex import InputError
from dhconvex.io.atomic import atomic_write, check_writable

from .runs import Record, Run

FORMAT = 1


@dataclass(frozen=True)
class Store:
    """A folder of saved runs."""

    folder: Path

    def path(self, run: Run) -> Path:
        return self.folder / f"{run.name}.json"

    def prepare(self) -> None:
        """Make the folder, and find out before any solving if it cannot be written."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.folder}: {error.strerror}.") from None
        check_writable(self.folder / "run.json")

    def save(self, record: Record) -> None:
        with atomic_write(self.path(record.run)) as file:
            file.write(record.to_json(format=FORMAT).encode())

    def load(self, run: Run) -> Record:
        """What became of a run. A damaged file counts as a failure, so the run is made again."""
        path = self.path(run)
        if not path.exists():
            return Record(run, "missing")
        try:
            fields = json.loads(path.read_bytes())
            version = fields.pop("format")
            record = Record.from_fields(fields) if version == FORMAT else None
        except (ValueError, TypeError, KeyError, AttributeError):
            return Record(run, "failed", "The saved file is damaged.")
        if record is None:
            raise InputError(
                f"{path} has format {version}, and this version reads format {FORMAT}. "
                "Use another --out, or the version that wrote it."
            )
        if record.run != run:
            return Record(run, "failed", "The saved file holds a run with other settings.")
        return record
