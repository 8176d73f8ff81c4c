"""Octave's text format: each variable is a few "# key: value" lines, then its numbers."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..linalg.basics import Matrix
from .source import Source
from .text import Line, to_table
from .variables import Variable, field_name, from_entries, title

KEY = re.compile(r"[#%] (\w+): *(.*?)\s*$")
NUMERIC = re.compile(
    r"(?:(?:global|sparse|float|complex|diagonal|bool|u?int[0-9]+) )*(?:matrix|scalar|bool)"
)


class Block(NamedTuple):
    keys: dict[str, str]
    lines: list[Line]

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.lines[0][1].split()))
        return int(self.keys.get("rows", 1)), int(self.keys.get("columns", 1))


def is_octave(lines: list[str]) -> bool:
    keys = [match[1] if (match := KEY.match(line)) else "" for line in lines]
    return "name,type" in ",".join(keys)


def octave_variables(source: Source, lines: Iterable[Line]) -> list[Variable]:
    blocks: list[Block] = []
    for number, line in lines:
        match = KEY.match(line)
        if match and match[1] == "name":
            blocks.append(Block({}, []))
        if blocks and match:
            blocks[-1].keys[match[1]] = match[2]
        elif line.strip() and line[0] not in "#%":
            if not blocks:
                raise source.error("comes before any variable's name.", f"line {number}")
            blocks[-1].lines.append((number, line))
    queue = iter(blocks)
    return [v for block in queue for v in _walk(source, block.keys["name"], block, queue)]


def _walk(
    source: Source, name: str, block: Block, queue: Iterator[Block], is_field: bool = False
) -> list[Variable]:
    """The variables in a block. The members of a container are the blocks that follow it.

    Each field of an object or a struct array is a cell array, with one cell for each element.
    """
    kind = block.keys["type"].removeprefix("global ")
    if NUMERIC.fullmatch(kind):
        return [Variable(name, block.shape, partial(_matrix, source, block))]
    count = math.prod(block.shape) if kind == "cell" else int(block.keys.get("length", 0))
    members = []
    for k in range(0 if "string" in kind else count):
        if (member := next(queue, None)) is None:
            raise ValueError(f"members of {name} are missing")
        if kind != "cell":
            label = field_name(name, member.keys["name"], kind == "class")
        elif is_field:
            label = name if count == 1 else f"({k + 1}).".join(name.rsplit(".", 1))
        else:
            label = f"{name}{{{k + 1}}}"
        members += _walk(source, label, member, queue, kind in ("class", "struct"))
    if kind == "scalar struct" or is_field:
        return members
    return [Variable(name, members=members.copy if members else None)]


def _matrix(source: Source, block: Block) -> Matrix:
    kind, (m, n) = block.keys["type"], block.shape
    by_columns = "ndims" in block.keys  # the first line is then the shape
    lines = iter(block.lines[by_columns:])
    table = partial(to_table, source, lines, title(source, block.keys["name"]), real=False)
    if "sparse" in kind:
        return from_entries(source, (m, n), *table(int(block.keys["nnz"]), 3).T)
    if "diagonal" in kind:
        diagonal = np.diag(table(min(m, n), 1)[:, 0])
        return np.pad(diagonal, ((0, m - len(diagonal)), (0, n - len(diagonal))))
    return table(m * n, 1).reshape(n, m).T if by_columns else table(m, n)
