"""Which columns of a table hold its times, and what those are."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .cells import is_number
from .columns import Columns, stem_of, table_of
from .dates import from_serials, is_time, read_times
from .header import PROBES
from .text import to_number

TIMES = re.compile(r"t|(?i:(?:time|date|datetime|timestamp|tout|zeit|datum)(?:_\w{1,3})?)")
CALENDAR = ("year", "quarter", "month", "week", "day", "hour", "minute", "second")
COUNTERS = ("", "index", "k", "n", "i", "id", "no", "row", "sample", "step", "unnamed: 0")
PACKED = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")  # 20240131 and 202401
RAMP = 0.8  # the share of a column's steps that are alike if it is a time with a few gaps
OPENING = 30  # rows that rule out most columns as times, before any is read whole
WIDE = 100  # columns, from which on a table holds snapshots


def find_time(columns: Columns, rest: list[int]) -> list[int]:
    """By its dates, else by its name, else as a column that rises evenly."""
    stems = {j: stem_of(columns.names[j]) for j in rest}
    near = rest if len(rest) < WIDE else rest[:2]  # in wide snapshots, a time comes first
    dated = [j for j in near if any(map(is_time, islice(columns.cells(j), 2)))]
    if dated:
        colons = [":" in columns.first[j] for j in dated[:2]]
        return dated[:2] if colons == [False, True] else dated[:1]
    named = {stem.lower(): j for j, stem in reversed(stems.items())}
    parts = [named[part] for part in ("year", "month", "day", "hour", "minute") if part in named]
    if "year" in named and ("month" in named or "quarter" in named):
        return parts if "month" in named else [named["year"], named["quarter"]]
    found = [j for j in rest if TIMES.fullmatch(stems[j])]
    found = found or [j for j in rest if stems[j].lower() in CALENDAR]
    if found:
        return found[:1]
    filled = [j for j in near if columns.first[j]]
    # Times that were rounded are less even, but so is a trend: only the first column may be.
    ramps = [j for j in filled if is_ramp(columns, j, 0.05 if j == filled[0] else 1e-6)]
    for j in (j for j in ramps if stems[j].lower() not in COUNTERS or not columns.has_names):
        columns.source.note(
            f"took column {columns.label(j)} for the time, since it rises evenly "
            "(name it in --states if it is a variable)"
        )
        return [j]
    labels = [j for j in filled if is_index(columns, j) and is_number(columns.first[j])]
    return (labels or ramps)[:1]


def is_index(columns: Columns, j: int) -> bool:
    """Whether this is the column of row labels that pandas and R put first."""
    return j == 0 and columns.has_names and columns.names[j].lower() in ("", "unnamed: 0")


def is_ramp(columns: Columns, j: int, jitter: float = 1e-6) -> bool:
    start = (to_number(cell.replace(",", ".")) for cell in islice(columns.cells(j), OPENING))
    steps = np.diff([number.real for number in start if number is not None])
    usual = np.median(steps) if len(steps) > 1 else 0
    if not np.sum(abs(steps - usual) < jitter * usual) >= RAMP * max(len(steps), 1):
        return False
    with suppress(InputError):
        steps = np.diff(columns.numbers([j])[:, 0].real)
        return bool(np.mean(abs(steps - usual) < jitter * usual) >= RAMP)
    return False


def times_of(columns: Columns, time: list[int], order: str | None) -> tuple[Matrix, str, bool]:
    """The times, their zone, and whether they were read off a clock."""
    parts = [list(columns.cells(j)) for j in time]
    cells, name = parts[0], stem_of(columns.names[time[0]]).lower()
    if len(time) > 1:
        form = "{}Q{}" if columns.names[time[1]].lower() == "quarter" else None
        cells = [_joined(row, form) for row in zip(*parts, strict=True)]
    elif re.search("dat|day|month|period", name) and all(map(PACKED.fullmatch, cells)):
        cells = [PACKED.sub(r"\1-\2-\3", cell).rstrip("-") for cell in cells]
    if len(time) > 1 or any(map(is_time, cells[:PROBES])):
        rows, label = columns.rows(len(cells)), columns.label(time[0])
        times, zone = read_times(columns.source, cells, rows, label, order)
        return times, zone, times.dtype.kind == "f"
    times = table_of(columns, time).values[:, 0].real
    if (
        columns.has_names
        and re.match("dat|$", name)
        and (dates := from_serials(columns.source, times)) is not None
    ):
        return dates, "", False
    # A count of rows says nothing of the time between them.
    is_count = name in COUNTERS and columns.has_names and (times % 1 == 0).all()
    return (times.astype(int) if is_count else times), "", False


def _joined(cells: tuple[str, ...], form: str | None) -> str:
    """A date and a time of day; or a year, then its quarter or its month, day, hour and minute."""
    if is_time(cells[0]):
        return " ".join(cells)
    parts = [cell.removesuffix(".0").lstrip("Qq") for cell in cells]
    clock = ":".join(part.zfill(2) for part in [*parts[3:], "0"][:3]) if parts[3:] else ""
    return form.format(*parts) if form else f"{'-'.join(parts[:3])} {clock}".strip()
