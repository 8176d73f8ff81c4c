"""Matrices as MATLAB and Octave print them, with a scale factor and blocks of columns."""

import re
from decimal import Decimal
from functools import partial

import numpy as np

from ..linalg.basics import Matrix
from .delimited import read_delimited
from .source import Source
from .text import Line
from .variables import Variable, from_parts, parsed, to_parts

NAME = re.compile(r"\s*([\w.]+)\s*=\s*$")
FACTOR = r"([0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]{1,3})?)"
SCALE = re.compile(rf"\s*(?:[\w.]+\s*=\s*)?(?:{FACTOR}\s*\*|Common scale factor is {FACTOR})\s*$")
COLUMNS = re.compile(r"\s*Columns? ([0-9]+)(?: (?:through|and|to) ([0-9]+))?:?\s*$")
PROMPT = re.compile(r"\s*(?:K?>>|octave:[0-9]+>)(?!>)")


def is_console(line: str) -> bool:
    return bool(NAME.match(line) or SCALE.match(line) or COLUMNS.match(line))


def console_variables(source: Source, lines: list[Line]) -> list[Variable]:
    sections: list[tuple[str, list[Line]]] = [("", [])]
    for number, line in lines:
        if match := NAME.match(line):
            sections.append((match[1], []))
        elif PROMPT.match(line):
            source.note("skipped the commands after prompts")
        elif line.strip():
            sections[-1][1].append((number, line))
    return [parsed(source, name, partial(_matrix, body)) for name, body in sections if body]


def _matrix(lines: list[Line], source: Source) -> Matrix:
    scale = None
    headings: list[re.Match[str]] = []
    bodies: list[list[Line]] = [[]]  # the lines above the first heading, then those under each
    for number, line in lines:
        if match := SCALE.match(line):
            if scale is not None or headings or read_delimited(source, bodies[0]).size:
                raise source.error("is a scale factor out of place.", f"row {number}")
            scale = Decimal(match[1] or match[2])
        elif match := COLUMNS.match(line):
            headings.append(match)
            bodies.append([])
        else:
            bodies[-1].append((number, line))
    matrix, *blocks = (read_delimited(source, body) for body in bodies)
    for heading, block in zip(headings, blocks, strict=True):
        done, first, last = matrix.shape[1], int(heading[1]), int(heading[2] or heading[1])
        height = len(matrix if done else block)
        if first != done + 1 or block.shape != (height, last - done):
            raise source.error(
                f"has a block under '{heading[0].strip()}' that is {len(block)} by "
                f"{block.shape[1]}, after {done} columns of {len(matrix)} rows. Part is missing."
            )
        matrix = np.hstack([matrix, block]) if done else block
    source.note("read printed output, which holds only the digits shown")
    if scale is None or not matrix.size:
        return matrix
    source.note(f"applied the scale factor {float(scale):g}")
    # In decimal, 0.0011 times 1000 is the 1.1 that a clean file would hold.
    scaled = np.vectorize(lambda x: float(Decimal(str(x)) * scale), otypes=[float])
    return from_parts(*map(scaled, to_parts(matrix)))
