"""JSON objects whose values are lists of rows. A bare list of rows is read as a literal."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source
from .text import spell, to_matrix
from .variables import Variable, parsed


def json_variables(source: Source, text: str) -> list[Variable]:
    try:
        # Pairs keep a repeated key, which a dict would drop, and text keeps the sign of -0.
        document = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}, column {error.colno} is not JSON: {error.msg}."
        ) from None
    return list(_walk(source, "", document))


def write_json(file: BinaryIO, X: Matrix, name: str) -> None:
    # JSON has no complex numbers, so those are written as strings.
    entry = '"{}"' if X.dtype.kind == "c" else "{}"
    for k, row in enumerate(X):
        start, end = " " if k else "[", ",\n" if k < len(X) - 1 else "]\n"
        file.write(f"{start}[{', '.join(map(entry.format, spell(row)))}]{end}".encode())


def _walk(source: Source, name: str, value: Any) -> Iterator[Variable]:
    if isinstance(value, tuple):
        for key, item in value:
            yield from _walk(source, f"{name}.{key}" if name else key, item)
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        yield parsed(source, name, partial(_matrix, value))
    else:
        yield Variable(name)


def _matrix(rows: list[list[Any]], source: Source) -> Matrix:
    cells = [[x if isinstance(x, str) else json.dumps(x) for x in row] for row in rows]
    return to_matrix(cells, source.name)
