"""Reading a trajectory: which columns are its times, states, inputs and derivatives."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..adapters.tables import Table, read_table
from ..errors import InputError
from ..linalg.basics import Matrix
from .cells import is_word
from .columns import PROBES, TRANSPOSED, Columns, is_blank, read_columns
from .dates import is_time, read_times
from .load import warn_of_notes
from .source import open_source
from .variables import Variable, listing

TIMES = re.compile(r"t|(?i:(?:time|date|datetime|timestamp|tout|zeit|datum)(?:_\w{1,3})?)")
CALENDAR = ("year", "quarter", "month", "week", "day", "hour", "minute", "second")
COUNTERS = ("", "index", "k", "n", "i", "id", "no", "row", "sample", "step", "unnamed: 0")
UNIT = re.compile(r"\s*[\[(][^\[(]*[\])]$| / \w+$")
PACKED = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")  # 20240131 and 202401
RAMP = 0.8  # the share of a column's steps that are alike if it is a time with a few gaps


class Choice(NamedTuple):
    """Columns by name or by number. With no `states`, they are all the other numbers."""

    states: Sequence[str] = ()
    inputs: Sequence[str] = ()
    derivatives: Sequence[str] = ()
    time: Sequence[str] = ()
    dates: str | None = None
    ignore_time: bool = False


class Trajectory(NamedTuple):
    """`zone` follows each date, and `is_clock` says that the times were written as 12:30:00."""

    states: Table
    inputs: Table | None
    derivatives: Table | None
    time_name: str
    zone: str
    is_clock: bool


def load_trajectory(
    path: str, variable: str | None, choice: Choice, by_position: bool = False
) -> Trajectory:
    """With `by_position`, a file with no names need not have those that were chosen."""
    with open_source(path) as source, np.errstate(all="ignore"):
        columns = read_columns(source, variable)
        if by_position and not any(columns.names):
            choice = choice._replace(states=(), time=())
        trajectory = _trajectory(columns, choice)
    warn_of_notes(source)
    return trajectory


def _trajectory(columns: Columns, choice: Choice) -> Trajectory:
    source = columns.source
    _check_upright(columns)
    states, inputs, rates, time = (_find(columns, wanted) for wanted in choice[:4])
    taken = Counter(states + inputs + rates + time)
    for j in (j for j, count in taken.items() if count > 1):
        raise source.error("is chosen twice. Give it one role.", f"column {columns.label(j)}")
    rest = [j for j in range(len(columns.names)) if j not in taken]
    if not time and len(rest) > (not states):
        time = _find_time(columns, rest)
    for j in (j for j in states if TIMES.fullmatch(_stem(columns.names[j]))):
        source.note(f"column {columns.label(j)} is fitted as a variable, though named like a time")
    states = states or _remaining(columns, [j for j in rest if j not in time])
    table, zone, is_clock = _table(columns, states), "", False
    if time and not choice.ignore_time:
        times, zone, is_clock = _times(columns, time, choice.dates)
        if len(times) != len(table.values):
            hint = f" {TRANSPOSED}" * (len(times) == table.width)
            raise source.error(f"has {len(times)} times, but {len(table.values)} samples.{hint}")
        table = replace(table, times=times)
    elif not (choice.ignore_time or rates) and table.rows:
        for k in np.flatnonzero((steps := np.diff(table.rows)) > steps.min(initial=2))[:1]:
            raise source.error(
                "holds no sample, and no times show whether one is missing. Give each trajectory "
                "its own file, or --ignore-time to join the rows.",
                f"row {table.rows[k] + 1}",
            )
    return Trajectory(
        table,
        _table(columns, inputs, may_be_short=not rates) if inputs else None,
        _table(columns, rates) if rates else None,
        columns.names[time[0]] if len(time) == 1 else "",
        zone,
        is_clock,
    )


def _stem(name: str) -> str:
    """x, for "x (m)" and x[2]."""
    return UNIT.sub("", name)


def _check_upright(columns: Columns) -> None:
    corner = columns.names[0] or next(columns.cells(0))
    labels = list(islice(columns.cells(0), len(columns.names)))
    is_wide = 0 < len(labels) < len(columns.names) - 1
    are_names = all(is_word(cell) and not is_time(cell) for cell in labels)
    if is_wide and are_names and (TIMES.fullmatch(_stem(corner)) or not any(columns.names)):
        raise columns.source.error(f"has the names of its variables in column 1. {TRANSPOSED}")


def _find(columns: Columns, wanted: Sequence[str]) -> list[int]:
    names, found = columns.names, []
    for word in wanted:
        exact = [j for j, name in enumerate(names) if name == " ".join(word.split())]
        if len(exact) > 1:
            raise _repeated(columns, exact)
        if matches := exact or [j for j, name in enumerate(names) if _stem(name) == word]:
            found += matches
        elif word.isdecimal() and 1 <= int(word) <= len(names):
            found.append(int(word) - 1)
        elif "," in word:
            found += _find(columns, [part.strip() for part in word.split(",") if part.strip()])
        else:
            known = {name.lower(): name for name in names if name}
            close = difflib.get_close_matches(word.lower(), known, 1)
            advice = f"Its columns are {_listed(names)}." + "".join(
                f" Did you mean {known[name]!r}?" for name in close
            )
            if not known:
                advice = f"It has no header, so give a number from 1 to {len(names)}."
            raise columns.source.error(f"has no column {word!r}. {advice}")
    return found


def _listed(names: Sequence[str]) -> str:
    return listing(Variable(name) for name in names if name)


def _repeated(columns: Columns, same: list[int]) -> InputError:
    return columns.source.error(
        f"has the name {columns.names[same[0]]!r} on columns {same[0] + 1} and {same[1] + 1}. "
        "Rename one."
    )


def _find_time(columns: Columns, rest: list[int]) -> list[int]:
    """By its dates, else by its name, else as a first column that rises evenly."""
    stems = {j: _stem(columns.names[j]) for j in rest}
    near = rest if len(rest) < 1000 else rest[:2]  # in wide snapshots, a time comes first
    dated = [j for j in near if any(map(is_time, islice(columns.cells(j), 2)))]
    if dated:
        colons = [":" in next(columns.cells(j)) for j in dated[:2]]
        return dated[:2] if colons == [False, True] else dated[:1]
    named = {stem.lower(): j for j, stem in reversed(stems.items())}
    parts = [named[part] for part in ("year", "month", "day", "hour", "minute") if part in named]
    if "year" in named and ("month" in named or "quarter" in named):
        return parts if "month" in named else [named["year"], named["quarter"]]
    found = [j for j in rest if TIMES.fullmatch(stems[j])]
    found = found or [j for j in rest if stems[j].lower() in CALENDAR]
    if found:
        return found[:1]
    filled = (j for j in rest if any(columns.cells(j)))
    for j in (j for j in islice(filled, 1) if _is_ramp(columns, j)):
        if columns.names[j].lower() not in COUNTERS or not any(columns.names):
            columns.source.note(
                f"took column {columns.label(j)} for the time, since it rises evenly "
                "(name it in --states if it is a variable)"
            )
        return [j]
    return []


def _is_ramp(columns: Columns, j: int) -> bool:
    with suppress(InputError):
        steps = np.diff(columns.numbers([j])[:, 0].real)
        usual = np.median(steps) if len(steps) > 1 else 0
        return bool(usual and np.mean(abs(steps - usual) < abs(usual) / 20) >= RAMP)
    return False


def _remaining(columns: Columns, rest: list[int]) -> list[int]:
    """The columns that are not empty, words, or a further account of the time."""
    kept, skipped = [], []
    for j in rest:
        stem = _stem(columns.names[j])
        is_named = TIMES.fullmatch(stem) or stem.lower() in CALENDAR
        is_counter = stem.lower() in COUNTERS and any(columns.names) and _is_ramp(columns, j)
        cells = (cell for cell in columns.cells(j) if not is_blank(cell))
        if (first := next(cells, None)) is None:
            if stem:
                kept.append(j)
        elif is_named or is_counter or is_time(first) or all(map(_is_label, chain([first], cells))):
            skipped.append(j)
        else:
            kept.append(j)
    if not kept:
        raise columns.source.error("has no column left for the states. Name them with --states.")
    groups = list(dict.fromkeys(_stem(columns.names[j]) for j in kept))
    if columns.arrays and len(groups) > 1 and len(kept) > len(groups):
        raise columns.source.error(f"holds {_listed(groups)}. Choose among them with --states.")
    for j in skipped[:PROBES]:
        columns.source.note(f"skipped column {columns.label(j)}")
    return kept


def _is_label(cell: str) -> bool:
    """$5 and 12 kg are numbers that cannot be read, and must not be dropped as words."""
    return is_word(cell) and not re.match(r"\W*\d", cell)


def _table(columns: Columns, chosen: list[int], may_be_short: bool = False) -> Table:
    names = tuple(columns.names[j] or f"column {j + 1}" for j in chosen)
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise _repeated(columns, [j for j in chosen if columns.names[j] == name])
    values, labels = columns.numbers(chosen, may_be_short), list(map(columns.label, chosen))
    known, title = names if any(columns.names) else None, columns.source.name
    table = Table(values, title, known, rows=columns.rows(len(values)), columns=labels)
    return read_table(table, title)


def _times(columns: Columns, time: list[int], order: str | None) -> tuple[Matrix, str, bool]:
    """The times, their zone, and whether they were read off a clock."""
    parts = [list(columns.cells(j)) for j in time]
    cells, name = parts[0], _stem(columns.names[time[0]]).lower()
    if len(time) > 1:
        form = "{}Q{}" if columns.names[time[1]].lower() == "quarter" else None
        cells = [_joined(row, form) for row in zip(*parts, strict=True)]
    elif re.search("dat|day|month|period", name) and all(map(PACKED.fullmatch, cells)):
        cells = [PACKED.sub(r"\1-\2-\3", cell).rstrip("-") for cell in cells]
    if len(time) > 1 or any(map(is_time, cells[:PROBES])):
        rows, label = columns.rows(len(cells)), columns.label(time[0])
        times, zone = read_times(columns.source, cells, rows, label, order)
        return times, zone, times.dtype.kind == "f"
    times = _table(columns, time).values[:, 0].real
    # A count of rows says nothing of the time between them.
    is_count = name in COUNTERS and any(columns.names) and (times % 1 == 0).all()
    return (times.astype(int) if is_count else times), "", False


def _joined(cells: tuple[str, ...], form: str | None) -> str:
    """A date and a time of day; or a year, then its quarter or its month, day, hour and minute."""
    if is_time(cells[0]):
        return " ".join(cells)
    parts = [cell.removesuffix(".0").lstrip("Qq") for cell in cells]
    clock = ":".join(part.zfill(2) for part in [*parts[3:], "0"][:3]) if parts[3:] else ""
    return form.format(*parts) if form else f"{'-'.join(parts[:3])} {clock}".strip()
