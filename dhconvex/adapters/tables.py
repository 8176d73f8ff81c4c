"""Tables of samples, from arrays and from pandas. Rows are samples, and columns are variables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, spelled
from ..linalg.basics import Matrix
from .arrays import as_doubles


@dataclass(frozen=True, eq=False)
class Table:
    """`title` names the table in messages. `times` holds numbers or datetime64, one for each row.

    `is_flat` and `is_pandas` say how the caller gave it, so that forecasts can look the same.
    `rows` and `columns` are what messages call them, if they lie elsewhere in a file.
    """

    values: Matrix
    title: str
    names: tuple[Any, ...] | None = None
    times: Matrix | None = None
    is_flat: bool = False
    is_pandas: bool = False
    rows: Sequence[int] | None = None
    columns: Sequence[str] | None = None

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def column(self, index: int) -> str:
        if self.columns is not None:
            return f"column {self.columns[index]}"
        named = "" if self.names is None else f" ({self.names[index]!r})"
        return f"column {index + 1}{named}"

    def arranged(self, width: int, names: tuple[Any, ...] | None, other: str) -> "Table":
        """With the columns of the `other` table: by name if both have names."""
        if names is not None and self.names is not None and self.names != names:
            for name in (name for name in names if self.names.count(name) != 1):
                raise InputError(f"{self.title} needs one column named {name!r}, as in {other}.")
            columns = [self.names.index(name) for name in names]
            labels = self.columns and [self.columns[j] for j in columns]
            return replace(self, values=self.values[:, columns], names=names, columns=labels)
        if self.width != width:
            hint = " Rows are samples: is it transposed?" * (len(self.values) == width)
            raise InputError(f"{self.title} has {self.width} columns, but {other} {width}.{hint}")
        return self


def read_tables(value: Any, option: str) -> list[Table]:
    """One table, or a list of them. A list of equally long rows is one table."""
    if _is_several(value):
        return [read_table(part, f"{spelled(option)}[{k}]") for k, part in enumerate(value)]
    return [read_table(value, spelled(option))]


def _is_several(value: Any) -> bool:
    if not isinstance(value, list | tuple):
        return isinstance(value, np.ndarray) and value.ndim == 3 and len(value) > 0
    if not value or not hasattr(first := value[0], "ndim"):
        return bool(value) and (isinstance(first, Table) or _depth(first) == 2)
    if first.ndim == 1:
        return hasattr(first, "iloc") or len({np.shape(part) for part in value}) > 1
    return bool(first.ndim == 2)


def _depth(value: Any) -> int:
    is_nested = isinstance(value, list | tuple) and len(value) > 0
    return 1 + _depth(value[0]) if is_nested else int(np.ndim(value))


def read_table(value: Any, title: str) -> Table:
    if isinstance(value, Table):
        table = value
    elif hasattr(value, "iloc"):
        table = _from_pandas(value, title)
    else:
        table = _from_array(value, title)
    if not table.values.size:
        raise InputError(f"{table.title} is empty.")
    for row, column in np.argwhere(~np.isfinite(table.values))[:1]:
        kind = "infinite" if np.isinf(table.values[row, column]) else "missing (NaN)"
        number = table.rows[row] if table.rows else row + 1
        raise InputError(
            f"{table.title}, row {number}, {table.column(column)} is {kind}. Fill it in, or split "
            "the samples into trajectories at the gap."
        )
    return table


def _from_array(value: Any, title: str) -> Table:
    if isinstance(value, str | os.PathLike):
        raise InputError(f"{title} is text, not numbers. Read the file first, or run dhconvex fit.")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"{title} is ragged: its rows differ in length.") from None
    if array.ndim > 2:
        raise InputError(f"{title} has {array.ndim} axes. Give each sample one row.")
    array = as_doubles(array, title)
    if np.ma.is_masked(value):
        array = np.where(value.mask, np.nan, array)
    return Table(array if array.ndim == 2 else array.reshape(-1, 1), title, is_flat=array.ndim < 2)


def _from_pandas(value: Any, title: str) -> Table:
    frame = value.to_frame() if value.ndim == 1 else value
    kinds = [dtype.kind for dtype in frame.dtypes]
    for name in (n for n, kind in zip(frame.columns, kinds, strict=True) if kind not in "biufc"):
        raise InputError(
            f"{title} has the column {name!r}, which does not hold numbers. Drop it, or make it "
            "the index if it holds the times."
        )
    values = frame.to_numpy(complex if "c" in kinds else float, na_value=np.nan)
    names = None if value.ndim == 1 and value.name is None else tuple(frame.columns)
    return Table(values, title, names, _times(frame.index), value.ndim == 1, is_pandas=True)


def _times(index: Any) -> Matrix | None:
    """Dates whose frequency pandas knows are even, whatever their calendar."""
    if hasattr(index, "asfreq"):
        index = index.to_timestamp()
    if index.dtype.kind == "m":
        return np.asarray(index.total_seconds())
    if index.dtype.kind == "M":
        is_even = index.freq is not None and index.is_monotonic_increasing
        return None if is_even else np.asarray(index.tz_convert(None) if index.tz else index)
    return np.asarray(index) if index.dtype.kind in "iuf" else None


def like(table: Table, values: Matrix, after: Any) -> Any:
    """Rows of values in the form that `table` came in. They continue the index of `after`."""
    if not table.is_pandas:
        return values[:, 0] if table.is_flat else values
    import pandas

    index = _continued(after.index if after is not None else [], len(values))
    if table.is_flat:
        return pandas.Series(values[:, 0], index, name=table.names and table.names[0])
    return pandas.DataFrame(values, index, list(table.names or ()))


def _continued(index: Any, count: int) -> Any:
    """The labels that follow an index, or else 1, 2, ..."""
    step = getattr(index, "freq", None)
    if step is None and hasattr(index, "freq"):
        step = type(index)(index, freq="infer").freq
    if step is None and len(index) and index.dtype.kind in "iuf":
        step = index[-1] - index[-2] if len(index) > 1 else index.dtype.kind != "f" or None
    counts = range(1, count + 1)
    return counts if step is None else [index[-1] + k * step for k in counts]
