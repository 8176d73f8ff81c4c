"""One CSV file a study. They hold numbers and fixed words only, never a message."""

import csv
import io
import math

from ..runs import Record
from .results import Results, Study

_OUTCOME = ("error", "iterations", "seconds", "status", "stop_reason")
_FILES = {
    "results.csv": ("tables", ("n", "type", "method", *_OUTCOME, "restarts", "rejected_steps")),
    "random.csv": ("random", ("n", "type", "seed", "method", *_OUTCOME)),
    "head_to_head.csv": ("head-to-head", ("n", "type", "method", *_OUTCOME, "abscissa")),
    "scaling.csv": (
        "scaling",
        ("n", "type", "method", *_OUTCOME, "step_seconds", "peak_mb", "idle_mb"),
    ),
    "starts.csv": ("starts", ("n", "type", "method", "init", "start_seed", *_OUTCOME)),
}


def spreadsheets(results: Results) -> dict[str, str]:
    """The text of each file, by name."""
    return {name: _text(results[study], columns) for name, (study, columns) in _FILES.items()}


def _text(study: Study, columns: tuple[str, ...]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for record in sorted(study, key=lambda record: (record.run.n, record.run.type)):
        writer.writerow(_cell(record, column) for column in columns)
    return text.getvalue()


def _cell(record: Record, column: str) -> object:
    if column == "method":
        return record.run.label
    if hasattr(record.run, column):
        return getattr(record.run, column)
    if column != "status" and record.status in ("failed", "missing"):
        return ""
    value = getattr(record, column)
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return value
