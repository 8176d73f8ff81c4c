"""Matrices in brackets: MATLAB literals, Python and JSON lists, and printed NumPy arrays."""

import re
from collections.abc import Iterator
from functools import partial

from ..errors import InputError
from ..linalg.basics import Matrix
from .limits import check_order
from .source import Source
from .text import UNSIGNED, Line, left_out, quoted, to_matrix, words
from .variables import Variable, parsed

# A bracket that opens numbers, unlike those of a header "x [m]" or of R's row label "[1,]".
OPENING = re.compile(
    r"(?:\s*|(?=[^\[]*[=(*])[^\[]*[\s=(*+-])\[(?![0-9]+,\]\s)[\s\[(\"]*"
    rf"(?:$|\.\.\.|[+-]?{UNSIGNED}(?:$|[\s,;\]+*\"ij-]|/[0-9])|true|false)",
    re.IGNORECASE,
)
PREFIX = re.compile(
    r"\s*(?:>+\s*|Out\[[0-9]+\]:\s*)?(?:[\w.]+\s*(?:=|<-)\s*)?"
    r"(?:(?:\w+\.)*(?:array|asarray|matrix|Matrix|tensor)\(\s*)?"
)
SUFFIX = re.compile(r"(?:,\s*(?:dtype=[\w.'\"]+|shape=\([0-9, ]+\)))*(?:\s*\))?")
ASSIGNED = re.compile(r"[\s>]*([A-Za-z_][\w.]*)\s*(?:\(.*\)|\[.*\])?\s*[-+*/]?=(?!=)")
INNER = re.compile(r"\[([^\[\];]*)\]")
PADDED_COMPLEX = re.compile(rf"(?<=[0-9.])\s+(?=[+-]{UNSIGNED}j)")  # NumPy prints 1. +2.j
CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")


def is_literal(line: str) -> bool:
    return "[" in line and bool(OPENING.match(line))


def literal_variables(source: Source, lines: list[Line]) -> list[Variable]:
    text = "\n".join(line for _, line in lines)
    variables: list[Variable] = []
    unnamed = ""
    for statement in _statements(source, re.sub(r"(?m)^Out\[[0-9]+\]:", "", text)):
        target = ASSIGNED.match(statement)
        name = target[1] if target else ""
        if name and name in (variable.name for variable in variables):
            variables = [variable for variable in variables if variable.name != name]
            variables.append(parsed(source, name, partial(_refuse, statement)))
        elif OPENING.match(statement.replace("\n", " ")) or not re.match(
            r"[\s>]*[^\W\d]", statement
        ):
            variables.append(parsed(source, name, partial(_matrix, statement)))
            unnamed = unnamed if name else statement
        elif name == "A":  # computed, so no other matrix may be taken for it
            variables.append(parsed(source, name, partial(_refuse, statement)))
        else:
            source.note("skipped the text outside brackets")
    if len(variables) > 1 and unnamed:
        raise InputError(
            f"{source.name} has numbers or operators outside its matrix's brackets, at or before "
            f"{quoted(unnamed)}. Keep the one matrix, or give each a name, as in A = [...]."
        )
    return variables


def _statements(source: Source, text: str) -> Iterator[str]:
    """Split at the semicolons and line ends that are outside all brackets."""
    start = depth = 0
    for match in re.finditer(r"\.\.\.[ \t]*\n|=\s*|[\[\]();\n]", text + "\n"):
        depth += (match[0] in "[(") - (match[0] in "])")
        if depth <= 0 and match[0] in ";\n":
            if text[start : match.start()].strip("> \t"):
                yield text[start : match.start()]
            start, depth = match.end(), 0
    if depth:
        raise InputError(f"{source.name} is truncated: a bracket is never closed.")


def _refuse(statement: str, source: Source) -> Matrix:
    raise InputError(
        f"{source.name} is computed or changed by {quoted(statement)}. "
        "Nothing is evaluated: give the numbers themselves."
    )


def _matrix(statement: str, source: Source) -> Matrix:
    prefix, _, rest = statement.partition("[")
    body, closed, suffix = rest.rpartition("]")
    if not (closed and PREFIX.fullmatch(CONTINUATION.sub(" ", prefix))):
        return _refuse(statement, source)
    truncates = re.search(r"dtype=\S*(?:int|bool)", suffix) and "." in body
    if truncates or not SUFFIX.fullmatch(suffix.rstrip()):
        return _refuse("]" + suffix, source)
    if "[" in body:
        if "..." in body:
            raise left_out(source.name)
        if INNER.sub("", body).strip(",; \t\n"):
            raise InputError(
                f"{source.name} is not a plain list of rows: its brackets nest otherwise."
            )
        rows = INNER.findall(PADDED_COMPLEX.sub("", body) if "j" in body else body)
    else:
        rows = [row for row in re.split(r"[;\n]", CONTINUATION.sub(" ", body)) if row.strip()]
    check_order(len(rows), source.name)
    if "dtype" in suffix or (len(rows) > 1 and "[" in body and "," not in body):
        source.note("read printed output, which holds only the digits shown")
    return to_matrix([_entries(row) for row in rows], source.name)


def _entries(row: str) -> list[str]:
    parts = row.strip().removesuffix(",").split(",")
    return [word for part in parts for word in words(part) or [""]]
