"""A grid of cells, whatever it holds: which cells are numbers, and under which decimal mark."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee
from typing import NamedTuple

from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source
from .text import quoted, to_entries, to_number

MISSING = re.compile(r"n/?a|null|none|-+|\?|\.{2,3}|#.*[!?]|#n/a", re.IGNORECASE)  # never labels
DECIMAL_COMMA = re.compile(r"(?<![(,]),(?=[0-9])")
GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234 can be read two ways
FACTOR = re.compile(r"(?:10\S*|[0-9.]+e[+-]?[0-9]+) *[×x*]|[×x*] *(?:10|1(?:\.0*)?e)\S*", re.I)
TOTALS = ("total", "sum", "all", "grand total")  # what pivot tables call their margins


class Row(NamedTuple):
    """A row that is not empty. It is split when needed: 25 million strings would fill memory."""

    number: int
    cells: Callable[[], list[str]]

    def filled(self) -> list[str]:
        return list(filter(None, map(str.strip, self.cells())))

    def span(self) -> tuple[int, int]:
        """From its first cell that is not empty to just past its last."""
        used = [k for k, cell in enumerate(self.cells()) if cell.strip()]
        return used[0], used[-1] + 1


class Grid(NamedTuple):
    """The rows of a text file or a sheet. Semicolons between cells are a sign of decimal commas."""

    rows: list[Row]
    semicolons: bool = False
    header: Row | None = None  # the names, if the format says which they are
    comment: Row | None = None  # one above the first row, where numpy.savetxt puts the names


def is_number(cell: str) -> bool:
    return to_number(cell) is not None or to_number(DECIMAL_COMMA.sub(".", cell)) is not None


def is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not MISSING.fullmatch(cell)


def counts(cells: Iterable[str], origins: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are spelt 0, 1, 2, ... or 1, 2, 3, ..."""
    trials = map(enumerate, tee(cells), origins)
    return any(all(cell == str(k) for k, cell in trial) for trial in trials)


def skip_rows(source: Source, rows: list[Row]) -> None:
    texts = [" ".join(row.filled()) for row in rows]
    for row, text in zip(rows, texts, strict=True):
        if FACTOR.fullmatch(text):
            raise InputError(
                f"{source.name}, row {row.number} is the scale factor {quoted(text)}. "
                "Write it as in '1.0e+03 *', or multiply it in."
            )
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    source.note(f"skipped row {rows[0].number} ({quoted(texts[0])}){more}")


def convert(
    source: Source,
    rows: Iterable[tuple[int, list[str]]],
    columns: Sequence[object],
    semicolons: bool,
) -> Iterator[Matrix]:
    """The numbers in each numbered row of cells. `columns` are what messages call the columns."""
    seen: dict[str, str] = {}  # where each decimal mark first appears
    certain: set[str] = set()  # marks that cannot be separating thousands
    for number, cells in rows:
        joined = "".join(cells)
        for mark in {mark for mark in ".," if mark in joined} - certain:
            for k, cell in enumerate(cells):
                if mark in cell and "(" not in cell and is_number(cell):
                    where = f"row {number}, column {columns[k]} is {quoted(cell)}"
                    seen.setdefault(mark, where)
                    if not GROUPED.fullmatch(cell.strip()):
                        certain.add(mark)
                        break
        if "," in joined:  # a pair such as (1,2), and what is no number, stay as typed
            cells = [
                DECIMAL_COMMA.sub(".", c) if to_number(c) is None and is_number(c) else c
                for c in cells
            ]
        yield to_entries(source, cells, number, columns)
    _judge_marks(source, seen, certain, semicolons)


def _judge_marks(source: Source, seen: dict[str, str], certain: set[str], semicolons: bool) -> None:
    advice = "Use one decimal mark, and no thousands separators."
    if len(seen) == 2:
        raise InputError(f"{source.name}, {seen[',']}, but {seen['.']}. {advice}")
    if "," in seen:
        if not certain and not semicolons:
            raise InputError(
                f"{source.name}, {seen[',']}, whose comma may mark decimals or thousands. "
                "Use decimal points, and no thousands separators."
            )
        source.note("read commas as decimal marks")
    elif seen and semicolons and not certain:
        source.note(f"read points as decimal marks, not thousands ({seen['.']})")
