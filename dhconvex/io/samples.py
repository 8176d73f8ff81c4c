"""Reading a trajectory: which columns are its times, states, inputs and derivatives."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..adapters.tables import Table
from .cells import is_word
from .columns import TRANSPOSED, Columns, read_columns, repeated, stem_of, table_of
from .dates import is_time
from .header import PROBES, is_blank
from .load import warn_of_notes
from .source import open_source
from .text import REAL
from .time_column import CALENDAR, COUNTERS, TIMES, find_time, is_index, is_ramp, times_of
from .variables import Variable, listing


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
        if by_position and not columns.has_names:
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
        time = find_time(columns, rest)
    for j in (j for j in states if TIMES.fullmatch(stem_of(columns.names[j]))):
        source.note(f"column {columns.label(j)} is fitted as a variable, though named like a time")
    states = states or _remaining(columns, [j for j in rest if j not in time])
    table, zone, is_clock = table_of(columns, states), "", False
    if time and not choice.ignore_time:
        times, zone, is_clock = times_of(columns, time, choice.dates)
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
        table_of(columns, inputs, may_be_short=not rates) if inputs else None,
        table_of(columns, rates) if rates else None,
        columns.names[time[0]] if len(time) == 1 else "",
        zone,
        is_clock,
    )


def _check_upright(columns: Columns) -> None:
    corner = columns.names[0] or columns.first[0]
    labels = list(islice(columns.cells(0), len(columns.names)))
    is_wide = 0 < len(labels) < len(columns.names) - 1
    are_names = all(is_word(cell) and not is_time(cell) for cell in labels)
    if is_wide and are_names and (TIMES.fullmatch(stem_of(corner)) or not columns.has_names):
        raise columns.source.error(f"has the names of its variables in column 1. {TRANSPOSED}")


def _find(columns: Columns, wanted: Sequence[str]) -> list[int]:
    names, found = columns.names, []
    for word in wanted:
        exact = [j for j, name in enumerate(names) if name == " ".join(word.split())]
        if len(exact) > 1:
            raise repeated(columns, exact)
        matches = exact or [j for j, name in enumerate(names) if stem_of(name) == word]
        if not matches and len(word) > 1:  # T and t are different quantities
            matches = [j for j, name in enumerate(names) if stem_of(name).lower() == word.lower()]
        if matches:
            found += matches
        elif word.isdecimal() and 1 <= int(word) <= len(names):
            found.append(int(word) - 1)
        elif "," in word:
            found += _find(columns, [part.strip() for part in word.split(",") if part.strip()])
        else:
            known = {name.lower(): name for name in names if name}
            close = difflib.get_close_matches(word.lower(), known, 1)
            advice = f"Its columns are {listed(names)}." + "".join(
                f" Did you mean {known[name]!r}?" for name in close
            )
            if not known:
                advice = f"It has no header, so give a number from 1 to {len(names)}."
            raise columns.source.error(f"has no column {word!r}. {advice}")
    return found


def listed(names: Sequence[str]) -> str:
    return listing(Variable(name) for name in names if name)


def _remaining(columns: Columns, rest: list[int]) -> list[int]:
    """The columns that are not empty, words, or a further account of the time."""
    kept, skipped = [], []
    for j in rest:
        stem = stem_of(columns.names[j])
        is_named = TIMES.fullmatch(stem) or stem.lower() in CALENDAR or is_index(columns, j)
        is_counter = stem.lower() in COUNTERS and columns.has_names and is_ramp(columns, j)
        cells = (cell for cell in columns.cells(j) if not is_blank(cell))
        if not (is_named or is_counter) and REAL.fullmatch(columns.first[j]):
            kept.append(j)
        elif (first := next(cells, None)) is None:
            if stem:
                kept.append(j)
        elif is_named or is_counter or is_time(first) or all(map(_is_label, chain([first], cells))):
            skipped.append(j)
        else:
            kept.append(j)
    if not kept:
        raise columns.source.error("has no column left for the states. Name them with --states.")
    groups = list(dict.fromkeys(stem_of(columns.names[j]) for j in kept))
    if columns.arrays and len(groups) > 1 and len(kept) > len(groups):
        raise columns.source.error(f"holds {listed(groups)}. Choose among them with --states.")
    for j in skipped[:PROBES]:
        columns.source.note(f"skipped column {columns.label(j)}")
    return kept


def _is_label(cell: str) -> bool:
    """$5 and 12 kg are numbers that cannot be read, and must not be dropped as words."""
    return is_word(cell) and not re.match(r"\W*\d", cell)
