"""The samples given to `fit_stable`, checked against each other."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, bad_option, spelled
from ..linalg.basics import Matrix
from .scalars import as_number
from .tables import Table, read_tables
from .timeline import even_step

# Two statements of the time step may differ by this fraction.
_SAME_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Samples:
    """Trajectories of states, each with as many rows of inputs, and perhaps of derivatives.

    `heading` and `input_heading` are tables with no rows, which say how the columns are named.
    """

    states: list[Matrix]
    inputs: list[Matrix]
    rates: list[Matrix] | None
    heading: Table
    input_heading: Table
    dt: float | None


def read_samples(states: Any, inputs: Any, derivatives: Any, dt: Any) -> Samples:
    tables = _alike(read_tables(states, "states"))
    pushes = [Table(np.empty((len(table.values), 0)), spelled("inputs")) for table in tables]
    if inputs is not None:
        pushes = _alike(_beside(tables, inputs, "inputs", may_be_short=derivatives is None))
    rates = None
    if derivatives is not None:
        width, other = tables[0].width, f"{tables[0].title} has"
        slopes = _beside(tables, derivatives, "derivatives", may_be_short=False)
        # Derivatives often have names of their own, and then go by position.
        names = (
            tables[0].names if set(slopes[0].names or ()) == set(tables[0].names or ()) else None
        )
        rates = [table.arranged(width, names, other).values for table in slopes]
    return Samples(
        [table.values for table in tables],
        [table.values for table in pushes],
        rates,
        _heading(tables[0]),
        _heading(pushes[0]),
        _time_step(tables, dt, is_needed=derivatives is None),
    )


def _heading(table: Table) -> Table:
    return replace(table, values=table.values[:0].copy(), times=None, rows=None)


def _alike(tables: list[Table]) -> list[Table]:
    first = tables[0]
    return [table.arranged(first.width, first.names, f"{first.title} has") for table in tables]


def _beside(states: list[Table], value: Any, option: str, may_be_short: bool) -> list[Table]:
    """A table for each trajectory, with a row for each of its rows."""
    tables = read_tables(value, option)
    if len(tables) == 1 < len(states) == len(tables[0].values) and isinstance(value, list | tuple):
        tables = read_tables([np.reshape(row, (-1, 1)) for row in value], option)
    if len(tables) != len(states):
        counts = f"{len(tables)}, for the {len(states)} of {spelled('states')}"
        raise bad_option(option, f"must have one table for each trajectory. It has {counts}.")
    return [_matched(*pair, may_be_short) for pair in zip(tables, states, strict=True)]


def _matched(table: Table, states: Table, may_be_short: bool) -> Table:
    rows, wanted = len(table.values), len(states.values)
    if not wanted - may_be_short <= rows <= wanted:
        hint = " Rows are samples: is it transposed?" * (wanted - 1 <= table.width <= wanted)
        allowed = "as many, or one fewer" if may_be_short else "as many"
        raise InputError(
            f"{table.title} has {rows} rows and {states.title} has {wanted}: it needs "
            f"{allowed}.{hint}"
        )
    own, other = table.times, states.times
    if own is not None and other is not None and own.dtype.kind == other.dtype.kind:
        for row in np.flatnonzero(own != other[:rows])[:1]:
            raise InputError(
                f"{table.title} and {states.title} have different times or labels in row "
                f"{row + 1}. Align them, or pass .to_numpy() to match the rows by position."
            )
    return replace(table, values=np.pad(table.values, ((0, wanted - rows), (0, 0)), "edge"))


def _time_step(tables: list[Table], dt: Any, is_needed: bool) -> float | None:
    """`dt`, or else the tables' own. With derivatives, the samples may lie at any times."""
    if dt is not None and (dt := as_number(dt, "dt")) <= 0:
        raise bad_option("dt", f"must be positive, not {dt:g}.")
    try:
        steps = [
            (even_step(t.times, t.title, t.rows), t.title) for t in tables if t.times is not None
        ]
    except InputError:
        if is_needed:
            raise
        return dt
    known = [(step, title) for step, title in steps if step is not None]
    for step, title in known[1:]:
        if abs(step - known[0][0]) > _SAME_STEP * step:
            if not is_needed:
                return dt
            raise InputError(
                f"{title} has the time step {step:g}, but {known[0][1]} has {known[0][0]:g}. "
                "Resample them to one step."
            )
    return dt or (known[0][0] if known else None)
