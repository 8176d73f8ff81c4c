"""From bytes to lines of text, and from text to numbers: the part that all text formats share."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice

import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import CHUNK, Source

Line = tuple[int, str]  # a line's number in the file, and its text

MARKS = {  # UTF-32 first: its mark begins like that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-")
    | dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | {"\u2026": "..."}
)
# Spreadsheets spell their errors #N/A, #REF! and so on; those are not comments.
# Nor is Mathematica's {{1, 2}, {3, 4}} // Transpose.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
COMMENT = re.compile(
    rf"^\s*(?:{_HASH}|%|//|!|```).*|(?<=[\s;\]])(?:{_HASH}|%|(?<!\}}\}} )//).*[^\W\d].*"
)
COMMENT_MARK = re.compile("[#%/!]")  # much quicker to look for
BLOCK_COMMENT = re.compile(r"\s*[%#]([{}])\s*$")  # MATLAB's and Octave's, which nest

UNSIGNED = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf(?:inity)?|nan)"
WHOLE = re.compile(r"[+-]?[0-9]+")
REAL = re.compile(rf"[+-]?{UNSIGNED}")
COMPLEX = re.compile(rf"(?:([+-]?{UNSIGNED}) *(?=[+-]))?([+-]?) *({UNSIGNED})(?:im?|j)")
PAIR = re.compile(rf"\(([+-]?{UNSIGNED}), *([+-]?{UNSIGNED})\)")  # Octave's and Fortran's complex
FORTRAN = re.compile(r"([+-]?[0-9]?\.[0-9]+)([+-][123][0-9]{2})")  # three digits push out the E
TRUTH = {"true": 1.0, "false": 0.0}
SPACED_COMPLEX = re.compile(rf"(?<=[0-9.]) +([+-]) +(?={UNSIGNED}[ij])", re.IGNORECASE)
SCIENTIFIC = re.compile(r"(?:[+-]?[0-9]\.[0-9]{6,}[ed][+-][0-9]{2,3}){1,2}[ij]?", re.IGNORECASE)
BATCH = 100_000  # lines converted at a time, to bound the memory that strings take


def read_lines(source: Source) -> Iterator[Line]:
    """The lines of a text file in any common encoding."""
    encoding = _encoding(source)
    source.file.seek(0)
    errors = "replace" if encoding == "cp1252" else "strict"
    stream = io.TextIOWrapper(source.file, encoding, errors)
    source.stack.callback(stream.detach)  # or it would close the file under its other readers
    previous = ""
    for number, line in enumerate(stream, start=1):
        if "\0" in line:
            raise source.error("is neither text nor a known matrix format.")
        if line[-1] != "\n":
            line = line.removesuffix("\x1a")  # the end-of-file mark of DOS
            _check_ending(source, previous, line)
        previous = line
        yield number, plain(line).rstrip("\n")


def plain(text: str) -> str:
    """Text with ASCII in place of typographic minus signs, spaces and quotes."""
    return text if text.isascii() else text.translate(PLAIN)


def _encoding(source: Source) -> str:
    start = source.read(CHUNK)
    for encoding, marks in MARKS.items():
        if start.startswith(marks):
            return encoding
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high.count(0) > len(high):
            source.note("read the text as UTF-16")
            return encoding
    try:
        for _ in codecs.iterdecode(iter(lambda: source.file.read(CHUNK), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        # Digits and signs are the same in every code page, so only labels can come out wrong.
        source.note("read the text as Windows-1252, since it is not UTF-8")
        return "cp1252"
    return "utf-8"


def _check_ending(source: Source, previous: str, line: str) -> None:
    """A file cut inside its last number still parses: 1.500000e-09 becomes 1.5."""
    above = re.split(r"[\s,;]+", previous.strip())
    *before, last = re.split(r"[\s,;]+", line.lstrip())
    indices = 2 if len(above) in (3, 4) and "".join(above[:2]).isdigit() else 0  # a sparse entry
    is_uniform = all(map(SCIENTIFIC.fullmatch, above[indices:] + before[indices:]))
    is_whole = SCIENTIFIC.fullmatch(last) and last[-1].isdigit() == above[-1][-1:].isdigit()
    if is_uniform and re.fullmatch(r"[-+0-9.eEdD]+", last) and not is_whole:
        raise source.error(
            f"seems truncated: it stops at {quoted(last)}, in the middle of a "
            "number. If that number is whole, end the file with a line break."
        )


def without_comments(source: Source, lines: Iterable[Line]) -> list[Line]:
    """The lines that are not comments, less any comment at their end."""
    kept, depth = [], 0
    for number, line in lines:
        if block := BLOCK_COMMENT.match(line):
            depth = max(depth + (1 if block[1] == "{" else -1), 0)
        if not depth and not (COMMENT_MARK.search(line) and COMMENT.search(line)):
            kept.append((number, line))
            continue
        source.note("skipped comments")
        if not depth and (rest := COMMENT.sub("", line)):
            kept.append((number, rest))
    return kept


def words(line: str) -> list[str]:
    """Split at spaces, but for those inside quotes or a complex number such as 1 + 2i."""
    if "i" in line or "j" in line:
        line = SPACED_COMPLEX.sub(r"\1", line)
    if '"' in line or "(" in line:
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\([^()]*\)(?!\S)|\S+', line)]
    return line.split()


def to_number(cell: str) -> float | complex | None:
    """The value of one entry, or None. Nothing is evaluated."""
    text = cell.strip().lower()
    if text in TRUTH:
        return TRUTH[text]
    text = text.replace("d", "e")
    if REAL.fullmatch(text):
        return float(text)
    if match := FORTRAN.fullmatch(text):
        return float("e".join(match.groups()))
    if match := PAIR.fullmatch(text):
        return complex(*map(float, match.groups()))
    if match := COMPLEX.fullmatch(text[1:-1] if text[:1] + text[-1:] == "()" else text):
        return complex(float(match[1] or 0), float(match[2] + match[3]))
    return None


def to_numbers(cells: Sequence[str], place: str, columns: Sequence[object] = ()) -> Matrix:
    """One row of numbers. `place` names the file and the row in a message."""
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined:  # float() would read 1_0 as 10
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    values = list(map(to_number, cells))
    if None in values:
        k = values.index(None)
        cell, where = cells[k].strip(), f"{place}, column {columns[k] if columns else k + 1}"
        if not cell:
            raise InputError(f"{where} is empty. Every entry needs a value.")
        if cell in ("..", "...", "⋮", "⋯", "⋱"):
            raise left_out(where)
        raise InputError(f"{where} is {quoted(cell)}, which is not a number.")
    return np.array(values)


def to_entries(
    source: Source, cells: Sequence[str], row: int, columns: Sequence[object] = ()
) -> Matrix:
    """`to_numbers`, with a note if a whole number is too long for a double."""
    return _noting_rounding(source, cells, to_numbers(cells, f"{source.name}, row {row}", columns))


def _noting_rounding(source: Source, cells: Sequence[str], values: Matrix) -> Matrix:
    for k in np.flatnonzero((abs(values) >= 2.0**53) & np.isfinite(values)).tolist():
        if WHOLE.fullmatch(text := cells[k].strip()) and Decimal(text) != int(values[k].real):
            source.note("rounded entries to double precision")
            break
    return values


def to_matrix(rows: Sequence[Sequence[str]], source: Source) -> Matrix:
    """A matrix from rows that hold nothing but its entries."""
    for k, cells in enumerate(rows):
        if len(cells) != len(rows[0]):
            raise ragged(source.name, k + 1, len(cells), 1, len(rows[0]))
    return np.array([to_entries(source, cells, k + 1) for k, cells in enumerate(rows)])


def to_table(
    source: Source, lines: Iterator[Line], name: str, count: int, width: int, real: bool = True
) -> Matrix:
    """The `count` lines of `width` numbers that a header has declared."""
    batches, found = [np.empty((0, width))], 0
    while found <= count and (batch := list(islice(lines, BATCH))):
        found += len(batch)
        with suppress(ValueError):  # the quick way, for plain numbers
            table = np.loadtxt([line for _, line in batch], comments="%", ndmin=2)
            if table.shape == (len(batch), width) and not (abs(table) >= 2.0**53).any():
                batches.append(table)
                continue
        for number, line in batch:
            place = f"{name}, line {number}"
            cells = line.partition("%")[0].split()
            row = _noting_rounding(source, cells, to_numbers(cells, place))
            if len(row) != width or (real and row.dtype.kind == "c"):
                due = f"{width} real numbers" if real else f"{width} numbers"
                raise InputError(f"{place} is {quoted(line)}, but should hold {due}.")
            batches.append(row[None])
    if found != count:
        holds = f"is truncated after {found:,}" if found < count else "holds more"
        unit = "entries" if width == 1 else f"lines of {width} numbers"
        raise InputError(f"{name} declares {count:,} {unit}, but {holds}.")
    return np.concatenate(batches)


def ragged(name: str, row: int, count: int, first_row: int, expected: int) -> InputError:
    entries = "1 entry" if count == 1 else f"{count} entries"
    return InputError(
        f"{name}, row {row} has {entries}, but row {first_row} has {expected}. "
        "The rows of a matrix have the same length."
    )


def left_out(place: str) -> InputError:
    return InputError(f"{place} was printed with entries left out (...). Save the whole matrix.")


def quoted(text: str) -> str:
    """A short, printable excerpt for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
