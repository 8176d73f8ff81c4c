"""JSON objects that hold lists of rows, and pandas' tables. A bare list of rows is a literal."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..linalg.basics import Matrix
from .source import Source
from .text import to_matrix
from .variables import Variable, parsed


def json_variables(source: Source, text: str) -> list[Variable]:
    try:
        # Pairs keep a repeated key, which a dict would drop, and text keeps the sign of -0.
        document = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        context = f" ({'; '.join(source.notes)})" if source.notes else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"is not JSON: {error.msg}{context}.", place) from None
    return list(_walk(source, "", document))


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
    return to_matrix(cells, source.name)
