"""JSON objects that hold lists of rows, and pandas' tables. A bare list of rows is a literal."""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import zip_longest
from typing import Any

from ..linalg.basics import Matrix
from .cells import Grid, Row
from .source import Source
from .text import to_matrix
from .variables import Variable, parsed


def json_variables(source: Source, text: str) -> list[Variable]:
    return list(_walk(source, "", _parse(source, text)))


def json_grids(source: Source, text: str) -> list[Variable]:
    """Each table of samples, with its rows counted from the first sample."""
    return list(_grids("", _parse(source, text)))


def _parse(source: Source, text: str) -> Any:
    try:
        # Pairs keep a repeated key, which a dict would drop, and text keeps the sign of -0.
        return json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        context = f" ({'; '.join(source.notes)})" if source.notes else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"is not JSON: {error.msg}{context}.", place) from None


def _walk(source: Source, name: str, value: Any) -> Iterator[Variable]:
    if rows := _frame(value, is_whole_file=not name):
        yield parsed(source, name, partial(_matrix, rows, isinstance(value, tuple)))
    elif isinstance(value, tuple):
        for key, item in value:
            yield from _walk(source, f"{name}.{key}" if name else key, item)
    elif not isinstance(value, list):
        yield Variable(name, (), partial(_matrix, [[value]], False, source))
    elif value and all(isinstance(row, list) for row in value):
        yield parsed(source, name, partial(_matrix, value, False))
    elif any(isinstance(item, tuple) for item in value):
        items = [(f"{name}[{k}]", item) for k, item in enumerate(value)]
        yield Variable(name, members=lambda: [v for item in items for v in _walk(source, *item)])
    elif value and not source.is_square:
        yield Variable(name, (len(value),), lambda: _matrix([value], False, source)[0])
    else:
        yield Variable(name)


def _frame(value: Any, is_whole_file: bool) -> list[list[Any]]:
    """The entries of a pandas table: an object of objects, or a list of them. Otherwise none."""
    if isinstance(value, list):
        value = tuple((str(k), record) for k, record in enumerate(value))
    if not (isinstance(value, tuple) and value and all(isinstance(v, tuple) for _, v in value)):
        return []
    parts = {key: dict(pairs) for key, pairs in value}
    outer, inner = _in_order(parts), _in_order(dict(value[0][1]))
    if set(inner) == set(outer):
        inner = outer
    elif not (is_whole_file and (len(inner) == len(outer) or inner[:2] == ["0", "1"])):
        return []  # more likely, groups of settings
    if len(parts) < len(value) or any(sorted(k for k, _ in v) != sorted(inner) for _, v in value):
        return []
    rows = [[parts[key][label] for label in inner] for key in outer]
    return [] if any(isinstance(x, list | tuple) for row in rows for x in row) else rows


def _in_order(labels: dict[str, Any]) -> list[str]:
    """Sorting keys as text puts 10 before 2."""
    return sorted(labels, key=int) if all(map(str.isdecimal, labels)) else list(labels)


def _matrix(rows: list[list[Any]], by_columns: bool, source: Source) -> Matrix:
    if by_columns:
        source.note("read the outer keys as columns, as pandas writes them by default")
        rows = list(map(list, zip(*rows, strict=True)))
    cells = [[x if isinstance(x, str) else json.dumps(x) for x in row] for row in rows]
    return to_matrix(cells, source)


def _grids(name: str, value: Any) -> Iterator[Variable]:
    names, rows = _samples(value)
    if rows:
        header = Row(0, partial(_texts, names)) if names else None
        numbered = [Row(k, partial(_texts, row)) for k, row in enumerate(rows, start=1)]
        yield Variable(name, grid=Grid(numbered, header=header))
    elif isinstance(value, tuple):
        for key, item in value:
            yield from _grids(f"{name}.{key}" if name else key, item)


def _samples(value: Any) -> tuple[list[Any], list[Any]]:
    """The names and rows in a list of rows or of records, or in an object of columns."""
    if isinstance(value, list) and all(isinstance(item, tuple) for item in value):
        records = list(map(dict, value))
        names = list({key: None for record in records for key in record})
        return names, [list(map(record.get, names)) for record in records]
    if isinstance(value, list):
        return [], value if all(isinstance(row, list) for row in value) else []
    fields = dict(value) if isinstance(value, tuple) else {}
    if isinstance(fields.get("columns"), list) and (rows := _samples(fields.get("data"))[1]):
        index = fields.get("index") or range(len(rows))  # pandas' orient="split"
        return ["", *fields["columns"]], [[k, *row] for k, row in zip(index, rows, strict=True)]
    if fields and all(
        isinstance(item, tuple) and _is_flat(dict(item).values()) for _, item in value
    ):
        columns = [dict(item) for _, item in value]
        index = _in_order({key: None for column in columns for key in column})
        return ["", *(key for key, _ in value)], [[k, *(c.get(k) for c in columns)] for k in index]
    lists: list[tuple[str, Any]] = []
    for key, item in value if fields else ():
        if isinstance(item, list) and item and _is_flat(item):
            lists.append((key, item))
        elif isinstance(item, list) and all(isinstance(row, list) for row in item):
            lists += [(f"{key}[{j}]", part) for j, part in enumerate(zip_longest(*item), start=1)]
        elif isinstance(item, list):
            return [], []
    return [key for key, _ in lists], list(zip_longest(*(item for _, item in lists)))


def _is_flat(items: Iterable[Any]) -> bool:
    return not any(isinstance(item, list | tuple) for item in items)


def _texts(items: Iterable[Any]) -> list[str]:
    return [x if isinstance(x, str) else "" if x is None else json.dumps(x) for x in items]
